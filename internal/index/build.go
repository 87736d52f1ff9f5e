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
	return [2]spill.Item{{Key: key, Value: r.Unit}, {Key: key, Value: uint32(r.Start)<<16 | uint32(r.Length)}}
}

// Add takes the next items of the sorted list.
func (b *Builder) Add(items []spill.Item) error {
	for _, item := range items {
		hash := item.Key >> tagBits
		for page, _ := locate(hash, b.Pages); b.done < page; {
			if err := b.flush(); err != nil {
				return err
			}
		}
		switch last := len(b.runs) - 1; {
		case !IsRun(item):
			if len(b.terms) == cap(b.terms) && len(b.terms) > 2*pageTerms {
				b.compact() // a term such as "sp" comes once for each record
				b.terms = slices.Grow(b.terms, len(b.terms))
			}
			b.terms = append(b.terms, spill.Item{Key: hash, Value: item.Value})
		case last >= 0 && b.runs[last].Length == 0:
			b.runs[last].Start, b.runs[last].Length = uint16(item.Value>>16), uint16(item.Value)
		default:
			b.runs = append(b.runs, Run{Stretch: hash, Unit: item.Value})
		}
	}
	return nil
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
	for from, to := 0, 1; from < len(b.terms); from, to = to, to+1 {
		for to < len(b.terms) && b.terms[to].Key == b.terms[from].Key {
			to++
		}
		if to-from > 1 {
			slices.SortFunc(b.terms[from:to], func(x, y spill.Item) int { return cmp.Compare(x.Value, y.Value) })
		}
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
	// The cheapest split is near the mean gap times ln 2.
	rice := max(bits.Len64(slots*blocks/uint64(len(b.points)+1)*7/8)-1, 0)
	page := wire.AppendNumbers(nil, int64(blocks), int64(slots), int64(rice), int64(len(b.points)), int64(len(b.runs)))
	for _, r := range b.runs {
		page = append(page, byte(r.Stretch), byte(r.Stretch>>8), byte(r.Stretch>>16))
		page = wire.AppendNumbers(page, int64(r.Start), int64(r.Length), int64(r.Unit))
	}
	b.done, b.terms, b.runs = b.done+1, b.terms[:0], b.runs[:0]
	return b.Emit(appendGaps(page, b.points, uint(rice)))
}

// appendGaps writes each gap as gap>>rice zeros, a one, and the gap's low bits.
func appendGaps(out []byte, points []uint64, rice uint) []byte {
	if len(points) == 0 {
		return out
	}
	size := (uint64(len(points))*uint64(rice+1)+points[len(points)-1]>>rice)/8 + 16
	codes := make([]byte, size)
	var at, next, pending uint64 // the bits written, the first point not passed, and the bits of at's byte
	for _, p := range points {
		gap := p - next
		start := at + gap>>rice
		if start/8 != at/8 {
			pending = 0
		}
		pending |= (gap&(1<<rice-1)<<1 | 1) << (start % 8)
		binary.LittleEndian.PutUint64(codes[start/8:], pending)
		at, next = start+uint64(rice)+1, p+1
		pending >>= at&^7 - start&^7
	}
	return append(out, codes[:(at+7)/8]...)
}
