package records

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/internal/corpus"
	"github.com/protzip/protzip/internal/corpus/golden"
	"github.com/protzip/protzip/internal/segment"
)

// alignment returns the text of unrelated rows that each end in a gap.
func alignment(r *rand.Rand, rows, width int) (text []byte) {
	for range rows {
		text = fmt.Appendf(text, ">%x\n%s-\n", r.Uint32(), corpus.Random(r, corpus.Protein, width-1))
	}
	return text
}

func TestARepeatedAlignmentIsCheapPastOthers(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(2, 2))
	first, between := alignment(r, 400, 100), alignment(r, 300, 120)
	_, once := roundTrip(t, slices.Concat(first, between), level(5))
	e, _ := Encode(slices.Concat(first, between, first), level(5))
	if len(e.Blocks) != 2 || len(e.Owners) != 1100 || e.Owners[0] != 0 || e.Owners[400] != 1 || e.Owners[700] != 0 {
		t.Fatalf("%d blocks, with the owners %v", len(e.Blocks), e.Owners)
	}
	for i, want := range [][]byte{slices.Concat(first, first), between} {
		if got, err := Decode(&e.Blocks[i], 1, nil); err != nil || !bytes.Equal(got.Data, want) {
			t.Errorf("block %d: other bytes came back, error %v", i, err)
		}
	}
	if twice := (blocking{blocks: e.Blocks}).size(); twice > once+once/20 {
		t.Errorf("%d bytes, and %d without the repeat", twice, once)
	}
}

func TestLargeAlignmentsGetBlocksOfTheirOwn(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(3, 3))
	e, _ := Encode(slices.Concat(alignment(r, 300, 200), alignment(r, 700, 1000), alignment(r, 300, 210)), level(2))
	if len(e.Blocks) != 3 || e.Owners != nil {
		t.Errorf("%d blocks, with %d owners; want 3 in turn", len(e.Blocks), len(e.Owners))
	}
}

// sharedBlock returns a block whose rows are coded without their gaps.
func sharedBlock(t testing.TB) segment.Block {
	var text []byte
	for _, search := range corpus.Searches(rand.New(rand.NewPCG(4, 4)), 4, 10) {
		text = append(text, search.A3M()...)
	}
	e, _ := roundTrip(t, text, level(5))
	golden.Stream(t, &e.Blocks[0], segment.RowGaps) // fails the test if there is none
	return e.Blocks[0]
}
