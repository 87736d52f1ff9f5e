package protzip

import (
	"cmp"
	"io"
	"runtime"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/stream"
)

// A Reader decompresses an archive. It returns no byte that has not passed its
// checksum, and io.EOF only if the archive is whole. A Reader is not safe for
// concurrent use, and it reads only within the calls made on it.
type Reader struct {
	r      *stream.Reader
	unread []byte
	err    error
}

// NewReader returns a Reader of the archive in r, after reading its first header.
// The options may be nil.
func NewReader(r io.Reader, o *ReaderOptions) (*Reader, error) {
	limits, err := o.limits()
	if err != nil {
		return nil, err
	}
	reader, err := stream.NewReader(r, limits, o != nil && o.AnyOrder)
	if err != nil {
		return nil, public(err)
	}
	z := &Reader{r: reader}
	// A goroutine waits to hand over text, and would keep a dropped Reader's memory for good.
	runtime.AddCleanup(z, func(dropped *stream.Reader) { go dropped.Close() }, reader)
	return z, nil
}

// Read reads decompressed bytes into p.
func (r *Reader) Read(p []byte) (int, error) {
	if !r.fill() {
		return 0, r.err
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

// WriteTo writes the rest of the text to w, straight from the decoder's buffers.
// An error from w ends the Reader.
func (r *Reader) WriteTo(w io.Writer) (int64, error) {
	var total int64
	for r.fill() {
		n, err := w.Write(r.unread)
		total += int64(n)
		r.unread = r.unread[n:]
		if err != nil || len(r.unread) > 0 {
			r.end(cmp.Or(err, io.ErrShortWrite))
		}
	}
	if r.err == io.EOF {
		return total, nil
	}
	return total, r.err
}

// fill reports whether there is text to read, and decodes some if need be.
func (r *Reader) fill() bool {
	if r.err == nil && len(r.unread) == 0 {
		var err error
		if r.unread, err = r.r.Next(); err != nil {
			r.end(public(err))
		}
	}
	return r.err == nil
}

// end makes err the Reader's last word, and waits for its goroutines.
func (r *Reader) end(err error) {
	r.r.Close()
	r.unread, r.err = nil, err
}

// Close stops decoding and frees the Reader's memory. It does not close the
// underlying reader, and it returns nil.
func (r *Reader) Close() error {
	r.end(archive.ErrClosed)
	return nil
}

// Info describes the segments read so far: after io.EOF, the whole archive.
func (r *Reader) Info() Info {
	defer runtime.KeepAlive(r)
	return newInfo(&r.r.Contents)
}

// Warnings says why the records and families that AnyOrder has given may be incomplete or
// wrong, as [Archive.Warnings] does. After io.EOF it covers the whole archive. Without
// AnyOrder nothing is left out, and the only warning is of damage that costs no text.
func (r *Reader) Warnings() []string {
	defer runtime.KeepAlive(r)
	return r.r.Caveats.Warnings()
}
