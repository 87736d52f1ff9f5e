package index

import (
	"encoding/binary"
	"math/bits"
	"slices"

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
