package view

import (
	"slices"
	"sync"
)

const (
	// leastRun is how far a reader must have read on before it is expected to go on doing so.
	// The system reads up to half as much ahead by itself, even for a reader that jumps.
	leastRun = 256 << 10

	// disorder is how far from a run's end a read may begin, and still belong to it. The
	// system's reads ahead overtake each other, and it leaves out what it has in its cache.
	disorder = 1 << 20

	// maxRuns is how many readers of one text are told apart.
	maxRuns = 64
)

// runs notices readers that read on from where they stopped, by their offsets alone.
type runs struct {
	mu     sync.Mutex
	latest []run // the most recent first
}

type run struct{ start, end, bytes int64 }

// add takes a read, and returns how far the run that it belongs to has come.
func (r *runs) add(offset, size int64) int64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	own := run{start: offset}
	near := func(other run) bool {
		return offset >= other.start && max(offset-other.end, other.end-offset) <= disorder
	}
	if i := slices.IndexFunc(r.latest, near); i >= 0 {
		own = r.latest[i]
		r.latest = slices.Delete(r.latest, i, i+1)
	}
	own.end = max(own.end, offset+size)
	own.bytes += size
	r.latest = slices.Insert(r.latest[:min(len(r.latest), maxRuns-1)], 0, own)
	// Neither reading one spot again and again nor skipping along makes a run.
	span := own.end - own.start
	if 2*own.bytes < span {
		return size
	}
	return span
}
