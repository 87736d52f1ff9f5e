package marks

import (
	"math/rand/v2"
	"testing"
)

func TestMarksBracketEveryOffset(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, units := range []int{1, 8, 9, 200} {
		written, starts := New(minStride), []int64{0}
		for unit := range units {
			size := 1 + rng.IntN(40)
			written.Add(size)
			starts = append(starts, starts[unit]+int64(size))
		}
		fields, data := written.Encode()
		m, ok := Decode(fields, data, units, starts[units])
		if !ok {
			t.Fatalf("the marks of %d units do not decode", units)
		}
		for offset := range starts[units] {
			before, after := m.Around(offset)
			exact := before.Offset == starts[before.Unit] && after.Offset == starts[after.Unit]
			if !exact || offset < before.Offset || offset >= after.Offset || after.Unit-before.Unit > minStride {
				t.Fatalf("%d units: around %d lie %v and %v", units, offset, before, after)
			}
		}
		if _, ok := Decode(fields, data, units, int64(units)); ok && units > minStride {
			t.Errorf("the marks of %d units pass for those of a smaller text", units)
		}
	}
}

func TestStrideKeepsMarksCheap(t *testing.T) {
	for stored, want := range map[int64]int{80_000: 8, 47_000: 16, 5_000: 128, 1: maxStride} {
		if got := Stride(1000, stored); got != want {
			t.Errorf("1000 units in %d bytes: %d, want %d", stored, got, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	seed := New(minStride)
	for i := range 100 {
		seed.Add(1 + i)
	}
	fields, data := seed.Encode()
	f.Add(fields, data, uint16(100), uint32(seed.size))
	f.Fuzz(func(t *testing.T, fields, data []byte, units uint16, size uint32) {
		m, ok := Decode(fields, data, int(units), int64(size))
		if !ok || units == 0 || size == 0 {
			return
		}
		for _, offset := range []int64{0, int64(size) / 2, int64(size) - 1} {
			if before, after := m.Around(offset); before.Offset > offset || after.Offset <= offset || before.Unit >= after.Unit {
				t.Errorf("around %d lie %v and %v", offset, before, after)
			}
		}
	})
}
