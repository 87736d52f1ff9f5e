package records

import (
	"github.com/protzip/protzip/internal/codec/homology"
	"github.com/protzip/protzip/internal/format/fasta"
)

// Block sizes, in residues. One lookup decodes one block, but links between blocks
// are lost, so a proteome stays whole.
const (
	singleBlock  = 7 << 20
	defaultBlock = 5 << 20
	maxBlock     = 30 << 20
)

// Plan packs a file's records into blocks of relatives, for a level from 2 to 9.
func Plan(f *fasta.File, level, threads int) *homology.Plan {
	return homology.NewPlan(f.Residues, f.Offsets, homology.Limits{
		// A header takes about as long to decode as half as many residues, and a repeat far less.
		Weight: func(i int, original bool) int {
			residues := len(f.Sequence(i))
			if !original {
				residues /= 16
			}
			return residues + len(f.Headers[i])/2 + 8
		},
		Capacity: func(total int) int {
			if total <= singleBlock {
				return total
			}
			size := defaultBlock
			if level == 9 {
				size = maxBlock
			}
			// An even number of equal blocks keeps two threads busy to the end.
			pairs := (total + 2*size - 1) / (2 * size)
			return total/(2*pairs) + total/(2*pairs)/256
		},
	}, level, threads)
}
