package blend

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/bitstream"
)

// run codes skewed symbols in a few contexts that crowd small tables, by each method in
// turn or by its reference kernel, and returns the symbols that come out.
func run(c *Coder, r *bitstream.Range, n int, reference bool) []uint8 {
	var wide Row
	var long LongRow
	Fill(wide[:], slices.Repeat([]uint32{1}, len(wide)))
	Fill(long[:], append(make([]uint32, len(long)-1), 1))
	c.Reset(r, 7, 5)
	rng := rand.New(rand.NewPCG(1, 2))
	out := make([]uint8, n)
	for i := range out {
		context := rng.Uint32N(3) * rng.Uint32N(3)
		middle, narrow := (context+1)*0x9e3779b1, (context+rng.Uint32N(2))*0x85ebca6b
		symbol := uint8(context*21+rng.Uint32N(1<<rng.Uint32N(4))+rng.Uint32N(50)/49*rng.Uint32N(64)) % 64
		switch method := i % 3; {
		case method == 0 && reference:
			out[i] = codePlainly(c, wide[:], c.rows, paces[codePaces:], symbol, middle)
		case method == 0:
			out[i] = c.Code(&wide, middle, symbol)
		case method == 1 && reference:
			out[i] = codePlainly(c, wide[:], c.rows, paces[finelyPaces:], symbol, middle, narrow)
		case method == 1:
			out[i] = c.CodeFinely(&wide, middle, narrow, symbol)
		case reference:
			out[i] = codePlainly(c, long[:], c.longRows, paces[longPaces:], symbol, middle, narrow)
		default:
			out[i] = c.CodeLong(&long, middle, narrow, symbol)
		}
	}
	return out
}

func TestKernelsMatchAndRoundTrip(t *testing.T) {
	const n = 60_000
	var c Coder
	want := run(&c, bitstream.NewRangeEncoder(), n, true)
	data := c.Finish()
	if len(data) > n*5/8 {
		t.Errorf("%d skewed symbols take %d bytes", n, len(data))
	}
	run(&c, bitstream.NewRangeEncoder(), n, false)
	if !bytes.Equal(c.Finish(), data) {
		t.Error("the kernels write different streams")
	}
	for _, reference := range []bool{true, false} {
		if got := run(&c, bitstream.NewRangeDecoder(data), n, reference); !bytes.Equal(got, want) || c.Err() != nil {
			t.Errorf("reference %v: the symbols did not come back: %v", reference, c.Err())
		}
	}
}

func FuzzKernelsMatch(f *testing.F) {
	f.Add([]byte("any bytes decode"))
	f.Add(bytes.Repeat([]byte{0xff}, 64))
	f.Fuzz(func(t *testing.T, data []byte) {
		var c Coder
		if want := run(&c, bitstream.NewRangeDecoder(data), 300, true); !bytes.Equal(run(&c, bitstream.NewRangeDecoder(data), 300, false), want) {
			t.Error("the kernels read different symbols")
		}
	})
}

// part returns a fraction of a difference, rounded as 16-bit vector lanes do.
func part(difference uint16, fraction int16) uint16 {
	return uint16((int32(int16(difference))*int32(fraction) + total/2) >> 15)
}

// codePlainly is what every kernel must match bit for bit. Two hashes may name one row.
func codePlainly[R Row | LongRow](c *Coder, wide []uint16, table []R, paces [][ages]pace, symbol uint8, hashes ...uint32) uint8 {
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

	learnPlainly(wide, s, wideRate)
	for _, l := range levels {
		learnPlainly(l.row, s, l.rate)
	}
	for _, l := range levels {
		l.row[last] = l.tag
	}
	return uint8(s)
}

func learnPlainly(row []uint16, symbol int, rate int16) {
	for s, sum := range row[:symbol] {
		row[s] = sum + part(-sum, rate)
	}
	top := uint16(topOf(len(row)))
	for s := symbol; s < len(row); s++ {
		row[s] += part(top-row[s], rate)
	}
}
