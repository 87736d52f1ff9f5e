package index

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/protzip/protzip/internal/spill"
	"github.com/protzip/protzip/internal/wire"
)

const (
	// pageTerms makes a page quick to read, and its place in a header negligible.
	pageTerms = 1 << 15

	// checkBits of a stretch's hash are stored with each run: those that did not choose the page.
	checkBits = 24

	// maxPoint bounds a page's points, so that no sum of gaps overflows.
	maxPoint = 1 << 56

	// maxRiceBits leaves room in a word for the bits that are read at once.
	maxRiceBits = 48
)

// Pages returns the number of pages for an index of so many terms and runs.
func Pages(terms, runs int64) int { return int((terms+minRun*runs)/pageTerms) + 1 }

// locate returns the page of a hash, and the fraction of that page's hashes that are lower.
func locate(hash uint64, pages int) (page int, fraction uint64) {
	high, low := bits.Mul64(hash<<(64-hashBits), uint64(pages))
	return int(high), low
}

func slotOf(fraction, slots uint64) uint64 {
	slot, _ := bits.Mul64(fraction, slots)
	return slot
}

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

// A Page is a decoded page of an index.
type Page struct {
	blocks, slots uint64
	points        []uint64
	runs          []Run
}

// PageMemory bounds the bytes that ParsePage allocates for a page of the given length.
func PageMemory(length int) int64 { return 32 * int64(length) }

// ParsePage decodes a page of an index of so many blocks and units. It reports false if
// data is no such page.
func ParsePage(data []byte, blocks int, units int64) (*Page, bool) {
	c := wire.Cursor{Rest: data}
	p := &Page{blocks: uint64(c.Between(max(blocks, 1), blocks))}
	p.slots = uint64(c.Wide(maxPoint / int64(max(blocks, 1))))
	rice := uint(c.Number(maxRiceBits))
	// A sound page gives each point two bits or more, and each run six bytes.
	p.points, p.runs = make([]uint64, c.Number(3*len(data))), make([]Run, c.Number(len(data)/6))
	for i := range p.runs {
		r := Run{Stretch: c.Fixed(checkBits / 8), Start: uint16(c.Number(1<<stretchBits - 1))}
		r.Length = uint16(c.Between(1, 1<<stretchBits-int(r.Start)))
		r.Unit = uint32(c.Wide(units - int64(r.Length)))
		p.runs[i] = r
	}
	codes := append(c.Rest[:len(c.Rest):len(c.Rest)], make([]byte, 16)...)
	end, limit := 8*uint64(len(c.Rest)), p.slots*p.blocks
	var at, next uint64
	for i := range p.points {
		const window = 56 // a word read at any bit has this many
		start := at
		for at < end && binary.LittleEndian.Uint64(codes[at/8:])>>(at%8)&(1<<window-1) == 0 {
			at += window
		}
		if at >= end {
			return nil, false
		}
		at += uint64(bits.TrailingZeros64(binary.LittleEndian.Uint64(codes[at/8:]) >> (at % 8)))
		if at-start > limit>>rice {
			return nil, false
		}
		next += (at-start)<<rice + binary.LittleEndian.Uint64(codes[at/8:])>>(at%8+1)&(1<<rice-1)
		if at += uint64(rice) + 1; next >= limit {
			return nil, false
		}
		p.points[i] = next
		next++
	}
	return p, !c.Bad && (at+7)/8 == end/8
}

// Size returns the bytes that the page takes in memory.
func (p *Page) Size() int64 { return 64 + 8*int64(len(p.points)) + 16*int64(len(p.runs)) }

// Find says where a term may be, in an index whose pages load gives: in certain blocks,
// or at the positions of certain units.
func Find(term []byte, pages int, load func(page int) (*Page, error)) (blocks []int, units []int64, err error) {
	page, fraction := locate(Hash(term), pages)
	p, err := load(page)
	if err != nil {
		return nil, nil, err
	}
	first := slotOf(fraction, p.slots) * p.blocks
	for i, _ := slices.BinarySearch(p.points, first); i < len(p.points) && p.points[i] < first+p.blocks; i++ {
		blocks = append(blocks, int(p.points[i]-first))
	}
	n := parseNumbered(term)
	if n.digits == 0 {
		return blocks, nil, nil
	}
	stretch := n.stretch()
	page, _ = locate(stretch, pages)
	if p, err = load(page); err != nil {
		return nil, nil, err
	}
	for _, r := range p.runs {
		if offset := uint16(n.number%(1<<stretchBits)) - r.Start; r.Stretch == stretch%(1<<checkBits) && offset < r.Length {
			units = append(units, int64(r.Unit)+int64(offset))
		}
	}
	return blocks, units, nil
}
