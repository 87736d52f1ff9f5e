// Package remote reads a file on a web server at random, by HTTP range requests.
//
// A File keeps pages (cache.go), which a transfer fills and resumes (transfer.go), from the
// answers that a client gets (client.go) once they have been checked (answer.go).
//
// Its errors do not name the file; SafeName does. They hold no password or query string, and
// wrap nothing from the network, so none can pass for the end of the file or for a cut archive.
package remote

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"time"
)

// Options say how patient a File is. A field that is 0 takes its default.
type Options struct {
	// Timeout is how long the server may send nothing. A transfer that moves has no limit.
	Timeout time.Duration
	// Pause comes before the first retry, and doubles with each further one.
	Pause time.Duration
}

const (
	defaultTimeout = 30 * time.Second
	defaultPause   = 500 * time.Millisecond
)

// A File is one version of the file at a URL. It is safe for concurrent use.
type File struct {
	options Options
	client  *client
	version version
	cache   cache

	open  context.Context // done once the File is closed
	close context.CancelCauseFunc
}

// Open asks for the start of the file at a URL, which also tells its size. The options may be nil.
func Open(url string, o *Options) (*File, error) {
	f, err := newFile(url, o)
	if err != nil {
		return nil, err
	}
	if err := f.readFirstPage(); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// newFile returns a File that has made no request.
func newFile(url string, o *Options) (*File, error) {
	given := cmp.Or(o, &Options{})
	options := Options{
		Timeout: cmp.Or(given.Timeout, defaultTimeout),
		Pause:   cmp.Or(given.Pause, defaultPause),
	}
	client, err := newClient(url, options.Timeout)
	if err != nil {
		return nil, err
	}
	f := &File{options: options, client: client, version: version{size: unknownSize}}
	f.open, f.close = context.WithCancelCause(context.Background())
	return f, nil
}

// readFirstPage makes the transfer that sets f.version, which is constant from then on.
func (f *File) readFirstPage() error {
	t := f.newTransfer(0, pageSize)
	defer t.hangUp()
	data, err := io.ReadAll(t)
	if err != nil {
		return err
	}
	f.cache.addFirst(data)
	return nil
}

// Size returns the length of the file.
func (f *File) Size() int64 { return f.version.size }

// Close ends the connections. Reads that are under way fail, as do later ones.
func (f *File) Close() error {
	f.close(fs.ErrClosed)
	f.client.http.CloseIdleConnections()
	return nil
}

// Stream returns a reader of the whole file, which takes one request if nothing goes wrong.
// Closing the File ends it.
func (f *File) Stream() io.Reader { return f.newTransfer(0, f.Size()) }

// ReadAt implements [io.ReaderAt]. It makes at most one request, if nothing goes wrong.
func (f *File) ReadAt(p []byte, offset int64) (int, error) {
	switch {
	case f.open.Err() != nil:
		return 0, fs.ErrClosed
	case offset < 0:
		return 0, errors.New("the offset is negative")
	case offset >= f.Size():
		return 0, io.EOF
	}
	within := p[:min(int64(len(p)), f.Size()-offset)]
	read := f.readPages
	if len(within) > longestFetch*pageSize {
		read = f.readDirectly
	}
	n, err := read(within, offset)
	if err == nil && n < len(p) {
		err = io.EOF
	}
	return n, err
}

// readDirectly fills p past the cache, from which it would push too much.
func (f *File) readDirectly(p []byte, offset int64) (int, error) {
	t := f.newTransfer(offset, offset+int64(len(p)))
	defer t.hangUp()
	return io.ReadFull(t, p)
}

// readPages fills p through the cache.
func (f *File) readPages(p []byte, offset int64) (n int, err error) {
	if len(p) == 0 {
		return 0, nil
	}
	lastByte := offset + int64(len(p)) - 1
	lastInFile := (f.Size() - 1) / pageSize
	pages, missing := f.cache.claim(offset/pageSize, lastByte/pageSize, lastInFile)
	// This comes before any wait for another reader's pages, so no two wait for each other.
	f.fetch(missing)
	skip := offset % pageSize
	for _, page := range pages {
		<-page.settled
		if page.err != nil {
			return n, page.err
		}
		n += copy(p[n:], page.data[skip:])
		skip = 0
	}
	return n, nil
}

// fetch settles a run of pages, each as soon as it has arrived.
func (f *File) fetch(run []*page) {
	if len(run) == 0 {
		return
	}
	start := run[0].number * pageSize
	length := min(int64(len(run))*pageSize, f.Size()-start)
	t := f.newTransfer(start, start+length)
	defer t.hangUp()
	for _, page := range run {
		data := make([]byte, min(pageSize, f.Size()-page.number*pageSize))
		_, err := io.ReadFull(t, data)
		f.cache.settle(page, data, err)
	}
}
