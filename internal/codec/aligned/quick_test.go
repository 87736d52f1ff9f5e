package aligned

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/bitstream"
)

// withBlanks overwrites a stretch of every third row with one of the blanks.
func withBlanks(a Alignment) Alignment {
	random := rand.New(rand.NewPCG(7, 8))
	for i := 0; i < len(a); i += 3 {
		from := random.IntN(len(a[i]))
		to := min(from+1+random.IntN(len(a[i])/2), len(a[i]))
		copy(a[i][from:], bytes.Repeat([]byte{blanks[random.IntN(len(blanks))]}, to-from))
	}
	return a
}

func TestQuickIsNearMixed(t *testing.T) {
	t.Parallel()
	packed, _ := withInsertions(withBlanks(evolve(300, 200, 10, aminoAcids)), flushLeft, ".")
	for name, a := range map[string]Alignment{"protein": packed, "nucleotide": withBlanks(evolve(100, 1500, 30, "ACGT"))} {
		quick, mixed := roundTrip(t, Options{Method: Quick}, a), roundTrip(t, Options{Method: Mixed}, a)
		if quick > mixed*115/100 {
			t.Errorf("%s: %d bytes, and %d with the mixer", name, quick, mixed)
		}
	}
}

func TestQuickAtTheEdgesOfStrips(t *testing.T) {
	t.Parallel()
	for _, width := range []int{63, 64, 65, quickStripSlots - 1, quickStripSlots, 2*quickStripSlots - 1} {
		a := withBlanks(evolve(12, width, 9, aminoAcids))
		for i := range a {
			a[i] = slices.Concat(bytes.Repeat([]byte("k"), i%2), a[i], bytes.Repeat([]byte("w"), i%3))
		}
		roundTrip(t, Options{Method: Quick}, a)
	}
}

// In a chain of rows, the path outgrows maxHistory, and the decisions a run.
func TestQuickDownALongChain(t *testing.T) {
	t.Parallel()
	const width = 400
	random := rand.New(rand.NewPCG(9, 9))
	a := evolve(1, width, 1, aminoAcids)
	for len(a)*width < runDecisions+width*100 {
		row := slices.Clone(a[len(a)-1])
		for range width / 3 {
			row[random.IntN(width)] = bases[protein][random.IntN(len(bases[protein]))]
		}
		a = append(a, row)
	}
	roundTrip(t, Options{Method: Quick}, a)
}

func TestRepeatedRowsAreCheapWithRunLinks(t *testing.T) {
	t.Parallel()
	a := evolve(2000, 40, 10, aminoAcids)
	o := Options{Method: Quick, Links: RunLinks}
	if once, twice := roundTrip(t, o, a), roundTrip(t, o, slices.Concat(a, a)); twice > once+once/10 {
		t.Errorf("%d bytes once, and %d twice over", once, twice)
	}
}

// FuzzQuick decodes any rows for a fixed tree, so that all its time goes to the Quick method.
func FuzzQuick(f *testing.F) {
	const rows, maxBytes = 12, 5000
	var trees [][][]int32
	for _, a := range append(fuzzSeeds()[:3], withBlanks(evolve(rows, 150, 5, string(identity[40:90])))) {
		data, parents := Encode([]Alignment{a[:rows]}, Options{Method: Quick})
		f.Add(uint8(len(trees)), data)
		trees = append(trees, parents)
	}
	f.Fuzz(func(t *testing.T, tree uint8, data []byte) {
		group, err := Decode(Quick, trees[int(tree)%len(trees)], data, maxBytes, 1)
		if err != nil && !errors.Is(err, bitstream.ErrCorrupt) {
			t.Fatalf("got %v, want ErrCorrupt", err)
		}
		if err == nil && (len(group[0]) != rows || group[0].size() > maxBytes) {
			t.Fatalf("decoded %d rows of %d bytes", len(group[0]), group[0].size())
		}
	})
}
