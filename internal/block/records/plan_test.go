package records

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/protzip/protzip/internal/corpus"
	"github.com/protzip/protzip/internal/segment"
)

func TestAGroupsBlocksAreSmallUnlessItIsMostlyRepeats(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 2))
	var distinct []byte
	for i := range 4000 {
		distinct = fmt.Appendf(distinct, ">p%d %080d\n%s\n", i, i, corpus.Random(rng, "ACDEFGHIKLMNPQRSTVWY", 250+i%100))
	}
	blocks := func(text []byte, grouped bool) int {
		e, _ := Encode(text, segment.Params{Level: 2, Threads: 1, Grouped: grouped})
		return len(e.Blocks)
	}
	plain, grouped, repeated := blocks(distinct, false), blocks(distinct, true), blocks(bytes.Repeat(distinct, 8), true)
	if plain != 1 || grouped < 3 || repeated >= grouped {
		t.Errorf("%d blocks as usual, %d as a group, and %d with repeats", plain, grouped, repeated)
	}
}
