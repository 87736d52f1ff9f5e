// Package blend codes a symbol by what three contexts have seen.
//
// A row holds one context's distribution as running sums. The prediction starts as a wide
// context's row, and moves toward a middle and then a narrow context's, the further the
// more symbols that row has seen. It is a few times quicker than package mixer, and a
// little less sharp.
package blend

import (
	"sync"
	"unsafe"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/heap"
)

// A Row codes one of 32 symbols, and a LongRow one of 64. The last sum is always the total,
// so a hashed row keeps a tag in that lane: a check of the hash, above the row's age.
type (
	Row     [32]uint16
	LongRow [64]uint16
)

const (
	total = 1 << 15 // the coder's denominator; the last symbol ends one short of it
	ages  = 1 << 10 // a row's age is the symbols that it has seen, and stops below this

	wideRate = total / 256 // how far a wide row moves toward each symbol
)

// topOf returns a row's highest sum, which leaves room for a floor of 1 for each symbol.
func topOf(lanes int) int { return total - 2*lanes }

// A pace holds two fractions of total: how far a prediction moves toward a row of some
// age, and how far that row then moves toward the symbol.
type pace struct{ weight, rate int16 }

// Each method has its own paces for its hashed rows.
const (
	codePaces   = 0
	finelyPaces = 1
	longPaces   = 3
)

var paces [5][ages]pace

// prepare fills the tables on first use, which keeps them out of every program's start.
var prepare = sync.OnceFunc(func() {
	fillPaces()
	fillRising()
})

func fillPaces() {
	for level, p := range [len(paces)]struct {
		half   int // the age at which the weight is half of its most
		most   int // in percent
		window int // the age at which the rate stops falling
	}{
		codePaces:   {3, 92, 200},
		finelyPaces: {6, 95, 300}, {6, 92, 100},
		longPaces: {25, 85, 300}, {20, 85, 800}, // these code accessions, where chance is most of what a young row has seen
	} {
		for age := range ages {
			paces[level][age] = pace{int16((total - 1) * age / (age + p.half) * p.most / 100), int16((total - 1) / min(age+1, p.window))}
		}
	}
}

// A Coder is a range coder with the rows of hashed contexts.
type Coder struct {
	bitstream.Range
	decoding bool
	rows     []Row
	longRows []LongRow
}

// Reset makes c go on from r, with so many hashed rows of each kind, at least one, that have seen nothing.
func (c *Coder) Reset(r *bitstream.Range, rows, longRows int) {
	prepare()
	*c = Coder{*r, r.Decoding(), heap.Reuse(c.rows, rows), heap.Reuse(c.longRows, longRows)}
	clear(c.rows)
	clear(c.longRows)
}

// Fill sets a wide row to some distribution. It has a weight for each symbol, not all 0.
func Fill(row []uint16, weights []uint32) {
	var sum, all uint64
	for _, w := range weights {
		all += uint64(w)
	}
	scale := uint64(topOf(len(row))) << 32 / all
	for s, w := range weights {
		sum += uint64(w)
		row[s] = uint16(sum * scale >> 32)
	}
}

// Code codes symbol, which is below 32, or decodes one, and learns from it. middle is the
// hash of a context, which drops any other that had its row.
func (c *Coder) Code(wide *Row, middle uint32, symbol uint8) uint8 {
	if !vectors {
		return c.codeGo(wide[:], levelOf(c.rows, middle, codePaces), level{}, symbol)
	}
	return c.take(codeAVX2(c, wide, middle, uint32(symbol%32)))
}

// CodeFinely is Code with a third context.
func (c *Coder) CodeFinely(wide *Row, middle, narrow uint32, symbol uint8) uint8 {
	if !vectors {
		return c.codeGo(wide[:], levelOf(c.rows, middle, finelyPaces), levelOf(c.rows, narrow, finelyPaces+1), symbol)
	}
	return c.take(codeFinelyAVX2(c, wide, middle, narrow, uint32(symbol%32)))
}

// CodeLong is CodeFinely for a symbol below 64.
func (c *Coder) CodeLong(wide *LongRow, middle, narrow uint32, symbol uint8) uint8 {
	if !vectors {
		return c.codeGo(wide[:], levelOf(c.longRows, middle, longPaces), levelOf(c.longRows, narrow, longPaces+1), symbol)
	}
	return c.take(codeLongAVX2(c, wide, middle, narrow, uint32(symbol%64)))
}

// take does what a kernel has left to the range coder.
func (c *Coder) take(symbol, start, size uint32) uint8 {
	if size != 0 {
		c.Take(start, size)
	}
	return uint8(symbol)
}

