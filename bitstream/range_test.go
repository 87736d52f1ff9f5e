package bitstream

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
)

// exercise codes values with every method of c in turn, and returns what c returns.
func exercise(c *Range, values []uint32) []uint32 {
	var number, signed Number
	var flag Prob
	var tree [16]Prob
	var out []uint32
	for _, v := range values {
		out = append(out,
			c.Bit(1+v%7*10000, v>>3&1), c.Flag(&flag, v&1), c.Tree(tree[:], v&15), c.Uniform(1<<32-1, v%(1<<32-1)),
			c.Number(&number, v), uint32(c.Signed(&signed, int32(v))))
	}
	return out
}

func TestRangeRoundTrip(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 1))
	for n := range 300 {
		values := make([]uint32, n)
		for i := range values {
			values[i] = r.Uint32() >> r.IntN(33)
		}
		e := NewRangeEncoder()
		want := exercise(e, values)
		blind := make([]uint32, n) // all that a decoder needs: the odds for Bit
		for i, v := range values {
			blind[i] = v % 7
		}
		d := NewRangeDecoder(e.Finish())
		if got := exercise(d, blind); !slices.Equal(got, want) || d.Err() != nil {
			t.Fatalf("%d values: decoded others, error %v", n, d.Err())
		}
	}
}

func TestFlagNearsTheEntropy(t *testing.T) {
	t.Parallel()
	const n = 100000
	r := rand.New(rand.NewPCG(2, 2))
	e, p := NewRangeEncoder(), new(Prob)
	for range n {
		e.Bool(p, r.IntN(10) == 0)
	}
	if bits := float64(8*len(e.Finish())) / n; bits < 0.46 || bits > 0.48 {
		t.Errorf("%.4f bits a flag; the entropy is 0.469", bits)
	}
}

func TestRangeReportsOverrun(t *testing.T) {
	t.Parallel()
	d := NewRangeDecoder([]byte{1, 2, 3})
	for range 8 {
		d.Uniform(1<<16, 0)
	}
	if !errors.Is(d.Err(), ErrCorrupt) {
		t.Errorf("got %v after reading 16 bytes of 3", d.Err())
	}
}

func TestRANSRuns(t *testing.T) {
	t.Parallel()
	starts := []uint32{0, 1, 30000, 1 << RANSBits}
	r := rand.New(rand.NewPCG(3, 3))
	var e RANSEncoder
	var data []byte
	runs := make([][]int, 20)
	for i := range runs {
		for range i * i {
			s := r.IntN(3)
			runs[i] = append(runs[i], s)
			e.Put(starts[s], starts[s+1]-starts[s])
		}
		data = e.Flush(data)
	}
	read := func(data []byte) error {
		for _, run := range runs {
			d := NewRANSDecoder(data)
			for _, want := range run {
				s, _ := slices.BinarySearch(starts[1:], d.Slot()+1)
				if s != want {
					return ErrCorrupt
				}
				d = d.Advance(d.Slot()-starts[s], starts[s+1]-starts[s])
			}
			var err error
			if data, err = d.Finish(); err != nil {
				return err
			}
		}
		return nil
	}
	if err := read(data); err != nil {
		t.Error(err)
	}
	if read(data[:len(data)-4]) == nil {
		t.Error("a cut run was accepted")
	}
}
