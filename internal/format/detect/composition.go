package detect

import (
	"strings"

	"github.com/protzip/protzip/internal/ascii"
)

const (
	// minSequence is longer than the words and codes that fill other strings and tables.
	minSequence = 20

	// minPeptide is the least that is taken for a sequence, given other signs.
	minPeptide = 4

	// Residues have less than one foreign letter in so many. English has one in eight, mostly O, U and B.
	lettersPerForeign = 32

	// DNA and RNA have more than so many tenths of ACGTUN, which make about a quarter of a protein.
	nucleotideTenths = 9
)

// A composition counts the bytes of rows, to tell protein from words where their shape cannot.
type composition struct {
	upper, lower, gaps int
	nucleotides        int
	foreign            int // no gap, and none of the twenty amino acids, X or *
}

func (c *composition) add(row []byte) {
	for _, b := range row {
		switch {
		case classes[b] == gap:
			c.gaps++
			continue
		case ascii.IsUpper(b):
			c.upper++
		case ascii.IsLower(b):
			c.lower++
			b -= 'a' - 'A'
		}
		if strings.IndexByte("ACGTUN", b) >= 0 {
			c.nucleotides++
		}
		if strings.IndexByte("ACDEFGHIKLMNPQRSTVWYX*", b) < 0 {
			c.foreign++
		}
	}
}

func (c *composition) areCapitals() bool { return c.upper > c.lower }

func (c *composition) areResidues() bool { return c.foreign*lettersPerForeign < c.upper+c.lower }

func (c *composition) areNucleotides() bool {
	return c.nucleotides*10 > (c.upper+c.lower)*nucleotideTenths
}

func (c *composition) areProtein() bool {
	return c.areCapitals() && c.areResidues() && !c.areNucleotides()
}
