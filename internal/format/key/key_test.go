package key

import (
	"bytes"
	"slices"
	"testing"

	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

func record(header []byte) *segment.Entry {
	return &segment.Entry{Header: header, ID: fasta.ID(header)}
}

func TestRecordKeys(t *testing.T) {
	t.Parallel()
	for header, keys := range map[string]map[string]Meaning{
		"sp|P00350|6PGD_ECOLI x":    {"sp|P00350|6PGD_ECOLI": Whole, "P00350": Field, "sp|P00350": None, "6PGD": None, "x": None, "": None},
		"NP_000005.31 a":            {"NP_000005": Loose, "NP_000005.3": None, "000005": None, "NP_00000": None},
		"gi|5|ref|NP_7.1|":          {"NP_7": Loose, "gi|5|ref|NP_7|": Loose},
		"UniRef90_Q9ZZZ1/3-9":       {"Q9ZZZ1": Loose, "UniRef90_Q9ZZZ1": Loose, "Q9ZZZ1/3-9": Loose, "UniRef50_Q9ZZZ1": None},
		"sp:P90001 x":               {"P90001": Loose, "p:P90001": None},
		"tr|A0|B_HUMAN/10-120/2-5":  {"tr|A0|B_HUMAN": Loose, "B_HUMAN/10-120": Loose, "B_HUMAN/10-12": None, "HUMAN": None},
		"WP_1.1 a\x01ref|XP_2.4| b": {"WP_1.1": Whole, "XP_2.4": Loose, "XP_2": Loose, "ref|XP_2.4|": Loose, "a": None},
		"1.10":                      {"1": None},
		"peg.12":                    {"peg": None},
		"contig1.1234":              {"contig1": None},
		"chrX:100":                  {"100": None},
	} {
		for key, want := range keys {
			if got := MeaningOf([]byte(key), record([]byte(header)), false); got != want {
				t.Errorf("%q for %q: meaning %d, want %d", key, header, got, want)
			}
		}
	}
}

func TestFamilyKeys(t *testing.T) {
	t.Parallel()
	e := &segment.Entry{ID: []byte("1.10.8.10"), AC: []byte("PF00069.25")}
	for key, want := range map[string]Meaning{"1.10.8.10": Whole, "PF00069.25": Whole, "PF00069": Field, "1.10.8": None, "PF00069.2": None, "": None} {
		if got := MeaningOf([]byte(key), e, true); got != want {
			t.Errorf("%q: meaning %d, want %d", key, got, want)
		}
	}
}

// An index misses no record as long as this holds.
func FuzzKeysHaveTheirNamesTerms(f *testing.F) {
	f.Add([]byte("tr|UniRef90_A1.2/1-5|b c\x01 sp:P9.1"), uint8(3), uint8(11))
	f.Add([]byte("a\x01b|c d"), uint8(0), uint8(5))
	f.Fuzz(func(t *testing.T, name []byte, from, length uint8) {
		key := name[min(int(from), len(name)):min(int(from)+int(length), len(name))]
		check := func(meaning Meaning, terms [][]byte) {
			for _, term := range Terms(nil, key) {
				if meaning != None && !slices.ContainsFunc(terms, func(own []byte) bool { return bytes.Equal(own, term) }) {
					t.Fatalf("%q finds %q, whose terms %q lack %q", key, name, terms, term)
				}
			}
		}
		check(MeaningOf(key, record(name), false), HeaderTerms(nil, name))
		check(MeaningOf(key, &segment.Entry{AC: name}, true), FamilyTerms(nil, name))
	})
}
