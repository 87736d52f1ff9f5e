package main

import (
	"os"
	"runtime/debug"
	"sync"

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
