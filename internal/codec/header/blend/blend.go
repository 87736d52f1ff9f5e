// Package blend codes a symbol by what three contexts have seen.
//
// A row holds one context's distribution as running sums. The prediction starts as a wide
// context's row, and moves toward a middle and then a narrow context's, the further the
// more symbols that row has seen. It is a few times quicker than package mixer, and a
// little less sharp.
package blend

import (
	"unsafe"

	"github.com/protzip/protzip/bitstream"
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

var paces = func() (t [5][ages]pace) {
	for level, p := range [len(t)]struct {
		half   int // the age at which the weight is half of its most
		most   int // in percent
		window int // the age at which the rate stops falling
	}{
		codePaces:   {3, 92, 200},
		finelyPaces: {6, 95, 300}, {6, 92, 100},
		longPaces: {25, 85, 300}, {20, 85, 800}, // these code accessions, where chance is most of what a young row has seen
	} {
		for age := range ages {
			t[level][age] = pace{int16((total - 1) * age / (age + p.half) * p.most / 100), int16((total - 1) / min(age+1, p.window))}
		}
	}
	return t
}()

// A Coder is a range coder with the rows of hashed contexts.
type Coder struct {
	bitstream.Range
	decoding bool
	rows     []Row
	longRows []LongRow
}

// Reset makes c go on from r, with so many hashed rows of each kind, at least one, that have seen nothing.
func (c *Coder) Reset(r *bitstream.Range, rows, longRows int) {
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
		return codeGo(c, wide[:], c.rows, paces[codePaces:], symbol, middle)
	}
	return c.take(codeAVX2(c, wide, middle, uint32(symbol%32)))
}

// CodeFinely is Code with a third context.
func (c *Coder) CodeFinely(wide *Row, middle, narrow uint32, symbol uint8) uint8 {
	if !vectors {
		return codeGo(c, wide[:], c.rows, paces[finelyPaces:], symbol, middle, narrow)
	}
	return c.take(codeFinelyAVX2(c, wide, middle, narrow, uint32(symbol%32)))
}

// CodeLong is CodeFinely for a symbol below 64.
func (c *Coder) CodeLong(wide *LongRow, middle, narrow uint32, symbol uint8) uint8 {
	if !vectors {
		return codeGo(c, wide[:], c.longRows, paces[longPaces:], symbol, middle, narrow)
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

// part returns a fraction of a difference, rounded as 16-bit vector lanes do.
func part(difference uint16, fraction int16) uint16 {
	return uint16((int32(int16(difference))*int32(fraction) + total/2) >> 15)
}

// codeGo is the reference kernel, which the assembly must match bit for bit. Two hashes may
// name one row.
func codeGo[R Row | LongRow](c *Coder, wide []uint16, table []R, paces [][ages]pace, symbol uint8, hashes ...uint32) uint8 {
	type level struct {
		row []uint16
		pace
		tag uint16
	}
	last, levels := len(wide)-1, make([]level, 0, 2)
	for i, hash := range hashes {
		row, check := sums(&table[uint64(hash)*uint64(len(table))>>32]), uint16(hash)&^(ages-1)
		age := row[last] ^ check
		if age >= ages {
			age = 0
		}
		levels = append(levels, level{row, paces[i][age], check + min(age+1, ages-1)})
	}
	endOf := func(s int) uint32 {
		switch s {
		case -1:
			return 0
		case last:
			return total - 1
		}
		sum := wide[s]
		for i := range levels {
			sum -= part(sum-levels[i].row[s], levels[i].weight)
		}
		return uint32(sum) + uint32(s) + 1
	}
	s := int(symbol) & last
	if target := c.Target(total); c.decoding {
		s = 0
		for step := len(wide) / 2; step > 0; step /= 2 {
			if endOf(s+step-1) <= target {
				s += step
			}
		}
	}
	start := endOf(s - 1)
	c.Take(start, endOf(s)-start)

	learn(wide, s, wideRate)
	for _, l := range levels {
		learn(l.row, s, l.rate)
	}
	for _, l := range levels {
		l.row[last] = l.tag
	}
	return uint8(s)
}

func learn(row []uint16, symbol int, rate int16) {
	for s, sum := range row[:symbol] {
		row[s] = sum + part(-sum, rate)
	}
	top := uint16(topOf(len(row)))
	for s := symbol; s < len(row); s++ {
		row[s] += part(top-row[s], rate)
	}
}
