package main

import (
	"archive/tar"
	"bytes"
	"slices"
	"testing"
)

func tarOfOne(name string, text []byte) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	w.WriteHeader(&tar.Header{Name: name, Size: int64(len(text))})
	w.Write(text)
	w.Close()
	return out.Bytes()
}

var surveyed = []struct {
	text []byte
	much bool
}{
	{nil, false},
	{[]byte(">a\nMKVL\n"), false},
	{[]byte("PK\x03\x04"), true},
	{tarOfOne("a.fa", []byte(">a\nMKVL\n")), false},
	{tarOfOne("a.xlsx", []byte("PK\x03\x04")), false},
	{tarOfOne("a.zip", []byte("PK\x03\x04")), true},
	{tarOfOne("a.tar", tarOfOne("a.gz", []byte("\x1f\x8b\x08"))), true},
}

func TestSurvey(t *testing.T) {
	for i, c := range surveyed {
		var s survey
		s.take(c.text)
		if s.foundMuch() != c.much {
			t.Errorf("text %d: found %+v", i, s.amounts())
		}
	}
}

// FuzzSurvey checks that the result does not depend on how a pipe divides the text.
func FuzzSurvey(f *testing.F) {
	for _, c := range surveyed {
		f.Add(c.text, uint8(6))
	}
	f.Fuzz(func(t *testing.T, text []byte, step uint8) {
		var whole, divided survey
		whole.take(text)
		for piece := range slices.Chunk(text, int(step)+1) {
			divided.take(piece)
		}
		if whole.amounts() != divided.amounts() {
			t.Errorf("found %+v at once, and %+v in pieces", whole.amounts(), divided.amounts())
		}
	})
}
