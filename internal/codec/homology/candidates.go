package homology

import (
	"math/bits"
	"slices"

	"github.com/protzip/protzip/internal/bit"
)

// A hit is a seed that the query shares with an earlier place.
type hit struct {
	at, distance int32
	candidate    int32
}

// A candidate is a group of hits on one source tile whose diagonals fit a band.
type candidate struct {
	tile      uint32
	near, far int32 // the least and greatest distance
	votes     int32 // -1 once aligned
	at        int32 // the best-scoring hit
}

// maxSpread leaves the band some room for gaps beyond the outermost hits.
const maxSpread = bandWidth - 24

// A ballot groups one tile's hits.
type ballot struct {
	hits       []hit
	candidates []candidate
	slots      []int32 // open addressing by tile; 1 + a candidate's number
	ranked     []int32
}

// count fills the ballot from a tile's seeds and what their buckets held.
func (b *ballot) count(seeds []seed, found []bucket) {
	b.hits = slices.Grow(b.hits[:0], len(seeds)*len(bucket{})+1)
	hits, n := b.hits[:cap(b.hits)], 0
	for i, s := range seeds {
		at := int32(s.entry.position())
		for _, e := range &found[i] {
			// candidate holds the source tile until the hits are grouped.
			hits[n] = hit{at, at - int32(e.position()), int32(e.tile())}
			n += bit.Of[int]((e^s.entry)>>checkShift == 0)
		}
	}
	b.hits, b.candidates = hits[:n], b.candidates[:0]

	size := 2 << bits.Len(uint(n))
	b.slots = slices.Grow(b.slots[:0], size)[:size]
	clear(b.slots)
	for i := range b.hits {
		h := &b.hits[i]
		tile := uint32(h.candidate)
		for slot := int(tile * 0x9e3779b1 >> 12); ; slot++ {
			h.candidate = b.slots[slot&(size-1)] - 1
			if h.candidate < 0 {
				h.candidate = int32(len(b.candidates))
				b.slots[slot&(size-1)] = h.candidate + 1
				b.candidates = append(b.candidates, candidate{tile, h.distance, h.distance, 1, h.at})
				break
			}
			c := &b.candidates[h.candidate]
			if near, far := min(c.near, h.distance), max(c.far, h.distance); c.tile == tile && far-near <= maxSpread {
				c.near, c.far = near, far
				c.votes++
				break
			}
		}
	}
}

// best returns up to n candidates with at least that many votes: the most votes
// first, and of equals the nearest.
func (b *ballot) best(n int, least int32) []int32 {
	b.ranked = b.ranked[:0]
	for i, c := range b.candidates {
		if c.votes < least {
			continue
		}
		place := len(b.ranked)
		for ; place > 0; place-- {
			if above := &b.candidates[b.ranked[place-1]]; above.votes > c.votes || above.votes == c.votes && above.near <= c.near {
				break
			}
		}
		if place < n {
			b.ranked = slices.Insert(b.ranked[:min(len(b.ranked), n-1)], place, int32(i))
		}
	}
	return b.ranked
}
