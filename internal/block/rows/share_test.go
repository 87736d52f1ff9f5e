package rows

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/protzip/protzip/internal/corpus"
	"github.com/protzip/protzip/internal/segment"
)

// mixedFolder has the searches of two families in turn, each followed by one that shares nothing.
func mixedFolder() (candidates []Candidate) {
	r := rand.New(rand.NewPCG(1, 1))
	families := [][]corpus.Search{corpus.Searches(r, 2, 30), corpus.Searches(r, 2, 30)}
	for i := range 4 {
		for _, s := range []corpus.Search{families[i%2][i/2], corpus.Searches(r, 1, 30)[0]} {
			text := s.A3M()
			candidates = append(candidates, Candidate{Rows: slices.Values([][]byte{text}), Size: len(text)})
		}
	}
	return candidates
}

func TestOnlyAlignmentsWithSequencesInCommonShareBlocks(t *testing.T) {
	t.Parallel()
	folder := mixedFolder()
	for name, c := range map[string]struct {
		params segment.Params
		blocks [][]int
		others []int
	}{
		"one block":      {segment.Params{}, [][]int{{0, 2, 4, 6}}, []int{1, 3, 5, 7}},
		"small blocks":   {segment.Params{MaxBlock: 16 << 10}, [][]int{{0, 4}, {2, 6}}, []int{1, 3, 5, 7}},
		"a named method": {segment.Params{Method: segment.MethodTree}, [][]int{}, []int{0, 1, 2, 3, 4, 5, 6, 7}},
	} {
		c.params.Threads = 2
		if blocks, others := Share(folder, c.params); !reflect.DeepEqual(blocks, c.blocks) || !reflect.DeepEqual(others, c.others) {
			t.Errorf("%s: the blocks %v and the others %v, want %v and %v", name, blocks, others, c.blocks, c.others)
		}
	}
}
