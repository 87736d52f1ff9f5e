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
			out[i] = codeGo(c, wide[:], c.rows, paces[codePaces:], symbol, middle)
		case method == 0:
			out[i] = c.Code(&wide, middle, symbol)
		case method == 1 && reference:
			out[i] = codeGo(c, wide[:], c.rows, paces[finelyPaces:], symbol, middle, narrow)
		case method == 1:
			out[i] = c.CodeFinely(&wide, middle, narrow, symbol)
		case reference:
			out[i] = codeGo(c, long[:], c.longRows, paces[longPaces:], symbol, middle, narrow)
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
	if run(&c, bitstream.NewRangeEncoder(), n, false); !bytes.Equal(c.Finish(), data) {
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
