// Package heap is the one place that steers the garbage collector and asks the system for
// huge pages. Both affect the whole process, so nothing here does either until the program
// calls [Own]. In a host that only imports the library, the buffers are ordinary ones and
// the hints do nothing.
package heap

import (
	"runtime"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"unsafe"
)

var owned atomic.Bool

// Own says that the process is protzip's alone. Only the command calls it.
func Own() {
	owned.Store(true)
	runtime.MemProfileRate = 0 // a library links the profiler in, and its samples take 1% of the time
}

// Confine keeps the process, with its collector, to so many cores. 0 leaves it all of them.
func Confine(threads int) {
	if owned.Load() && 0 < threads && threads < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(threads)
	}
}

// Collect is a hint that large buffers have just become garbage, and that the next step
// should have their memory.
func Collect() {
	if owned.Load() {
		runtime.GC()
	}
}

// Release is Collect, and also hands the free memory back to the system. It suits a step
// whose needs fit none of the holes that a collection leaves.
func Release() {
	if owned.Load() {
		debug.FreeOSMemory()
	}
}

// fence stays allocated above the prepared memory. The runtime clears any buffer that
// overlaps memory used before, and a whole window should not be touched for that.
// The fence takes no real memory, though the collector counts it as in use.
var fence strings.Builder

const fenceShare = 8 // of the prepared memory

// Prepare puts so many bytes of the heap, from here on, on huge pages. It allocates that much,
// advises it and frees it, all without touching it.
func Prepare(size int) {
	if !advisable || !owned.Load() {
		return
	}
	tuning.Lock()
	defer tuning.Unlock()
	percent := debug.SetGCPercent(-1) // so that there is just the one collection
	defer debug.SetGCPercent(percent)
	// A Builder's memory is never cleared. Even one byte written would put its first 2 MiB on small pages.
	var prepared strings.Builder
	prepared.Grow(size)
	start := unsafe.StringData(prepared.String())
	advise(uintptr(unsafe.Pointer(start)), uintptr(size))
	fence.Reset()
	fence.Grow(size / fenceShare)
	runtime.GC()
}
