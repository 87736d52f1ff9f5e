package heap

import (
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

// peak returns the most memory that the process has held, in bytes.
func peak(t *testing.T) int64 {
	var usage unix.Rusage
	if err := unix.Getrusage(unix.RUSAGE_SELF, &usage); err != nil {
		t.Fatal(err)
	}
	return usage.Maxrss << 10
}

func TestPrepareTakesNoMemory(t *testing.T) {
	const size = 512 << 20
	owned.Store(true)
	defer owned.Store(false)
	// The first call leaves used memory at the top of the heap, where the second begins.
	Prepare(size / 4)
	fence.Reset()
	runtime.GC()

	before := peak(t)
	Prepare(size)
	if grown := peak(t) - before; grown > size/8 {
		t.Errorf("preparing %d MiB took %d MiB", size>>20, grown>>20)
	}
}
