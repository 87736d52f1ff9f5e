package heap

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// leastGarbage may pile up however little is in use. A heap that is held tighter is collected every
// few blocks, and the runtime gives back pages that it soon has to fault in again.
const leastGarbage = 32 << 20

// garbageShare is the part of a memory limit that may take leastGarbage's place, if it is smaller.
const garbageShare = 16

// tuning is held while the collector's setting is changed. It guards pace and fence.
var tuning sync.Mutex

// pace is the percentage that Pace was last given, or 0.
var pace int

// Pace has the collector run when the garbage is so many percent of what is in use, or
// leastGarbage if that is more. Set the runtime's memory limit first. Pace does nothing if the user has set GOGC.
func Pace(percent int) {
	if !owned.Load() || os.Getenv("GOGC") != "" {
		return
	}
	tuning.Lock()
	defer tuning.Unlock()
	if pace == 0 {
		awaitCollection()
	}
	pace = percent
	setPercent(int64(fence.Cap())) // until a collection has measured it, little else is in use
}

// setPercent suits the collector's setting to the bytes that are in use.
func setPercent(live int64) {
	const leastLive = 4 << 20 // the runtime takes a smaller heap for this
	limit := debug.SetMemoryLimit(-1)
	garbage := min(leastGarbage, limit/garbageShare)
	debug.SetGCPercent(max(pace, int(100*garbage/max(live, leastLive))))
}

// awaitCollection has repace run after the next collection, which frees the object.
func awaitCollection() { runtime.AddCleanup(new([64]byte), repace, struct{}{}) }

func repace(struct{}) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	tuning.Lock()
	defer tuning.Unlock()
	setPercent(int64(live[0].Value.Uint64()))
	awaitCollection()
}
