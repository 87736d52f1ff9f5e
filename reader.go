package protzip

import (
	"cmp"
	"io"

	"github.com/protzip/protzip/internal/segment"
)

// A Reader decompresses an archive. It returns no byte that has not passed its
// checksum, and io.EOF only if the archive is whole. A Reader is not safe for
// concurrent use, and it reads only within the calls made on it.
type Reader struct {
	pipeline *pipeline
	info     Info
	err      error

	segment  *decoding
	block    int       // the segment's next block, if they take the units in turn
	gatherer *gatherer // otherwise
	unread   []byte
}

// NewReader returns a Reader of the archive in r, after reading its first header.
// The options may be nil.
func NewReader(r io.Reader, o *ReaderOptions) (*Reader, error) {
	options, err := o.resolve()
	if err != nil {
		return nil, err
	}
	p := newPipeline(r, options, false)
	if err := p.waiting.err; err != nil {
		return nil, err
	}
	return &Reader{pipeline: p}, nil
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
		if r.unread = r.unread[n:]; err != nil || len(r.unread) > 0 {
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
	for r.err == nil && len(r.unread) == 0 {
		if err := r.advance(); err != nil {
			r.end(err)
		}
	}
	return r.err == nil
}

// advance moves on to the next piece of text or the next segment.
func (r *Reader) advance() error {
	if r.gatherer != nil {
		if r.unread = r.gatherer.next(); len(r.unread) == 0 {
			r.gatherer = nil
		}
		return nil
	}
	if r.segment != nil && r.block < len(r.segment.Blocks) {
		t, err := r.segment.block(r.block)
		r.block++
		r.unread = t.Data
		return err
	}
	r.segment, r.unread = nil, nil
	d := r.pipeline.next()
	if d.err != nil {
		return d.err
	}
	r.info.add(d.Header)
	<-d.done
	if err := cmp.Or(d.filtersErr, d.orderErr); err != nil {
		return err
	}
	if d.owners == nil {
		r.segment, r.block = d, 0
		return nil
	}
	texts := make([]segment.Text, len(d.Blocks))
	for i := range texts {
		var err error
		if texts[i], err = d.block(i); err != nil {
			return err
		}
	}
	r.gatherer = newGatherer(texts, newWalk(d.Header, d.owners), min(d.Size, gatherSize))
	return nil
}

// end makes err the Reader's last word, and waits for its goroutines.
func (r *Reader) end(err error) {
	if r.pipeline != nil {
		r.pipeline.stop()
	}
	if r.gatherer != nil {
		<-r.gatherer.filled
	}
	*r = Reader{info: r.info, err: err}
}

// Close stops decoding and frees the Reader's memory. It does not close the
// underlying reader, and it returns nil.
func (r *Reader) Close() error {
	r.end(errClosed)
	return nil
}

// Info describes the segments read so far: after io.EOF, the whole archive.
func (r *Reader) Info() Info { return r.info.clone() }

// gatherSize is large enough to make a hand-over cheap, and small enough to stay in
// the cache until it is written.
const gatherSize = 1 << 20

// A gatherer puts the units of decoded blocks back in text order, filling one
// buffer on a goroutine while the other is read.
type gatherer struct {
	texts  []segment.Text
	walk   *walk
	rest   []byte // of a unit that did not fit
	lent   []byte
	filled chan []byte
}

func newGatherer(texts []segment.Text, w *walk, size int) *gatherer {
	g := &gatherer{texts: texts, walk: w, lent: make([]byte, size), filled: make(chan []byte, 1)}
	go g.fill(make([]byte, size))
	return g
}

// next returns more text, valid until the following call. After it returns none,
// no goroutine is left.
func (g *gatherer) next() []byte {
	buf := <-g.filled
	if len(buf) > 0 {
		go g.fill(g.lent[:cap(g.lent)])
		g.lent = buf
	}
	return buf
}

func (g *gatherer) fill(buf []byte) {
	n := 0
	for n < len(buf) && (len(g.rest) > 0 || g.walk.left > 0) {
		if len(g.rest) == 0 {
			block, unit := g.walk.next()
			g.rest = unitText(g.texts[block], unit)
		}
		copied := copy(buf[n:], g.rest)
		n, g.rest = n+copied, g.rest[copied:]
	}
	g.filled <- buf[:n]
}
