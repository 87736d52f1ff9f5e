package fasta

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/internal/corpus"
)

func alignment(r *rand.Rand, rows, width int) (text []byte) {
	for range rows {
		text = fmt.Appendf(text, ">%x\n%s-\n", r.Uint32(), corpus.Random(r, corpus.Protein, width-1))
	}
	return text
}

func TestAlignmentsAreFoundInAConcatenation(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 1))
	var text []byte
	var want []int
	units := 0
	for i, rows := range []int{40, 1, 2, 30, 1, 1, 3, 2, 25} {
		text, units = append(text, alignment(r, rows, 50+7*i)...), units+rows
		if rows >= 30 { // two ragged rows of one length, and then the alignment goes on
			text, units = slices.Concat(text, alignment(r, 2, 20), alignment(r, 5, 50+7*i)), units+7
		}
		want = append(want, units)
	}
	var f File
	f.Parse(text, false)
	if _, got := f.FindAlignments(2); !slices.Equal(got, want) {
		t.Errorf("the alignments end at %v, want %v", got, want)
	}
}

func TestLettersLoseTheirGapsAndCase(t *testing.T) {
	t.Parallel()
	for row, want := range map[string]string{"": "", "-.~*": "", "--MKVLAAGIVGLqr.~LS-z": "MKVLAAGIVGLQRLSZ"} {
		if got := string(Letters([]byte(row))); got != want {
			t.Errorf("%q gave %q, want %q", row, got, want)
		}
	}
}
