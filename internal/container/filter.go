package container

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/wire"
)

// A filter is the set of a block's terms, the non-empty | fields of its keys. The
// hashes of n terms are scaled to points below n<<filterBits, and the gaps between
// the points are Rice-coded. Filters are read and no longer written: package index
// finds more kinds of key, in less space.
const (
	filterBits = 7 // one absent term in 128 passes
	riceBits   = 6 // the cheapest split for gaps of that mean
	maxTerms   = 1 << (32 - filterBits)

	filtersName = "a segment's lookup filters"
)

// Terms appends the hashes of key's terms to dst.
func Terms(dst []uint64, key []byte) []uint64 {
	for len(key) > 0 {
		n := bytes.IndexByte(key, '|')
		if n < 0 {
			return append(dst, xxh3.Hash(key))
		} else if n > 0 {
			dst = append(dst, xxh3.Hash(key[:n]))
		}
		key = key[n+1:]
	}
	return dst
}

func point(hash uint64, terms int) uint32 {
	high, _ := bits.Mul64(hash, uint64(terms)<<filterBits)
	return uint32(high)
}

// A Filter says which terms a block may hold.
type Filter struct {
	terms int
	codes []byte
}

// LoadFilters returns each block's filter, or nil if the segment has none.
func (h *Header) LoadFilters(src Source) ([]Filter, error) {
	if h.Filters.Length == 0 {
		return nil, nil
	}
	data, err := src.load(h.Filters, filtersName)
	if err != nil {
		return nil, err
	}
	c := wire.Cursor{Rest: data}
	filters := make([]Filter, len(h.Blocks))
	for i := range filters {
		filters[i] = Filter{c.Number(maxTerms - 1), c.Chunk()}
	}
	if !c.Done() {
		return nil, damage(h.Filters.Offset, "%s do not decode", filtersName)
	}
	return filters, nil
}

// Match sets passed[i] if the block may hold the term hashes[i], and else clears
// it. The hashes are sorted, so one pass over the filter serves them all.
func (f Filter) Match(hashes []uint64, passed []bool) {
	const window = 48 // a word read at any bit holds this many zeros and a code after them
	var at, next, skipped uint
	end := uint(len(f.codes)) * 8
	for i, h := range hashes {
		want := uint(point(h, f.terms))
		for next <= want && at < end {
			var word uint64
			if rest := f.codes[at/8:]; len(rest) >= 8 {
				word = binary.LittleEndian.Uint64(rest)
			} else {
				for j, b := range rest {
					word |= uint64(b) << (8 * j)
				}
			}
			word >>= at % 8
			zeros := uint(bits.TrailingZeros64(word))
			if zeros > window {
				at, skipped = at+window, skipped+window
				continue
			}
			next += (skipped+zeros)<<riceBits + uint(word>>(zeros+1))%(1<<riceBits) + 1
			at, skipped = at+zeros+1+riceBits, 0
		}
		passed[i] = next == want+1 || f.terms > 0 && end == 0
	}
}
