// Package view lets programs read archives as they would read files. A reader that jumps about
// gets the few blocks that it needs, from package seek. One that reads on and on gets the text
// decoded ahead of it, on all the threads.
package view

import (
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/archive/seek"
	"github.com/protzip/protzip/internal/tarfs"
	"github.com/protzip/protzip/internal/work"
)

// A Library is the memory and the threads that some Texts share.
type Library struct {
	limits    archive.Limits
	room      *seek.Room
	chunks    *chunks
	restoring chan struct{} // holds a token while an archive is being restored
}

// NewLibrary returns a Library that works within the limits.
func NewLibrary(limits archive.Limits) *Library {
	return &Library{limits, seek.NewRoom(limits, seek.ForReading), newChunks(limits), make(chan struct{}, 1)}
}

// Options say how an archive is shown.
type Options struct {
	// AnyOrder shows the records of an archive that has a pool as they are stored, unless it holds a tar.
	AnyOrder bool
	// Note, if not nil, is told what a user should know. It may be called on any goroutine.
	Note func(message string)
}

// A source is a text that is read with no regard to what is read next.
type source interface {
	io.ReaderAt
	Size() int64
}

// A Text is what an archive holds. It is safe for concurrent use.
type Text struct {
	library  *Library
	archive  *seek.Archive
	source   source
	restored *restoration // nil unless the text is exact and the archive has a pool
	runs     runs
	tree     atomic.Pointer[tarfs.Tree] // kept here, as every lookup of a name wants it and the cache may have no room

	mu      sync.Mutex
	closed  chan struct{}
	running sync.WaitGroup
}

// Open opens the archive in r, which has the given size.
func (l *Library) Open(r io.ReaderAt, size int64, o Options) (t *Text, err error) {
	if o.Note == nil {
		o.Note = func(string) {}
	}
	err = work.Guard(func() error {
		a, err := l.room.Open(r, size)
		if err != nil {
			return err
		}
		t = &Text{library: l, archive: a, source: a, closed: make(chan struct{})}
		if a.Cut {
			o.Note("warning: " + (&layout.Caveats{DirectoryCut: true}).Warnings()[0])
		}
		if a.Total[layout.Groups] == 0 {
			return nil
		}
		return t.choosePoolsView(io.NewSectionReader(r, 0, size), o)
	})
	if err != nil {
		return nil, err
	}
	return t, nil
}

// choosePoolsView settles how an archive with a pool is shown.
func (t *Text) choosePoolsView(file *io.SectionReader, o Options) error {
	isTar := t.archive.Total[layout.Tars] > 0
	if o.AnyOrder && !isTar {
		stored, err := t.archive.Stored()
		if err != nil {
			return err
		}
		t.source = stored
		if unsearched := t.archive.Total[layout.Unsearched]; unsearched > 0 {
			o.Note(fmt.Sprintf("warning: %d bytes are in no known format, and are left out", unsearched))
		}
		return nil
	}
	t.restored = newRestoration(t, file, isTar)
	if !isTar {
		o.Note(fmt.Sprintf("reading all of it in its original order takes temporary files of %s; --any-order needs none",
			archive.ByteCount(t.restored.space())))
	}
	return nil
}

// Size returns the length of the text.
func (t *Text) Size() int64 { return t.source.Size() }

var errNegative = errors.New("the offset is negative")

// ReadAt is io.ReaderAt's. It fails only if damage or a limit keeps it from the bytes that it is asked for.
func (t *Text) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 {
		return 0, errNegative
	}
	wanted := p[:min(int64(len(p)), max(t.Size()-offset, 0))]
	if len(wanted) > 0 {
		err = work.Guard(func() error { return t.read(wanted, offset) })
	}
	switch {
	case err != nil:
		return 0, err
	case len(wanted) < len(p):
		return len(wanted), io.EOF
	}
	return len(p), nil
}

// read fills p, which lies within the text.
func (t *Text) read(p []byte, offset int64) error {
	run := t.runs.add(offset, int64(len(p)))
	if t.restored != nil {
		return t.restored.read(p, offset, run)
	}
	if run > leastRun {
		t.library.chunks.readAhead(t, offset, run)
	}
	return t.library.chunks.read(t, p, offset)
}

// readDirectly fills p from the source.
func (t *Text) readDirectly(p []byte, offset int64) error {
	_, err := t.source.ReadAt(p, offset)
	return err
}

// Tree returns the members of the tar that the archive holds. They are read through t.
func (t *Text) Tree() (*tarfs.Tree, error) {
	if t.source != source(t.archive) {
		return nil, archive.ErrNotTar
	}
	if tree := t.tree.Load(); tree != nil {
		return tree, nil
	}
	c, err := t.archive.Catalog()
	if err != nil {
		return nil, err
	}
	tree := c.Tree.Reading(t)
	t.tree.Store(tree)
	return tree, nil
}

// spawn runs a job on a goroutine that Close waits for. It reports false if t is closed.
func (t *Text) spawn(job func()) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.isClosed() {
		return false
	}
	t.running.Go(job)
	return true
}

func (t *Text) isClosed() bool {
	select {
	case <-t.closed:
		return true
	default:
		return false
	}
}

// Close stops any decoding ahead, and frees the text's memory and its temporary files. A read
// that waits for those fails.
func (t *Text) Close() {
	t.mu.Lock()
	if !t.isClosed() {
		close(t.closed)
	}
	t.mu.Unlock()
	t.running.Wait()
	if t.restored != nil {
		t.restored.close()
	}
	t.library.chunks.forget(t)
	t.archive.Forget()
}
