package homology

import (
	"math/bits"

	"github.com/protzip/protzip/internal/codec/amino"
)

// An effort is how hard a level searches. None of it is part of the format.
type effort struct {
	groupHashes int   // in a sketch that picks a record's block
	treeHashes  int   // in one that picks its parent
	sample      int   // one seed in this many is indexed
	indexBelow  uint8 // a linked stretch is indexed if its identity class is below this
	likeness    int   // the least that a hit must have to be extended
	floor       int   // the least that its extension must score to be aligned
	rivals      int   // the candidates that compete for one opening
}

var efforts = [...]effort{
	2: {32, 16, 8, 0, 54, 70, 1},
	3: {32, 24, 6, 0, 52, 66, 1},
	4: {40, 24, 5, 0, 52, 62, 1},
	5: {48, 32, 4, 4, 50, 60, 1},
	6: {64, 48, 2, 6, 48, 56, 1},
	7: {64, 64, 2, 6, 46, 54, 2},
	8: {128, 96, 1, 6, 45, 52, 2},
	9: {255, 96, 1, 6, 45, 52, 2},
}

// effortFor returns the effort for a block. A small one is soon searched, however hard.
func effortFor(level, residues int) effort {
	const tiny, small = 1 << 16, 1 << 19
	switch {
	case residues < tiny:
		level = len(efforts)
	case residues < small:
		level += 2
	}
	return efforts[min(level, len(efforts)-1)]
}

// An alphabet is what differs between a search of proteins and one of DNA or RNA.
type alphabet struct {
	matrix *amino.Matrix
	// A letter is a code respelled so that likeness shows in its bits. The high half is
	// its group, whose top bit says that it shuns water.
	letters [32]uint8
	shapes  [3]uint64 // of seeds, as masks over the last 16 groups, each a letter heavier than the one before
	word    uint64    // the codes that a record shares with its parent to show a diagonal, as a mask
	sparse  int       // a factor of the effort's sample
}

var (
	// Spaced seeds find more than solid ones of the same weight.
	proteins = &alphabet{
		amino.Protein, lettersOf("AST", "DN", "EQ", "G", "H", "KR", "P", amino.Letters[amino.Standard:], "C", "FY", "ILMV", "W"),
		[...]uint64{0xfff0f0ff, 0xfff0ff0ff, 0xfff0ff0fff}, 1<<32 - 1, 1,
	}
	nucleotides = &alphabet{
		amino.Nucleotide, lettersOf("A", "G", "", "", "", "", "", "", "C", "T", "U"),
		[...]uint64{1<<48 - 1, 1<<56 - 1, 1<<64 - 1}, 1<<64 - 1, 3,
	}
)

func lettersOf(groups ...string) (t [32]uint8) {
	for code := range t {
		t[code] = 0x7f
	}
	for group, members := range groups {
		for i, c := range []byte(members) {
			t[amino.Code(c)] = uint8(group<<4 | i)
		}
	}
	return t
}

// shape picks the seed for an index of so many residues. A letter is worth three bits,
// and the weight keeps chance hits to a few a seed.
func (a *alphabet) shape(residues int) uint64 {
	return a.shapes[min(max((bits.Len(uint(residues))+1)/3-6, 0), len(a.shapes)-1)]
}

func alphabetOf(codes []byte) *alphabet {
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
	if bases*10 > sampled*9 {
		return nucleotides
	}
	return proteins
}
