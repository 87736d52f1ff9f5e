package stream

import (
	"io"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/work"
)

// A Reader gives an archive's text. It reads its source only within the calls made on it.
type Reader struct {
	Contents layout.Contents // of the segments so far
	Caveats  layout.Caveats  // likewise

	pipeline *pipeline
	pool     pool
	anyOrder *anyOrder // nil for the order of the input
	out      output
	atEnd    bool // the latest segment ends a volume
}

// NewReader returns a Reader of the archive in r, after reading its first header. In any
// order, it gives just the records and families, as they are stored.
func NewReader(r io.Reader, limits archive.Limits, inAnyOrder bool) (*Reader, error) {
	p, err := newScan(r, limits, false)
	if err != nil {
		return nil, err
	}
	z := &Reader{pipeline: p, pool: pool{dir: limits.TempDir}}
	if inAnyOrder {
		z.anyOrder = &anyOrder{limits: limits, caveats: &z.Caveats}
	}
	return z, nil
}

// Next returns some more text, which is valid until the following call, or io.EOF at the
// archive's proper end. After any error, only Close may be called.
func (r *Reader) Next() ([]byte, error) {
	for {
		text, err := r.out.next()
		if len(text) > 0 || err != nil {
			return text, err
		}
		if err := work.Guard(r.advance); err != nil {
			return nil, err
		}
	}
}

// advance moves on to the next bundle, or to the next segment that is in none.
func (r *Reader) advance() error {
	if r.atEnd {
		r.pool.close()
	}
	segments, end, err := r.pipeline.nextWhole()
	if err == io.EOF {
		return r.finish(end)
	} else if err != nil {
		return err
	}
	for _, d := range segments {
		r.Contents.Add(d.Segment)
		r.atEnd = d.Last
		if d.Trailer.Length > 0 {
			<-d.ready
			r.Caveats.DirectoryDamaged = r.Caveats.DirectoryDamaged || d.directoryErr != nil
		}
	}
	if r.anyOrder != nil {
		return r.anyOrder.take(segments, &r.out)
	}
	return r.take(segments)
}

// finish returns the error that ends a sound file.
func (r *Reader) finish(end int64) error {
	r.Contents.End(end)
	if r.anyOrder != nil && r.Contents.Size > 0 && r.Caveats.Tally[layout.Numbers] == 0 {
		return archive.ErrNoSequences
	}
	return io.EOF
}

// take starts the output of some segments, or keeps them for the bundles to come.
func (r *Reader) take(segments []*decoding) error {
	d := segments[0]
	plain := d.Bundle != nil && d.Heading() == nil
	if plain && !d.IsShuffled() { // its first block need not wait for the others
		<-d.ready
		if d.indexErr != nil {
			return d.indexErr
		}
	} else if err := waitAll(segments); err != nil {
		return err
	}
	switch {
	case d.OfPool():
		return r.pool.takeIntact(d, d.Pool.Bytes)
	case plain:
		r.out.start(d.writeTo)
	case d.Bundle != nil:
		a, err := newAssembly(segments, r.pool.Restorer)
		if err != nil {
			return err
		}
		r.out.start(a.writeTo)
	}
	return nil
}

// WriteTo writes the rest of the text to w.
func (r *Reader) WriteTo(w io.Writer) (total int64, err error) {
	for {
		text, err := r.Next()
		if err == io.EOF {
			return total, nil
		} else if err != nil {
			return total, err
		}
		n, err := w.Write(text)
		total += int64(n)
		if err != nil {
			return total, err
		}
	}
}

// Close waits for the Reader's goroutines, and frees its memory and its temporary file.
// Its Contents and Caveats stay.
func (r *Reader) Close() {
	if r.pipeline != nil {
		r.pipeline.stop()
	}
	r.out.stop()
	r.pool.close()
	*r = Reader{Contents: r.Contents, Caveats: r.Caveats}
}