// sums returns a row as a slice.
func sums[R Row | LongRow](row *R) []uint16 {
	return unsafe.Slice((*uint16)(unsafe.Pointer(row)), len(*row))
}

// A level is a hashed context's row, with the pace for its age and the tag that it gets next.
type level struct {
	row []uint16
	pace
	tag uint16
}

func levelOf[R Row | LongRow](table []R, hash uint32, which int) level {
	row := sums(&table[uint64(hash)*uint64(len(table))>>32])
	check := uint16(hash) &^ (ages - 1)
	age := row[len(row)-1] ^ check
	if age >= ages {
		age = 0
	}
	return level{row, paces[which][age], check + min(age+1, ages-1)}
}

// toward moves a sum toward a row's by a weight, rounded as 16-bit vector lanes do.
func toward(sum int, rowSum uint16, weight int16) int {
	return sum - ((sum-int(rowSum))*int(weight)+total/2)>>15
}

// codeGo is the twin of the assembly, which must match it bit for bit. narrow may have no
// row, or the same as middle.
func (c *Coder) codeGo(wide []uint16, middle, narrow level, symbol uint8) uint8 {
	// Only the few sums that are looked at are blended.
	startOf := func(s int) uint32 {
		sum := toward(int(wide[s-1]), middle.row[s-1], middle.weight)
		if narrow.row != nil {
			sum = toward(sum, narrow.row[s-1], narrow.weight)
		}
		return uint32(sum + s)
	}
	last := len(wide) - 1
	s, start, end := 0, uint32(0), uint32(total-1)
	if target := c.Target(total); c.decoding {
		// The symbol is one of the 2*step from s on, which reach from start to end.
		for step := len(wide) / 2; step > 0; step /= 2 {
			if split := startOf(s + step); split <= target {
				s, start = s+step, split
			} else {
				end = split
			}
		}
	} else {
		s = int(symbol) & last
		if s > 0 {
			start = startOf(s)
		}
		if s < last {
			end = startOf(s + 1)
		}
	}
	c.Take(start, end-start)

	learnWide(wide, s)
	learn(middle.row, s, middle.rate)
	middle.row[last] = middle.tag
	if narrow.row != nil {
		learn(narrow.row, s, narrow.rate)
		narrow.row[last] = narrow.tag
	}
	return uint8(s)
}

// rising[s] has a mask for each word of a row, of the sums that symbol s raises: its own
// and those after it.
var rising [len(LongRow{})][len(LongRow{}) / 4]uint64

func fillRising() {
	for s := range rising {
		for w := range rising[s] {
			rising[s][w] = ^uint64(0) << (16 * max(s-4*w, 0))
		}
	}
}

// fours returns a row as its words' lanes.
func fours(row []uint16) [][4]uint16 {
	return unsafe.Slice((*[4]uint16)(row), len(row)/4)
}

// learn moves a row's sums by rate toward their goals, which are 0 before symbol and the top
// from it on. As a weighted mean of sum and goal, each takes one product and is never negative.
// The weights are out of 1<<16, which leaves the mean in the upper half of its 32 bits.
// A tag may overflow, but it is in a word's last lane.
func learn(row []uint16, symbol int, rate int16) {
	const half = 1 << 15 * bit.Ones32
	kept := 2 * uint64(total-int(rate))
	pull := 2 * uint64(rate) * uint64(topOf(len(row)))
	words := fours(row)
	for w, rises := range rising[symbol][:len(words)] {
		word := bit.Load16(&words[w])
		even := word&bit.Evens16*kept + rises&bit.Ones32*pull + half
		odd := word>>16&bit.Evens16*kept + rises>>16&bit.Ones32*pull + half
		bit.Store16(&words[w], bit.Highs16(even, odd))
	}
}

// learnWide is learn at wideRate, where a shift does for the product. A sum that falls has
// its goal lifted by total, which keeps the difference positive, and gives back wideRate.
func learnWide(row []uint16, symbol int) {
	const (
		half      = total / wideRate / 2 * bit.Ones16
		lowBytes  = 0xff * bit.Ones16
		lifted    = total * bit.Ones16
		givenBack = wideRate * bit.Ones16
	)
	drop := lifted - uint64(topOf(len(row)))*bit.Ones16 // from a lifted goal to the top
	words := fours(row)
	for w, rises := range rising[symbol][:len(words)] {
		word := bit.Load16(&words[w])
		move := (lifted + half - drop&rises - word) / (total / wideRate) & lowBytes
		bit.Store16(&words[w], word+move-givenBack&^rises)
	}
}
