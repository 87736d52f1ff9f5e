package dict

import (
	"bytes"
	"flag"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	flag.Set("rapid.seed", "1") // the command line can still override it
	m.Run()
}

func planned(t rapid.TB, src []byte, k int) []Step {
	plan, err := Plan(src, k)
	if err != nil {
		t.Fatal(err)
	}
	var all []Step
	for symbols, steps := range plan {
		if len(symbols) != len(steps) || !bytes.HasPrefix(src[len(all):], symbols) {
			t.Fatalf("the piece at %d does not follow the input", len(all))
		}
		all = append(all, steps...)
	}
	return all
}

// scanned is the paper's rule as written: scan forward at every eviction.
func scanned(src []byte, k int) (steps []Step) {
	var slots []byte
	for i, s := range src {
		if slot := bytes.IndexByte(slots, s); slot >= 0 {
			steps = append(steps, Step{Hit, uint8(slot)})
			continue
		}
		if len(slots) < k {
			steps, slots = append(steps, Step{Fill, uint8(len(slots))}), append(slots, s)
			continue
		}
		victim, farthest := 0, -1
		for slot, held := range slots {
			next := bytes.IndexByte(src[i:], held)
			if next < 0 {
				next = len(src)
			}
			if next > farthest {
				victim, farthest = slot, next
			}
		}
		steps, slots[victim] = append(steps, Step{Evict, uint8(victim)}), s
	}
	return steps
}

func TestAgainstScanning(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	for _, k := range []int{1, 2, 7, 15, 100, MaxSlots} {
		// Rare symbols have next uses that are several batches ahead.
		src := make([]byte, 3*batchSize+17)
		for i := range src {
			src[i] = byte(random.ExpFloat64() * float64(k+4) / 3)
		}
		if !slices.Equal(planned(t, src, k), scanned(src, k)) {
			t.Errorf("K=%d: the plans differ", k)
		}
	}
}

// fewestMisses tries every choice of eviction.
func fewestMisses(src, slots []byte, k int) int {
	switch {
	case len(src) == 0:
		return 0
	case slices.Contains(slots, src[0]):
		return fewestMisses(src[1:], slots, k)
	case len(slots) < k:
		return 1 + fewestMisses(src[1:], append(slices.Clone(slots), src[0]), k)
	}
	best := len(src)
	for slot := range slots {
		next := slices.Clone(slots)
		next[slot] = src[0]
		best = min(best, 1+fewestMisses(src[1:], next, k))
	}
	return best
}

func TestMissesAreFewest(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		src := rapid.SliceOfN(rapid.ByteMax(5), 8, 14).Draw(t, "src")
		k := rapid.IntRange(1, 4).Draw(t, "k")
		misses := 0
		for _, step := range planned(t, src, k) {
			if step.Outcome != Hit {
				misses++
			}
		}
		if want := fewestMisses(src, nil, k); misses != want {
			t.Fatalf("%d misses; %d are possible", misses, want)
		}
	})
}

func TestPlanRefusesBadSizes(t *testing.T) {
	t.Parallel()
	for _, k := range []int{0, MaxSlots + 1} {
		if _, err := Plan(nil, k); err == nil {
			t.Errorf("accepted K=%d", k)
		}
	}
}
