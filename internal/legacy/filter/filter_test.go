package filter

import (
	"slices"
	"testing"

	"github.com/zeebo/xxh3"
)

func TestTermsAreTheFieldsThatAreNotEmpty(t *testing.T) {
	t.Parallel()
	want := []uint64{xxh3.HashString("sp"), xxh3.HashString("P1")}
	if got := Terms(nil, []byte("|sp||P1|")); !slices.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

func TestMatch(t *testing.T) {
	t.Parallel()
	// Two terms spread over 256 points, so a hash's top byte is its point. From the lowest bit:
	// a one and the gap 5, then two zeros, a one and 3, which make the gap 2*64 + 3.
	f := Filter{Terms: 2, Codes: []byte{0b0_000101_1, 0b000011_1_0}}
	hashes := []uint64{4 << 56, 5 << 56, 6 << 56, 137 << 56, 138 << 56}
	passed := make([]bool, len(hashes))
	f.Match(hashes, passed)
	if want := []bool{false, true, false, true, false}; !slices.Equal(passed, want) {
		t.Errorf("got %v, want %v", passed, want)
	}
}

// FuzzMatch forges a filter. A hash's answer may not depend on the others that are asked.
func FuzzMatch(f *testing.F) {
	f.Add([]byte{0b0_000101_1, 0b000011_1_0}, uint8(2), uint64(137<<56))
	f.Add(append(make([]byte, 20), 1), uint8(200), uint64(1<<63))
	f.Fuzz(func(t *testing.T, codes []byte, terms uint8, hash uint64) {
		forged := Filter{int(terms), codes}
		var alone [1]bool
		var among [3]bool
		forged.Match([]uint64{hash}, alone[:])
		forged.Match([]uint64{hash / 2, hash, 1<<64 - 1}, among[:])
		if alone[0] != among[1] {
			t.Errorf("alone it passes: %v; among others: %v", alone[0], among[1])
		}
	})
}
