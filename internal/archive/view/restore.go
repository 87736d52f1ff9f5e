package view

import (
	"io"
	"sync"
	"time"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/archive/stream"
	"github.com/protzip/protzip/internal/spill"
	"github.com/protzip/protzip/internal/work"
)

// A restoration is the exact text of an archive with a pool. Any stretch of that has records
// from all over the pool, so reading much of it is far quicker by way of a temporary file. That
// is begun only for a reader that shows itself to want much.
type restoration struct {
	text    *Text
	archive *io.SectionReader
	isTar   bool // so a reader that reads on is likely to stop at the end of a member

	mu      sync.Mutex
	begun   bool
	file    *spill.File
	size    int64         // of what can be read from it
	err     error         // why it will not grow any more
	changed chan struct{} // closed when any of those does
	failed  time.Time     // when it did, for a cause that may pass; else zero
}

// retryAfter is how long a failure stands. The system repeats a failed read at once, and that must not begin again.
const retryAfter = time.Second

func newRestoration(t *Text, file *io.SectionReader, isTar bool) *restoration {
	return &restoration{text: t, archive: file, isTar: isTar, changed: make(chan struct{})}
}

// space returns the temporary space that it takes: for the pool, and for the text.
func (r *restoration) space() int64 { return r.text.archive.Total[layout.GroupBytes] + r.text.Size() }

// read fills p for a run that has come so far.
func (r *restoration) read(p []byte, offset, run int64) error {
	a := r.text.archive
	readsAll := run > leastRun && !r.isTar
	overspent := a.DecodedOfPools() > a.Total[layout.GroupBytes] // the reads have cost more than restoring would have
	if readsAll || overspent {
		r.begin(readsAll)
	}
	for {
		r.mu.Lock()
		file, size, begun, err, changed := r.file, r.size, r.begun, r.err, r.changed
		r.mu.Unlock()
		switch {
		case offset+int64(len(p)) <= size:
			if err := spill.ReadFull(file, p, offset); err == nil || r.holds(file) {
				return err
			}
			continue
		case !begun, run <= leastRun, archive.IsDamage(err): // these bytes may be intact all the same
			return r.text.readDirectly(p, offset)
		case err != nil && !readsAll: // the file was only to save time
			return r.text.readDirectly(p, offset)
		case err != nil:
			return err
		}
		<-changed
	}
}

// holds reports whether a file is still the restoration's.
func (r *restoration) holds(file *spill.File) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.file == file
}

// begin starts restoring, or starts again some time after a failure such as a lost connection or a full disk.
// Only a reader that cannot do without it is worth a second try.
func (r *restoration) begin(needed bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	retries := needed && !r.failed.IsZero() && time.Since(r.failed) >= retryAfter
	if r.begun && !retries {
		return
	}
	r.file.Close()
	r.file, r.size, r.err = nil, 0, nil
	r.failed = time.Time{}
	r.begun = true
	restore := func() {
		if err := work.Guard(r.restore); err != nil {
			r.update(func() { r.fail(err) })
		}
	}
	if !r.text.spawn(restore) {
		r.err = archive.ErrClosed
	}
}

func (r *restoration) fail(err error) {
	r.err = err
	if !archive.IsDamage(err) {
		r.failed = time.Now()
	}
}

// update makes a change that readers may be waiting for.
func (r *restoration) update(change func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change()
	close(r.changed)
	r.changed = make(chan struct{})
}

// restore writes the text to a temporary file. Only one archive is restored at a time, within the memory limit.
func (r *restoration) restore() error {
	library := r.text.library
	select {
	case library.restoring <- struct{}{}:
		defer func() { <-library.restoring }()
	case <-r.text.closed:
		return archive.ErrClosed
	}
	r.text.archive.Forget() // the cache has little more to do
	if err := spill.Afford(library.limits.TempDir, r.space()); err != nil {
		return err
	}
	file, err := spill.Temp(library.limits.TempDir)
	if err != nil {
		return err
	}
	r.update(func() { r.file = file })
	reader, err := stream.NewReader(untilClosed{r.archive, r.text}, library.limits, false)
	if err != nil {
		return err
	}
	defer reader.Close()
	written, err := reader.WriteTo(&growing{restoration: r})
	if err != nil {
		return err
	}
	r.update(func() { r.size, r.err = written, io.ErrUnexpectedEOF })
	return nil
}

// growing writes to a restoration's file, and shows readers each page once it is whole.
type growing struct {
	*restoration
	written int64
}

func (g *growing) Write(p []byte) (int, error) {
	if g.text.isClosed() {
		return 0, archive.ErrClosed
	}
	n, err := g.file.Write(p)
	g.written += int64(n)
	g.update(func() { g.size = g.written - g.written%spill.PageSize })
	return n, err
}

// untilClosed reads until a Text is closed.
type untilClosed struct {
	io.Reader
	text *Text
}

func (u untilClosed) Read(p []byte) (int, error) {
	if u.text.isClosed() {
		return 0, archive.ErrClosed
	}
	return u.Reader.Read(p)
}

// close removes the temporary file, once nothing writes to it.
func (r *restoration) close() {
	r.update(func() {
		r.file.Close()
		r.file, r.size, r.err = nil, 0, archive.ErrClosed
	})
}
