package container

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"
	"sync"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
)

// A filter is the set of a block's terms, the non-empty | fields of its keys. The
// hashes of n terms are scaled to points below n<<filterBits, and the gaps between
// the points are Rice-coded.
const (
	filterBits = 7 // one absent term in 128 passes
	riceBits   = 6 // the cheapest split for gaps of that mean
	maxTerms   = 1 << (32 - filterBits)

	// FalseMatchOdds is how many absent terms a filter sees for each that it passes.
	FalseMatchOdds = 1 << filterBits

	filtersName = "a segment's lookup filters"
)

// Unversioned returns a family's key without its version: PF00069 for PF00069.25.
func Unversioned(key []byte) []byte {
	stem := bytes.TrimRight(key, "0123456789")
	if len(stem) < len(key) && len(stem) > 1 && stem[len(stem)-1] == '.' {
		return stem[:len(stem)-1]
	}
	return key
}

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

// filterScratch is the memory that building a filter needs.
type filterScratch struct{ hashes, table []uint64 }

var filterScratches = sync.Pool{New: func() any { return new(filterScratch) }}

// zeroed returns the table with n zero words.
func (s *filterScratch) zeroed(n int) []uint64 {
	s.table = slices.Grow(s.table[:0], n)[:n]
	clear(s.table)
	return s.table
}

// distinct drops repeats from the hashes. Probing stops after a while, which
// bounds the time; a repeat that slips through only makes the filter sparser.
func (s *filterScratch) distinct() []uint64 {
	const probes = 16
	width := bits.Len(uint(len(s.hashes))) + 1
	table := s.zeroed(1<<width + probes)
	kept := s.hashes[:0]
next:
	for _, h := range s.hashes {
		slots := table[h>>(64-width):][:probes]
		for i, seen := range slots {
			if seen == 0 {
				slots[i] = h
				break
			} else if seen == h {
				continue next
			}
		}
		kept = append(kept, h)
	}
	return kept
}

// buildFilter returns the stored filter of e's block i. Marking the points in a
// bitmap sorts them in linear time.
func buildFilter(e *segment.Encoded, i int) []byte {
	s := filterScratches.Get().(*filterScratch)
	defer filterScratches.Put(s)
	s.hashes = s.hashes[:0]
	families := e.Format.HasFamilies()
	e.Keys(i, func(key []byte) {
		if len(s.hashes) >= maxTerms {
			return
		}
		if s.hashes = Terms(s.hashes, key); families {
			s.hashes = Terms(s.hashes, Unversioned(key))
		}
	})
	if len(s.hashes) >= maxTerms {
		return []byte{1, 0} // terms but no points: everything passes
	}
	hashes := s.distinct()
	bitmap := s.zeroed(len(hashes) << filterBits / 64)
	for _, h := range hashes {
		p := point(h, len(hashes))
		bitmap[p/64] |= 1 << (p % 64)
	}
	// The codes take riceBits+1 bits a point and one more for each 1<<riceBits skipped.
	codes := make([]byte, len(hashes)*(riceBits+1+1<<(filterBits-riceBits))/8+16)
	var at, next uint // the bits written, and the first point not yet passed
	var pending uint64
	for w, word := range bitmap {
		for ; word != 0; word &= word - 1 {
			gap := uint(w*64+bits.TrailingZeros64(word)) - next
			next += gap + 1
			start := at + gap>>riceBits
			pending >>= start&^7 - at&^7
			pending |= uint64(gap%(1<<riceBits)<<1|1) << (start % 8)
			binary.LittleEndian.PutUint16(codes[start/8:], uint16(pending))
			at = start + riceBits + 1
			pending >>= at&^7 - start&^7
		}
	}
	codes = codes[:(at+7)/8]
	out := binary.AppendUvarint(make([]byte, 0, len(codes)+10), uint64(len(hashes)))
	return append(binary.AppendUvarint(out, uint64(len(codes))), codes...)
}

// A Filter says which terms a block may hold.
type Filter struct {
	terms int
	codes []byte
}

// CheckFilters checks the checksum of the segment's filters.
func (h *Header) CheckFilters(src Source) error {
	_, err := src.load(h.Filters, filtersName)
	return err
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
