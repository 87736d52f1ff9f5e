package homology

import (
	"math"
	"math/bits"
	"runtime"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/heap"
)

// A bucket holds the newest four entries with one hash, two to a word. An entry is the
// position of a seed's last residue, under as many more bits of its hash as fit. Zero is
// an empty slot.
type bucket struct{ newer, older uint64 }

// A seed is an entry and the bucket it belongs in.
type seed struct{ entry, bucket uint32 }

// maxBuckets caps an index at 256 MiB.
const maxBuckets = 1 << 24

// An index maps a sample of the seeds to their latest occurrences.
type index struct {
	buckets   []bucket
	shape     uint64
	threshold uint64 // a seed is sampled if its hash is below this
	positions uint32 // the mask of an entry's position
	seeds     [tileSize]seed
}

// start empties the index. It will be given about so many of the total residues.
func (x *index) start(total, residues, sample int, shape uint64) {
	x.buckets = heap.Reuse(x.buckets, min(residues/sample/3+64, maxBuckets))
	clear(x.buckets)
	x.shape, x.threshold = shape, math.MaxUint64/uint64(sample)
	x.positions = 1<<bits.Len(uint(total)) - 1
}

// sample returns the sampled seeds that end in a span of at most a tile. They reach
// back no further than the start of its record.
func (x *index) sample(letters []byte, s span, recordStart int) []seed {
	var window uint64
	for _, letter := range letters[max(s.start-15, recordStart):s.start] {
		window = window<<4 | uint64(letter>>4)
	}
	n := x.hash(letters[s.start:s.end], window, x.threshold)
	// A short period has so few different seeds that the sample may miss them all.
	if n <= s.size()/64 {
		n = x.hash(letters[s.start:s.end], window, math.MaxUint64)
	}
	for i, sampled := range x.seeds[:n] {
		hash := uint64(sampled.bucket) * 0x9e3779b97f4a7c15
		x.seeds[i] = seed{
			(uint32(hash)|1<<31)&^x.positions | (sampled.entry + uint32(s.start)),
			uint32(hash >> 32 * uint64(len(x.buckets)) >> 32),
		}
	}
	return x.seeds[:n]
}

// hash lists the place and the hash of each seed that is within the threshold, and counts
// them. window holds the groups before letters.
func (x *index) hash(letters []byte, window, threshold uint64) int {
	n, shape, seeds := uint(0), x.shape, &x.seeds
	for i, letter := range letters {
		window = window<<4 | uint64(letter>>4)
		hash := (window&shape + 1) * 0x9e3779b97f4a7c15
		seeds[n%tileSize] = seed{uint32(i), uint32(hash >> 32)}
		n += uint(bit.Of[int](hash <= threshold))
	}
	return int(n)
}

// warm fetches the seeds' buckets. A loop this short lets many cache misses overlap.
func (x *index) warm(seeds []seed) {
	var sum uint64
	for _, s := range seeds {
		sum += x.buckets[s.bucket].newer
	}
	runtime.KeepAlive(sum)
}

func (b *bucket) push(entry uint32) {
	b.newer, b.older = b.newer<<32|uint64(entry), b.older<<32|b.newer>>32
}

func (x *index) add(seeds []seed) {
	for _, s := range seeds {
		x.buckets[s.bucket].push(s.entry)
	}
}

// maxHits is room for the hits of one tile.
const maxHits = 4*tileSize + 4

// exchange adds the seeds, and returns the hits of each on those before it.
func (x *index) exchange(hits *[maxHits]hit, seeds []seed) []hit {
	x.warm(seeds)
	n, positions := 0, x.positions
	for _, s := range seeds {
		b, at := &x.buckets[s.bucket], int32(s.entry&positions)
		four := (*[4]hit)(hits[n:])
		found := 0
		look := func(entry uint32) {
			four[found&3] = hit{at, int32(s.entry - entry)}
			found += bit.Of[int](entry^s.entry <= positions)
		}
		look(uint32(b.newer))
		look(uint32(b.newer >> 32))
		look(uint32(b.older))
		look(uint32(b.older >> 32))
		n += found
		b.push(s.entry)
	}
	return hits[:n]
}
