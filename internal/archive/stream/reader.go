package protzip

import (
	"cmp"
	"io"

	"github.com/protzip/protzip/internal/work"
)

// A Reader decompresses an archive. It returns no byte that has not passed its
// checksum, and io.EOF only if the archive is whole. A Reader is not safe for
// concurrent use, and it reads only within the calls made on it.
type Reader struct {
	pipeline  *pipeline
	pool      pooler
	unordered *unordered // with AnyOrder
	info      Info
	caveats   caveats // with AnyOrder
	err       error

	segment  *decoding // a plain one whose blocks take the units in turn
	block    int       // its next block
	gatherer *gatherer // for all else
	last     bool      // the latest segment ends an archive
	buffers  [2][]byte // the gatherers'
	unread   []byte
}

// NewReader returns a Reader of the archive in r, after reading its first header.
// The options may be nil.
func NewReader(r io.Reader, o *ReaderOptions) (*Reader, error) {
	options, err := o.resolve()
	if err != nil {
		return nil, err
	}
	p, err := newPipeline(r, options, false)
	if err != nil {
		return nil, err
	}
	z := &Reader{pipeline: p, pool: pooler{dir: options.TempDir}}
	if options.AnyOrder {
		z.unordered = &unordered{options: options, caveats: &z.caveats}
	}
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
		if err := work.Guard(r.advance); err != nil {
			r.end(err)
		}
	}
	return r.err == nil
}

// advance moves on to the next piece of text or the next segment.
func (r *Reader) advance() (err error) {
	if r.gatherer != nil {
		if r.unread, err = r.gatherer.next(); len(r.unread) == 0 {
			r.gatherer = nil
		}
		return err
	}
	if r.segment != nil && r.block < len(r.segment.Blocks) {
		t, err := r.segment.block(r.block)
		r.block++
		r.unread = t.Data
		return err
	}
	if r.segment, r.unread = nil, nil; r.last {
		r.pool.close()
	}
	segments := r.pipeline.next()
	d, final := segments[0], segments[len(segments)-1]
	if d.err == io.EOF {
		r.info.addPadding(d.end)
	}
	if d.heading != nil && len(segments) < d.heading.Piles {
		return r.pipeline.next()[0].err // only an error cuts a bundle short
	} else if u := r.unordered; d.err == io.EOF && u != nil && u.text && !r.caveats.found {
		return errNoSequences
	} else if d.err != nil {
		return d.err
	}
	r.last = final.Last
	for _, d := range segments {
		r.info.add(d.Header, d.role)
	}
	<-d.done
	if d.heading == nil && d.group == nil && d.places == nil && d.Order.Length == 0 && r.unordered == nil {
		r.segment, r.block = d, 0
		return d.indexErr
	}
	for _, d := range segments {
		if err := d.wait(); err != nil {
			return err
		}
	}
	fillers, err := r.fillers(segments)
	if err == nil && len(fillers) > 0 {
		r.gatherer = newGatherer(fillers, &r.buffers)
	}
	return err
}

// fillers returns what gives the text of a bundle, or of a segment that is in none.
func (r *Reader) fillers(segments []*decoding) ([]filler, error) {
	switch d := segments[0]; {
	case r.unordered != nil:
		return r.unordered.fillers(segments)
	case d.heading != nil:
		a, err := newAssembly(segments, r.pool.Restorer)
		return []filler{a.inOrder()}, err
	case d.group != nil || d.places != nil:
		damage, err := r.pool.take(d)
		return nil, cmp.Or(append(damage, err)...)
	default:
		return []filler{d.inOrder()}, nil
	}
}

// end makes err the Reader's last word, and waits for its goroutines.
func (r *Reader) end(err error) {
	if r.pipeline != nil {
		r.pipeline.stop()
	}
	if r.gatherer != nil {
		r.gatherer.queue.Stop()
	}
	r.pool.close()
	*r = Reader{info: r.info, caveats: r.caveats, err: err}
}

// Close stops decoding and frees the Reader's memory. It does not close the
// underlying reader, and it returns nil.
func (r *Reader) Close() error {
	r.end(errClosed)
	return nil
}

// Info describes the segments read so far: after io.EOF, the whole archive.
func (r *Reader) Info() Info { return r.info.clone() }

// Warnings says why the records and families that AnyOrder has given may be incomplete or
// wrong, as [Archive.Warnings] does. After io.EOF it covers the whole archive. Without
// AnyOrder nothing is left out, and there are none.
func (r *Reader) Warnings() []string { return r.caveats.warnings() }

// A gatherer puts text together in one buffer, on a goroutine, while the other is read.
type gatherer struct {
	fillers []filler
	buffers *[2][]byte // the first is being filled
	queue   *work.Queue[[]byte]
}

func newGatherer(fillers []filler, buffers *[2][]byte) *gatherer {
	g := &gatherer{fillers, buffers, work.NewQueue[[]byte](1)}
	g.queue.Start(g.fill)
	return g
}

// next returns more text, valid until the following call. After it returns none,
// no goroutine is left.
func (g *gatherer) next() (text []byte, err error) {
	if err = g.queue.Drain(0, func(filled []byte) error { text = filled; return nil }); len(text) > 0 {
		g.buffers[0], g.buffers[1] = g.buffers[1], text
		g.queue.Start(g.fill)
	}
	return text, err
}

func (g *gatherer) fill() (buf []byte, err error) {
	for buf = g.buffers[0][:0]; len(g.fillers) > 0; g.fillers = g.fillers[1:] {
		if buf, err = g.fillers[0](buf); err != nil || len(buf) >= gatherSize {
			break
		}
	}
	return buf, err
}
