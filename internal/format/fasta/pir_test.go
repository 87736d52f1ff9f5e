package fasta

import "testing"

func TestOnlySequenceLinesAreSequence(t *testing.T) {
	t.Parallel()
	for record, want := range map[string]string{
		">P1;a\nA small protein - mouse\nMKVL*\n":      "MKVL*",
		">P1;a\r\nsequence:a::::\r\nMK\r\nVL*\r\n":     "MKVL*",
		">P1;a\n\nMKVL*\n":                             "MKVL*",
		">P1;not PIR\nMKVL\nAG\n":                      "MKVLAG",
		">P1;not PIR\nMKVL*\n":                         "MKVL*",
		">a\n! a comment\nMKVL\n  !another\n;and\nA\n": "MKVLA",
	} {
		var f File
		f.Parse([]byte(record+">b\nW*\n"), false)
		symbols := 0
		for _, p := range f.Pieces(nil, 0) {
			symbols += p.Symbols
		}
		if got := string(Sequence(nil, []byte(record))); got != want || string(f.Sequence(0)) != want || symbols != len(want) {
			t.Errorf("%q: Sequence %q, Parse %q, %d symbols in pieces; want %q", record, got, f.Sequence(0), symbols, want)
		}
	}
}
