package huffman

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	flag.Set("rapid.seed", "1") // the command line can still override it
	m.Run()
}

// cheapest tries every assignment of lengths from shortest to limit to counts,
// which are descending, within room units of 2^-limit.
func cheapest(counts []int, shortest, limit, room int) int {
	if len(counts) == 0 {
		return 0
	}
	best := math.MaxInt / 2
	for n := shortest; n <= limit; n++ {
		if left := room - 1<<(limit-n); left >= 0 {
			best = min(best, counts[0]*n+cheapest(counts[1:], n, limit, left))
		}
	}
	return best
}

func TestLengthsAreOptimal(t *testing.T) {
	t.Parallel()
	count := rapid.Custom(func(t *rapid.T) int {
		return rapid.IntRange(0, 3).Draw(t, "n") << rapid.IntRange(0, 14).Draw(t, "scale")
	})
	rapid.Check(t, func(t *rapid.T) {
		counts := rapid.SliceOfN(count, 6, 16).Draw(t, "counts")
		limit := rapid.IntRange(4, 7).Draw(t, "limit")
		lengths, cost := Lengths(counts, limit), 0
		for s, n := range lengths {
			if (n == 0) != (counts[s] == 0) || int(n) > limit {
				t.Fatalf("lengths %v", lengths)
			}
			cost += counts[s] * int(n)
		}
		if _, err := Codes(lengths); err != nil {
			t.Fatal(err)
		}
		used := slices.DeleteFunc(slices.Clone(counts), func(n int) bool { return n == 0 })
		slices.SortFunc(used, func(a, b int) int { return b - a })
		if want := cheapest(used, 1, limit, 1<<limit); cost != want {
			t.Fatalf("lengths %v cost %d bits; %d is possible", lengths, cost, want)
		}
	})
}

func TestLengthsAtTheEdges(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		counts []int
		limit  int
		want   []uint8
	}{
		{nil, 8, nil},
		{[]int{0, 0}, 8, []uint8{0, 0}},
		{[]int{0, 9}, 8, []uint8{0, 1}},
		{[]int{1, 2, 4, 99}, 0, []uint8{2, 2, 2, 2}},
		{[]int{1, 2, 4, 8, 99}, 3, []uint8{3, 3, 3, 3, 1}},
	} {
		if got := Lengths(c.counts, c.limit); !slices.Equal(got, c.want) {
			t.Errorf("Lengths(%v, %d) = %v, want %v", c.counts, c.limit, got, c.want)
		}
	}
	doubling := make([]int, 50)
	for i := range doubling {
		doubling[i] = 1 << i
	}
	lengths := Lengths(doubling, 99)
	if _, err := Codes(lengths); err != nil || slices.Max(lengths) != 32 {
		t.Errorf("lengths %v, %v", lengths, err)
	}
}

func TestCodes(t *testing.T) {
	t.Parallel()
	got, err := Codes([]uint8{3, 3, 0, 3, 2, 4, 2})
	if want := []uint32{0b100, 0b101, 0, 0b110, 0b00, 0b1110, 0b01}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %b, %v; want %b", got, err, want)
	}
	for _, bad := range [][]uint8{{1, 1, 1}, {1, 2, 2, 32}, {33}} {
		if _, err := Codes(bad); err == nil {
			t.Errorf("accepted %v", bad)
		}
	}
}

func BenchmarkLengths(b *testing.B) {
	for _, symbols := range []int{24, 256, 4096} {
		counts := make([]int, symbols)
		for s := range counts {
			counts[s] = 1 + (1<<24)/((s+1)*(s+1))
		}
		b.Run(fmt.Sprint(symbols), func(b *testing.B) {
			for b.Loop() {
				Lengths(counts, 14)
			}
		})
	}
}
