package main

import (
	"cmp"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"sync"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/huge"
)

// tuneHeap suits the heap to a few large buffers without pointers: collecting them is
// cheap, so garbage need not pile up, while faulting them in is not.
var tuneHeap = sync.OnceFunc(func() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(40)
	}
	huge.PrepareHeap()
})

// postponeCollection lets a short lookup end before the first garbage collection,
// which would take a good part of its time.
var postponeCollection = sync.OnceFunc(func() {
	if os.Getenv("GOGC") == "" {
		usual := debug.SetGCPercent(800) // the first collection comes at 32 MB
		runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
	}
})

// prepareMemory tunes the heap, unless the input is too small to repay that.
func (b *batch) prepareMemory(in *input) {
	least := int64(512 << 10)
	if b.decompress {
		least /= 8
	}
	if size := in.size(); size < 0 || size >= least {
		tuneHeap()
	}
}

// limitHeap makes the collector keep garbage within --memory too; the library counts
// only what is in use.
func limitHeap(o protzip.ReaderOptions) {
	const (
		usual   = 4 << 30  // the library's default
		program = 32 << 20 // the runtime and the trained tables
	)
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(min(cmp.Or(o.Memory, usual), math.MaxInt64-program) + program)
	}
}
