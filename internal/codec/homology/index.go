package homology

import (
	"runtime"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/huge"
)

// An entry is one occurrence of a seed: 12 bits of its hash, the tile it is in, and
// the position of its last residue. Zero is an empty slot.
type entry uint64

const (
	positionBits = 30
	tileBits     = 22
	checkShift   = positionBits + tileBits
)

func (e entry) position() uint32 { return uint32(e) & (1<<positionBits - 1) }

func (e entry) tile() uint32 { return uint32(e>>positionBits) & (1<<tileBits - 1) }

// A bucket is a cache line of the newest entries with one hash, the newest first.
type bucket [8]entry

// A seed is an entry and the bucket it belongs in.
type seed struct {
	entry  entry
	bucket uint32
}

// An index maps seeds to their latest occurrences.
type index []bucket

// maxBuckets caps an index at 512 MiB.
const maxBuckets = 1 << 23

func newIndex(residues int, e *effort) index {
	seeds := residues / int(e.sample) * len(e.shapes)
	return huge.Table[bucket](min(seeds/len(bucket{})+64, maxBuckets))
}

// appendSeeds appends the sampled seeds of a tile that starts at position start.
func (x index) appendSeeds(dst []seed, codes []byte, start, tile uint32, e *effort) []seed {
	n := len(dst)
	dst = append(dst, make([]seed, len(codes)*len(e.shapes))...)
	threshold := uint16(0xffff / e.sample)
	for _, shape := range e.shapes {
		var window uint64
		place := entry(tile)<<positionBits | entry(start)
		for i, c := range codes {
			window = window<<4 | uint64(e.groups[c&31]+1)
			hash := (window&shape + shape) * 0x9e3779b97f4a7c15
			hash = (hash ^ hash>>32) * 0x9e3779b97f4a7c15
			dst[n] = seed{entry(hash|1)<<checkShift | (place + entry(i)), uint32(hash >> 32 * uint64(len(x)) >> 32)}
			n += bit.Of[int](uint16(hash>>16) <= threshold)
		}
	}
	return dst[:n]
}

// exchange adds the seeds, and sets found[i] to what seed i's bucket held before.
func (x index) exchange(seeds []seed, found []bucket) {
	const ahead = 64
	var warm entry
	for len(seeds) > 0 {
		n := min(len(seeds), ahead)
		// A loop this short lets many cache misses overlap.
		for _, s := range seeds[:n] {
			warm += x[s.bucket][0]
		}
		for i, s := range seeds[:n] {
			b, old := &x[s.bucket], &found[i]
			old[0], old[1], old[2], old[3] = b[0], b[1], b[2], b[3]
			old[4], old[5], old[6], old[7] = b[4], b[5], b[6], b[7]
			b[0], b[1], b[2], b[3] = s.entry, old[0], old[1], old[2]
			b[4], b[5], b[6], b[7] = old[3], old[4], old[5], old[6]
		}
		seeds, found = seeds[n:], found[n:]
	}
	runtime.KeepAlive(warm)
}
