package editscript

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/bitstream"
)

// randomForest returns a forest of so many originals, with repeats of every turn among
// them: some in runs, as in strains, and some at random.
func randomForest(r *rand.Rand, originals int) *Forest {
	f := &Forest{Parents: make([]int32, originals), Script: *randomScript(r, originals)}
	ranks := r.Perm(originals)
	for i, original := range ranks {
		f.Parents[original] = -1
		if i > 0 && r.IntN(4) > 0 {
			f.Parents[original] = int32(ranks[r.IntN(i)])
		}
	}
	for original := range uint32(originals) {
		f.Turns, f.Originals = append(f.Turns, Original), append(f.Originals, original)
		for r.IntN(3) == 0 {
			from := r.IntN(len(f.Turns))
			for _, repeated := range f.Originals[from:min(from+1+r.IntN(6), len(f.Turns))] {
				f.Turns, f.Originals = append(f.Turns, Copy+Turn(r.IntN(2)*r.IntN(int(turns-Copy)))), append(f.Originals, repeated)
			}
		}
	}
	f.Plant()
	return f
}

func (f *Forest) residues() (n int) {
	for unit := range f.Turns {
		start, end := f.Span(unit)
		n += int(end - start)
	}
	return n
}

func TestForestRoundTrip(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(4, 4))
	for originals := range 150 {
		f := randomForest(r, originals)
		data := f.Encode()
		got, err := DecodeForest(data, len(f.Turns), f.residues())
		if err != nil || !slices.Equal(got.Turns, f.Turns) || !slices.Equal(got.Originals, f.Originals) || !slices.Equal(got.Order, f.Order) ||
			!slices.Equal(got.Offsets, f.Offsets) || !slices.Equal(got.Links, f.Links) || !slices.Equal(got.Relatives(), f.Relatives()) {
			t.Fatalf("the forest of %d did not come back: %v", originals, err)
		}
		if _, err := DecodeForest(data, len(f.Turns), f.residues()-1); f.residues() > 0 && !errors.Is(err, bitstream.ErrCorrupt) {
			t.Fatalf("the forest of %d, past its limit: %v", originals, err)
		}
	}
}

func TestPlant(t *testing.T) {
	t.Parallel()
	f := &Forest{Parents: []int32{3, -1, 0, -1, 3, 1}}
	if want := []uint32{1, 5, 3, 0, 2, 4}; !f.Plant() || !slices.Equal(f.Order, want) {
		t.Errorf("order %v, want %v", f.Order, want)
	}
	for _, cycle := range [][]int32{{0}, {-1, 2, 1, 2}} {
		if (&Forest{Parents: cycle}).Plant() {
			t.Errorf("%v was planted", cycle)
		}
	}
}

func TestTurns(t *testing.T) {
	t.Parallel()
	const sequence = "MABCDEFGHIJKLNOPQRSTUVW*"
	for turn, want := range map[Turn]string{
		Reversed:                          "*WVUTSRQPONLKJIHGFEDCBAM",
		Reversed + KeepsFirst:             "M*WVUTSRQPONLKJIHGFEDCBA",
		Reversed + KeepsLast:              "WVUTSRQPONLKJIHGFEDCBAM*",
		Reversed + KeepsFirst + KeepsLast: "MWVUTSRQPONLKJIHGFEDCBA*",
	} {
		if got := turn.Append([]byte(">"), []byte(sequence)); string(got) != ">"+want {
			t.Errorf("turn %d: %s, want >%s", turn, got, want)
		}
		if got := turn.Append(turn.Append(nil, nil), []byte("M")); string(got) != "M" {
			t.Errorf("turn %d of nothing and of M: %s", turn, got)
		}
	}
}

func FuzzDecodeForest(f *testing.F) {
	r := rand.New(rand.NewPCG(5, 5))
	for originals := range 12 {
		forest := randomForest(r, originals)
		f.Add(forest.Encode(), uint8(len(forest.Turns)), uint16(forest.residues()))
	}
	f.Fuzz(func(t *testing.T, data []byte, units uint8, limit uint16) {
		forest, err := DecodeForest(data, int(units), int(limit))
		if err != nil {
			if !errors.Is(err, bitstream.ErrCorrupt) {
				t.Fatal(err)
			}
			return
		}
		checkScript(t, &forest.Script, len(forest.Parents), int(limit))
		if forest.residues() > int(limit) {
			t.Fatalf("%d residues within %d", forest.residues(), limit)
		}
		for unit, relative := range forest.Relatives() {
			if relative < -1 || int(relative) >= int(units) || int(relative) == unit {
				t.Fatalf("unit %d of %d has the relative %d", unit, units, relative)
			}
		}
	})
}
