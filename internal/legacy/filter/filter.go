// Package filter reads the lookup filters, which are read-only: package index finds more
// kinds of key, in less space.
//
// A filter is the set of a block's terms, the non-empty | fields of its keys. The hashes of
// n terms are scaled to points below n<<spreadBits, and the gaps between the points are Rice-coded.
package filter

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/zeebo/xxh3"
)

const (
	spreadBits = 7 // one absent term in 128 passes
	riceBits   = 6 // the cheapest split for gaps of that mean
)

// Terms appends the hashes of key's terms to dst.
func Terms(dst []uint64, key []byte) []uint64 {
	for term := range bytes.SplitSeq(key, []byte{'|'}) {
		if len(term) > 0 {
			dst = append(dst, xxh3.Hash(term))
		}
	}
	return dst
}

// A Filter says which terms a block may hold. A container.Filter converts to one.
type Filter struct {
	Terms int
	Codes []byte
}

// Match sets passed[i] if the block may hold the term hashes[i], and else clears
// it. The hashes are sorted, so one pass over the filter serves them all.
func (f Filter) Match(hashes []uint64, passed []bool) {
	const window = 48 // a word read at any bit holds this many zeros and a code after them
	var (
		at      uint // the bits read
		next    uint // one more than the last point read
		skipped uint // the zeros of the current code that lie before at
	)
	end := uint(len(f.Codes)) * 8
	passesAll := f.Terms > 0 && end == 0
	for i, hash := range hashes {
		want := f.point(hash)
		for next <= want && at < end {
			word := f.wordAt(at)
			zeros := uint(bits.TrailingZeros64(word))
			if zeros > window {
				at += window
				skipped += window
				continue
			}
			low := uint(word>>(zeros+1)) % (1 << riceBits)
			next += (skipped+zeros)<<riceBits + low + 1
			at += zeros + 1 + riceBits
			skipped = 0
		}
		passed[i] = next == want+1 || passesAll
	}
}

func (f Filter) point(hash uint64) uint {
	high, _ := bits.Mul64(hash, uint64(f.Terms)<<spreadBits)
	return uint(uint32(high))
}

// wordAt returns the codes from a bit on, at least 57 bits of them. Zeros follow their end.
func (f Filter) wordAt(bit uint) uint64 {
	rest := f.Codes[bit/8:]
	if len(rest) < 8 {
		var padded [8]byte
		copy(padded[:], rest)
		rest = padded[:]
	}
	return binary.LittleEndian.Uint64(rest) >> (bit % 8)
}
