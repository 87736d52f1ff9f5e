package records

import (
	"github.com/protzip/protzip/internal/codec/homology"
	"github.com/protzip/protzip/internal/format/fasta"
)

// Block sizes, in residues. One lookup decodes one block, but links between blocks
// are lost, so a proteome stays whole.
const (
	singleBlock  = 7 << 20
	defaultBlock = 5 << 19
	maxBlock     = 24 << 20
)

// Plan links a file's records and packs them into blocks, for a level from 2 to 9.
func Plan(f *fasta.File, level, threads int) *homology.Plan {
	// A header takes about as long to decode as half as many residues.
	weight := func(i int) int { return len(f.Sequence(i)) + len(f.Headers[i])/2 + 8 }
	total := 0
	for i := range f.Ends {
		total += weight(i)
	}
	capacity := total
	if total > singleBlock {
		size := defaultBlock
		if level == 9 {
			size = maxBlock
		}
		// An even number of equal blocks keeps two threads busy to the end.
		pairs := (total + 2*size - 1) / (2 * size)
		capacity = total/(2*pairs) + total/(2*pairs)/256
	}
	return homology.NewPlan(f.Residues, f.Offsets, weight, capacity, level, threads)
}
