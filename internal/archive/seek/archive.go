// Package seek answers questions about an archive without reading all of it: by key, by
// number, by byte and by file. It asks package layout where things lie, and keeps what it
// has decoded in a cache.
package seek

import (
	"fmt"
	"io"
	"sync"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/segment"
)

// An Archive is an open file. It is safe for concurrent use. The root package documents
// what its methods promise.
type Archive struct {
	*layout.Map
	limits   archive.Limits
	cache    *cache
	fileSize int64

	mu        sync.Mutex
	costliest int64 // the most that a step of a lookup takes, in any segment so far
	largest   int64 // likewise, a segment's text
}

// Open opens the file in r, which has the given size.
func Open(r io.ReaderAt, size int64, limits archive.Limits) (*Archive, error) {
	a := &Archive{limits: limits, cache: newCache(), fileSize: size}
	var err error
	if a.Map, err = layout.Open(r, size, a.admit); err != nil {
		return nil, err
	}
	return a, nil
}

// admit fails if a lookup in a segment would not fit, and else fits the cache beside that.
func (a *Archive) admit(s *layout.Segment) error {
	need := s.LookupMemory()
	if err := a.limits.Afford("a block", need); err != nil {
		return err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.costliest = max(a.costliest, need)
	a.largest = max(a.largest, layout.TextMemory(s.Header))
	// Reading through a segment whose units are shuffled takes all of its blocks at once.
	wanted := max(a.limits.Memory/8, 2*a.largest)
	a.cache.budget.Store(min(wanted, (a.limits.Memory-a.costliest)/2))
	return nil
}

// Size returns the length of the original text.
func (a *Archive) Size() int64 { return a.Total[layout.Input] }

// Len returns the number of records and families.
func (a *Archive) Len() int64 { return a.Total[layout.Numbers] }

// checkRecords explains an archive that has text and nothing to look up.
func (a *Archive) checkRecords() error {
	if a.Size() == 0 || a.Len() > 0 {
		return nil
	}
	first, err := a.Find(layout.Input, 0)
	if err != nil {
		return err
	}
	if first.Format == segment.UTF16 {
		return fmt.Errorf("%w: its text is UTF-16, which the release that wrote it did not search; compress it again", archive.ErrNoRecords)
	}
	return archive.ErrNoSequences
}

// Warnings says why the answers about records and families may be incomplete or wrong.
func (a *Archive) Warnings() ([]string, error) {
	caveats := layout.Caveats{Tally: a.Total}
	for _, v := range a.Volumes {
		first, err := v.Find(layout.Segments, 0)
		if err != nil {
			return nil, err
		}
		if !first.MayBeOldTar() {
			continue
		}
		// Damage there is no reason to withhold the answers that lie elsewhere.
		t, err := a.block(blockRef{first, 0}, a.limits.Threads)
		if err != nil && !archive.IsDamage(err) {
			return nil, err
		}
		caveats.OldTar = caveats.OldTar || layout.BeginsTar(t.Data)
	}
	return caveats.Warnings(), nil
}
