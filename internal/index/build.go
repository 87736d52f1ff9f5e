package index

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/protzip/protzip/internal/spill"
	"github.com/protzip/protzip/internal/wire"
)

// A Builder makes the pages of an index, in order.
type Builder struct {
	Pages, Blocks int
	// Odds is how many absent terms the index is asked for each time that it names a
	// given block. Each doubling costs a bit a term.
	Odds uint64
	Emit func(page []byte) error

	done   int
	terms  []spill.Item // of the page under way
	runs   []Run
	points []uint64
}

// An index is built from one sorted list of items. A term's item has its hash, shifted
// up by tagBits, and its block. A run has two items, which stay side by side.
const (
	tagBits = 1
	runTag  = 1

	// lengthBits of the value of a run's second item are its Length, and the rest its Start.
	lengthBits = 16
)

// TermItem returns the item for a term in a block.
func TermItem(hash uint64, block uint32) spill.Item {
	return spill.Item{Key: hash << tagBits, Value: block}
}

// IsRun reports whether an item is one of a run's two.
func IsRun(item spill.Item) bool { return item.Key&runTag != 0 }

// Items returns the items for a run.
func (r Run) Items() [2]spill.Item {
	key := r.Stretch<<tagBits | runTag
	return [2]spill.Item{{Key: key, Value: r.Unit}, {Key: key, Value: uint32(r.Start)<<lengthBits | uint32(r.Length)}}
}

// Add takes the next items of the sorted list.
func (b *Builder) Add(items []spill.Item) error {
	for _, item := range items {
		hash := item.Key >> tagBits
		page, _ := locate(hash, b.Pages)
		for b.done < page {
			if err := b.flush(); err != nil {
				return err
			}
		}
		if IsRun(item) {
			b.addHalfOfRun(hash, item.Value)
			continue
		}
		if len(b.terms) == cap(b.terms) && len(b.terms) > 2*pageTerms {
			b.compact() // a term such as "sp" comes once for each record
			b.terms = slices.Grow(b.terms, len(b.terms))
		}
		b.terms = append(b.terms, spill.Item{Key: hash, Value: item.Value})
	}
	return nil
}

// addHalfOfRun takes one of a run's two items. Until the second, the run has no Length.
func (b *Builder) addHalfOfRun(hash uint64, value uint32) {
	last := len(b.runs) - 1
	if last < 0 || b.runs[last].Length > 0 {
		b.runs = append(b.runs, Run{Stretch: hash, Unit: value})
		return
	}
	b.runs[last].Start = uint16(value >> lengthBits)
	b.runs[last].Length = uint16(value)
}

// Finish makes the pages that are left.
func (b *Builder) Finish() error {
	for b.done < b.Pages {
		if err := b.flush(); err != nil {
			return err
		}
	}
	return nil
}

// compact keeps one item for each term and block.
func (b *Builder) compact() {
	for from := 0; from < len(b.terms); {
		to := from + 1
		for to < len(b.terms) && b.terms[to].Key == b.terms[from].Key {
			to++
		}
		if to-from > 1 {
			slices.SortFunc(b.terms[from:to], func(x, y spill.Item) int { return cmp.Compare(x.Value, y.Value) })
		}
		from = to
	}
	b.terms = slices.Compact(b.terms)
}

// flush writes a page. A term's hash is scaled to a slot, and its point is the slot
// times the number of blocks, plus its block. The gaps between points are Rice-coded.
func (b *Builder) flush() error {
	b.compact()
	blocks := uint64(b.Blocks)
	slots := uint64(len(b.terms))*b.Odds/blocks + 1
	b.points = b.points[:0]
	for _, term := range b.terms {
		_, fraction := locate(term.Key, b.Pages)
		b.points = append(b.points, slotOf(fraction, slots)*blocks+uint64(term.Value))
	}
	if blocks > 1 {
		slices.Sort(b.points)
	}
	b.points = slices.Compact(b.points)
	rice := riceBits(slots * blocks / uint64(len(b.points)+1))
	page := wire.AppendNumbers(nil, int64(blocks), int64(slots), int64(rice), int64(len(b.points)), int64(len(b.runs)))
	for _, r := range b.runs {
		page = append(page, byte(r.Stretch), byte(r.Stretch>>8), byte(r.Stretch>>16))
		page = wire.AppendNumbers(page, int64(r.Start), int64(r.Length), int64(r.Unit))
	}
	b.done++
	b.terms = b.terms[:0]
	b.runs = b.runs[:0]
	return b.Emit(appendGaps(page, b.points, uint(rice)))
}

// riceBits returns the cheapest split for gaps of the given mean: the power of two at or
// below seven eighths of it, which comes out near the mean times ln 2.
func riceBits(meanGap uint64) int { return max(bits.Len64(meanGap*7/8)-1, 0) }

// appendGaps writes each gap as gap>>rice zeros, a one, and the gap's low bits.
func appendGaps(out []byte, points []uint64, rice uint) []byte {
	if len(points) == 0 {
		return out
	}
	size := (uint64(len(points))*uint64(rice+1)+points[len(points)-1]>>rice)/8 + codeSlack
	codes := make([]byte, size)
	// Each code is stored as a whole word, with the bits that its first byte already has.
	// The zeros ahead of it are there from the start.
	var (
		at      uint64 // the bits written
		next    uint64 // the first point not passed
		pending uint64 // the bits of at's byte
	)
	for _, p := range points {
		gap := p - next
		start := at + gap>>rice
		if start/8 != at/8 {
			pending = 0
		}
		pending |= (gap&(1<<rice-1)<<1 | 1) << (start % 8)
		binary.LittleEndian.PutUint64(codes[start/8:], pending)
		at = start + uint64(rice) + 1
		next = p + 1
		pending >>= at&^7 - start&^7
	}
	return append(out, codes[:(at+7)/8]...)
}
