package records

import (
	"github.com/protzip/protzip/internal/codec/homology"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

// Block sizes, in residues. One lookup decodes one block, but links between blocks
// are lost, so a proteome stays whole.
const (
	singleBlock  = 7 << 20
	defaultBlock = 5 << 20
	maxBlock     = 30 << 20
)

// In a group, where relatives are together already, blocks are as small as a quick lookup
// needs, up to the level from which size counts for more.
const (
	groupBlock       = 448 << 10
	largeGroupBlocks = 7
)

// groupBlockFor returns the size of a group's blocks. It grows with the square of total/originals,
// as repeats are little but headers, and each block must learn the headers' words afresh.
func groupBlockFor(total, originals int) int {
	const unit, most = 64, 4 // fixed point, so that every machine agrees
	ratio := int(min(unit*int64(total+1)/int64(originals+1), unit*most))
	return groupBlock / unit / unit * ratio * ratio
}

// Plan packs a file's records into blocks of relatives, for a level from 2 to 9.
func Plan(f *fasta.File, p segment.Params) *homology.Plan {
	size := defaultBlock
	whole := singleBlock // the most that stays in one block
	if p.Level == 9 {
		size = maxBlock
	}
	limited := exceeds(f, p.MaxBlock)
	if limited {
		size = min(size, p.MaxBlock)
		whole = 0
	}
	return homology.NewPlan(f.Residues, f.Offsets, homology.Limits{
		// A header takes about as long to decode as half as many residues, and a repeat far less.
		Weight: func(i int, original bool) int {
			residues := len(f.Sequence(i))
			if !original {
				residues /= 16
			}
			weight := residues + len(f.Headers[i])/2 + 8
			if limited { // a full block then has at most MaxBlock of text
				weight = max(weight, int(int64(f.Size(i))*int64(size)/int64(p.MaxBlock))+1)
			}
			return weight
		},
		Capacity: func(total, originals int) int {
			size, whole := size, whole
			if p.Grouped && p.Level < largeGroupBlocks {
				size = min(size, groupBlockFor(total, originals))
				whole = min(whole, 2*size)
			}
			if total <= whole {
				return total
			}
			// An even number of equal blocks keeps two threads busy to the end.
			pairs := (total + 2*size - 1) / (2 * size)
			return total/(2*pairs) + total/(2*pairs)/256
		},
	}, p.Level, p.Threads)
}

// exceeds reports whether a file is larger than a limit, which is 0 for none.
func exceeds(f *fasta.File, limit int) bool {
	return limit > 0 && int(f.Ends[len(f.Ends)-1]) > limit
}
