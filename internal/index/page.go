package index

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/protzip/protzip/internal/wire"
)

const (
	// pageTerms makes a page quick to read, and its description in a header negligible.
	pageTerms = 1 << 15

	// checkBits of a stretch's hash are stored with each run: those that did not choose the page.
	checkBits = 24

	// maxPoint bounds a page's points, so that no sum of gaps overflows.
	maxPoint = 1 << 56

	// maxRiceBits leaves room in a word for the bits that are read at once.
	maxRiceBits = 48

	// codeSlack is the bytes past a page's codes that let them be read and written as words.
	codeSlack = 16

	// A sound page gives each point over two bits on average, and each run six bytes or more.
	maxPointsPerByte = 3
	minRunBytes      = 6

	// The bytes in memory of a Page apart from its slices, of a point and of a Run.
	pageSize, pointSize, runSize = 64, 8, 16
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
	p.points = make([]uint64, c.Number(maxPointsPerByte*len(data)))
	p.runs = make([]Run, c.Number(len(data)/minRunBytes))
	for i := range p.runs {
		r := &p.runs[i]
		r.Stretch = c.Fixed(checkBits / 8)
		r.Start = uint16(c.Number(stretchSize - 1))
		r.Length = uint16(c.Between(1, stretchSize-int(r.Start)))
		r.Unit = uint32(c.Wide(units - int64(r.Length)))
	}
	if c.Bad || !readGaps(p.points, c.Rest, rice, p.slots*p.blocks) {
		return nil, false
	}
	return p, true
}

// readGaps is the inverse of appendGaps. It reports whether data is the codes of exactly
// len(points) points, all below limit.
func readGaps(points []uint64, data []byte, rice uint, limit uint64) bool {
	const window = 56 // a word read at any bit has this many
	codes := append(slices.Clip(data), make([]byte, codeSlack)...)
	bitsFrom := func(at uint64) uint64 { return binary.LittleEndian.Uint64(codes[at/8:]) >> (at % 8) }
	end := 8 * uint64(len(data))
	var at, next uint64 // the bits read, and the first point not passed
	for i := range points {
		start := at
		for at < end && bitsFrom(at)&(1<<window-1) == 0 {
			at += window
		}
		if at >= end {
			return false
		}
		at += uint64(bits.TrailingZeros64(bitsFrom(at)))
		high := at - start
		if high > limit>>rice {
			return false
		}
		low := bitsFrom(at) >> 1 & (1<<rice - 1)
		at += uint64(rice) + 1
		point := next + high<<rice + low
		if point >= limit {
			return false
		}
		points[i] = point
		next = point + 1
	}
	return (at+7)/8 == end/8
}

// Size returns the bytes that the page takes in memory.
func (p *Page) Size() int64 {
	return pageSize + pointSize*int64(len(p.points)) + runSize*int64(len(p.runs))
}

// Find says where a term may be, in an index whose pages load gives: in certain blocks,
// or at the positions of certain units.
func Find(term []byte, pages int, load func(page int) (*Page, error)) (blocks []int, units []int64, err error) {
	number, fraction := locate(Hash(term), pages)
	termPage, err := load(number)
	if err != nil {
		return nil, nil, err
	}
	blocks = termPage.blocksAt(fraction)
	n := parseNumbered(term)
	if n.digits == 0 {
		return blocks, nil, nil
	}
	stretch := n.stretch()
	number, _ = locate(stretch, pages)
	runPage, err := load(number)
	if err != nil {
		return nil, nil, err
	}
	return blocks, runPage.unitsAt(stretch, n.offset()), nil
}

// blocksAt returns the blocks that have a point in the slot of a hash's fraction.
func (p *Page) blocksAt(fraction uint64) (blocks []int) {
	first := slotOf(fraction, p.slots) * p.blocks
	from, _ := slices.BinarySearch(p.points, first)
	for _, point := range p.points[from:] {
		if point >= first+p.blocks {
			break
		}
		blocks = append(blocks, int(point-first))
	}
	return blocks
}

// unitsAt returns the unit that each run of a stretch has at an offset into that stretch.
func (p *Page) unitsAt(stretch uint64, offset uint16) (units []int64) {
	for _, r := range p.runs {
		intoRun := offset - r.Start // ahead of the run, this wraps to more than any Length
		if r.Stretch == stretch%(1<<checkBits) && intoRun < r.Length {
			units = append(units, int64(r.Unit)+int64(intoRun))
		}
	}
	return units
}
