package heap

import (
	"math"
	"runtime/debug"
	"testing"
)

func TestGarbageSuitsTheHeapAndItsLimit(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(100))
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(-1))
	tuning.Lock()
	defer tuning.Unlock()
	pace = 40
	defer func() { pace = 0 }()
	for _, c := range []struct {
		name        string
		live, limit int64
		percent     int
	}{
		{"a large heap", 400 << 20, math.MaxInt64, 40},
		{"a small heap", 8 << 20, math.MaxInt64, 400},
		{"an empty heap", 0, math.MaxInt64, 800},
		{"a small heap under a tight limit", 8 << 20, 96 << 20, 75},
	} {
		debug.SetMemoryLimit(c.limit)
		setPercent(c.live)
		if got := debug.SetGCPercent(100); got != c.percent {
			t.Errorf("%s: garbage may be %d%% of it, want %d%%", c.name, got, c.percent)
		}
	}
}
