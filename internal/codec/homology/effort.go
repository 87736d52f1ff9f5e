package homology

import (
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/amino"
)

// An effort is how hard a search looks. None of it is part of the format.
type effort struct {
	matrix *amino.Matrix
	groups [32]uint8 // the alphabet of the seeds, at most 16 letters
	shapes []uint64  // seed shapes, as masks over the last 16 letters
	sample uint32    // one seed in this many is used
	voted  int       // candidates aligned for their votes, per tile
	probed int       // and for a good score around a single seed
}

// shapesByWeight holds spaced seeds, which find more than solid ones of the same weight.
var shapesByWeight = map[int][2]string{
	6: {"11101011", "11001001011"},
	7: {"111011011", "11010011011"},
	8: {"1110110111", "111010011011"},
	9: {"11101101111", "1110100110111"},
}

func chooseEffort(codes []byte, level int) effort {
	size := bits.Len(uint(len(codes))) // 21 for a bacterium, 28 for Swiss-Prot
	e := effort{matrix: amino.Protein, groups: amino.Groups}
	e.voted = [...]int{2: 1, 1, 2, 3, 5, 5, 8, 8}[level]
	e.probed = min(level/2, 2)
	// Sampling keeps a large input near gzip's pace, and its index in bounds.
	sparse := [...]int{2: 19, 21, 23, 24, 25, 25, 26, 26}[level]
	e.sample = uint32(max(1, size-sparse, 2*(size-sparse)-2))
	if isNucleotide(codes) {
		e.matrix, e.groups = amino.Nucleotide, [32]uint8{}
		for i, c := range []byte("ACGTU") {
			e.groups[amino.Code(c)] = uint8(i + 1)
		}
		e.shapes, e.sample, e.probed = []uint64{1<<64 - 1}, 2*e.sample+2, 1
		return e
	}
	// A letter is worth three bits; the weight keeps chance hits to a few a seed.
	shapes := shapesByWeight[min(max((size+1)/3, 6), 9)]
	for _, shape := range shapes[:1+bit.Of[int](level >= 8 && size <= 24)] {
		var mask uint64
		for _, c := range shape {
			mask = mask<<4 | uint64(c-'0')*15
		}
		e.shapes = append(e.shapes, mask)
	}
	return e
}

func isNucleotide(codes []byte) bool {
	var counts [32]int
	sampled := 0
	for i := 0; i < len(codes); i += len(codes)>>12 | 1 {
		counts[codes[i]]++
		sampled++
	}
	bases := 0
	for _, c := range []byte("ACGTUN") {
		bases += counts[amino.Code(c)]
	}
	return bases*10 > sampled*9
}
