package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"runtime/debug"
	"sync"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/cmd/protzip/internal/limits"
	"github.com/protzip/protzip/internal/budget"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/segment"
)

// prepareHeap puts so much of the heap on huge pages, if the system's limit has room to spare for it.
func prepareHeap(size int) {
	const leastLimit = 256 << 20
	if systemLimit().Heap >= leastLimit {
		heap.Prepare(size)
	}
}

// tuneHeap suits the heap to a few large buffers without pointers: collecting them is
// cheap, so garbage need not pile up, while faulting them in is not.
var tuneHeap = sync.OnceFunc(func() {
	tuneFirst.Do(func() {})
	prepareHeap(128 << 20)
	heap.Pace(40)
})

// tuneFirst is done by whichever tuning comes first. Files that are coded side by side may ask for both at once.
var tuneFirst sync.Once

// tuneSmallHeap suits the heap to a short lookup or a small file, whose time would go mostly to
// page faults and to garbage collection. It does nothing after tuneHeap.
func tuneSmallHeap() {
	tuneFirst.Do(func() {
		prepareHeap(12 << 20)
		heap.Pace(100)
	})
}

// prepareMemory tunes the heap to the size of an input.
func (b *batch) prepareMemory(in *input) {
	large := int64(512 << 10)
	if b.decompress {
		large /= 8
	}
	size := in.size()
	if size >= large {
		tuneHeap()
		return
	}
	tuneSmallHeap()
	if size < 0 {
		in.reader = &tuningReader{in.reader, large}
	}
}

// prepareScan tunes the heap for a query that reads all of an archive, if that is large.
func (q *query) prepareScan() {
	const least = 4 << 20
	if q.stored.Size() >= least {
		tuneHeap()
	}
}

// A tuningReader tunes the heap once a pipe has turned out to hold enough.
type tuningReader struct {
	io.Reader
	left int64
}

func (r *tuningReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	r.left -= int64(n)
	if r.left <= 0 {
		tuneHeap()
	}
	return n, err
}

// systemLimit is read once, before the heap has grown.
var systemLimit = sync.OnceValue(limits.Memory)

// settleMemory gives --memory the system's limit, if the flag is absent and the limit
// is below the default.
func (c *command) settleMemory() {
	if c.memory != nil && *c.memory == 0 && systemLimit().Heap < segment.DefaultMemory {
		c.imposed = new(systemLimit())
		*c.memory = c.imposed.Heap
	}
}

// limitWriter gives the Writer the limit from --memory, or else the system's.
func (b *batch) limitWriter() {
	b.writer.Memory = b.reader.Memory
	if b.writer.Memory == 0 && systemLimit().Source != "" {
		b.imposed = new(systemLimit())
		b.writer.Memory = b.imposed.Heap + budget.Program
	}
	if b.writer.Memory > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(max(b.writer.Memory-b.writer.Memory/16-budget.Program/2, 0)) // so that garbage stays within it too
	}
}

// plan returns the windows that the Writer will choose.
func (o *options) plan() budget.Plan {
	w := o.writer
	return budget.Request{Level: w.Level, Window: w.Window, Memory: w.Memory, Method: segment.Methods[w.Codec], Long: w.Long}.Plan()
}

// noteWindow says if a limit has cut an input into smaller pieces than it would have been.
// That is what --memory is for, unless --window asked for more.
func (b *batch) noteWindow(name string, info protzip.Info) {
	plan := b.plan()
	cutSmaller := plan.Shrunk && info.Size > int64(plan.Window)
	unasked := b.imposed != nil || b.writer.Window > 0
	if cutSmaller && unasked {
		source := "--memory"
		if b.imposed != nil {
			source = b.imposed.Source
		}
		b.note("%s: %s left room for a window of only %d KiB, so the archive may be larger", name, source, plan.Window>>10)
	}
}

// memoryAdvice says where the memory limit comes from, and how to raise it.
func (c *command) memoryAdvice() string {
	if c.imposed == nil {
		return "raise the limit with --memory"
	}
	return fmt.Sprintf("that is what %s leaves of its %d MiB, so ask for more there, or try --memory", c.imposed.Source, c.imposed.Set>>20)
}

// memoryLimit is what all the files under way may use together.
func (o *options) memoryLimit() int64 { return cmp.Or(o.reader.Memory, segment.DefaultMemory) }

// wrapperWindow is the most history that zstd or xz input may ask for.
func (o *options) wrapperWindow() int64 { return o.memoryLimit() / 2 }

// limitHeap makes the collector keep garbage within --memory too; the library counts
// only what is in use.
func limitHeap(o protzip.ReaderOptions) {
	const program = 32 << 20 // the runtime and the trained tables
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(min(cmp.Or(o.Memory, segment.DefaultMemory), math.MaxInt64-program) + program)
	}
}
