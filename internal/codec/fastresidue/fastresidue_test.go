package fastresidue

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/internal/corpus"
	"github.com/protzip/protzip/internal/segment"
)

func roundTrip(t *testing.T, residues []byte) segment.Stream {
	t.Helper()
	s := Encode(residues)
	if got, err := Decode(nil, s, len(residues)); err != nil || !bytes.Equal(got, residues) {
		t.Fatalf("%d residues with %v: error %v", len(residues), s.Codec, err)
	}
	return s
}

func TestSizes(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 1))
	protein := corpus.Random(r, corpus.Protein, 100000)
	rare := slices.Clone(protein)
	for range 40 {
		rare[r.IntN(len(rare))] = byte(r.IntN(256))
	}
	for name, c := range map[string]struct {
		residues []byte
		bits     float64
	}{
		"protein":   {protein, 4.38}, // log2(20) is 4.32
		"strays":    {rare, 4.39},
		"DNA":       {corpus.Random(r, "ACGT", 100000), 2.02},
		"relatives": {slices.Concat(protein, corpus.Mutate(r, protein, 100)), 2.6},
		"run":       {bytes.Repeat([]byte("Q"), 100000), 0.01},
	} {
		if bits := float64(8*len(roundTrip(t, c.residues).Data)) / float64(len(c.residues)); bits > c.bits {
			t.Errorf("%s: %.3f bits a residue, want at most %g", name, bits, c.bits)
		}
	}
	for n := range 70 {
		roundTrip(t, protein[:n])
	}
}

func FuzzCodec(f *testing.F) {
	text := bytes.Repeat([]byte("MKVLAAGIVGLLLAQWERTYHPCNDSF"), 3)
	f.Add(text, uint16(0))
	f.Add(Encode(text[:50]).Data, uint16(50))
	f.Fuzz(func(t *testing.T, data []byte, n uint16) {
		roundTrip(t, data)
		if got, err := Decode(nil, segment.Stream{Codec: segment.Huffman, Data: data}, int(n)); err == nil && len(got) != int(n) {
			t.Fatalf("got %d residues, want %d", len(got), n)
		}
	})
}

func BenchmarkCodec(b *testing.B) {
	residues := corpus.Random(rand.New(rand.NewPCG(2, 2)), corpus.Protein, 4<<20)
	s := Encode(residues)
	b.Run("encode", func(b *testing.B) {
		b.SetBytes(int64(len(residues)))
		for b.Loop() {
			Encode(residues)
		}
	})
	b.Run("decode", func(b *testing.B) {
		b.SetBytes(int64(len(residues)))
		for b.Loop() {
			if _, err := Decode(residues, s, len(residues)); err != nil {
				b.Fatal(err)
			}
		}
	})
}
