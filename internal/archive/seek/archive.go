// Package seek answers questions about an archive without reading all of it: by key, by
// number, by byte and by file. It asks package layout where things lie, and keeps what it
// has decoded in a cache.
package seek

import (
	"fmt"
	"io"
	"sync/atomic"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/segment"
)

// An Archive is an open file. It is safe for concurrent use. The root package documents
// what its methods promise.
type Archive struct {
	*layout.Map
	*Room
	cache    cache
	fileSize int64

	decodedOfPools atomic.Int64
}

// Open opens the file in r, which has the given size, in a Room of its own.
func Open(r io.ReaderAt, size int64, limits archive.Limits) (*Archive, error) {
	return NewRoom(limits, ForLookups).Open(r, size)
}

// Open opens the file in r, which has the given size.
func (room *Room) Open(r io.ReaderAt, size int64) (*Archive, error) {
	m, err := layout.Open(r, size, room.admit)
	if err != nil {
		return nil, err
	}
	return &Archive{Map: m, Room: room, cache: cache{room.store, room.archives.Add(1)}, fileSize: size}, nil
}

// Forget frees the memory that the archive has in its Room.
func (a *Archive) Forget() { a.cache.clear() }

// DecodedOfPools returns how many bytes of groups have been decoded for the cache so far.
func (a *Archive) DecodedOfPools() int64 { return a.decodedOfPools.Load() }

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
	caveats := layout.Caveats{Tally: a.Total, DirectoryCut: a.Cut}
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
