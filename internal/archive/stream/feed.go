package stream

import (
	"errors"
	"io"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/container"
)

// A feed gives a pipeline its segments. Each call of next is followed by one of load.
type feed interface {
	// next reads as far as the next header.
	next() *decoding
	// load gives d its source, perhaps in buf, and reports whether anything follows it.
	load(d *decoding, buf []byte) (more bool)
}

// A scanFeed reads a file from start to end, and never seeks.
type scanFeed struct {
	scanner  *container.Scanner
	outline  layout.Outline
	tolerant bool      // go on past damage
	damaged  bool      // and there has been some, which explains any bundle or pool that is not whole
	ahead    *decoding // read by resumeLater, and not yet given
}

func (f *scanFeed) next() *decoding {
	if d := f.ahead; d != nil {
		f.ahead = nil
		return d
	}
	h, err := f.scanner.Next()
	if err != nil {
		f.damaged = true
	}
	if h == nil || err != nil && !f.tolerant {
		return &decoding{err: err, end: f.scanner.Offset()}
	}
	s, broken := f.outline.Add(h)
	if broken != nil && !f.tolerant {
		return &decoding{err: broken}
	}
	if broken != nil && !f.damaged {
		f.damaged, err = true, broken
	}
	return &decoding{Segment: s, err: err}
}

// resumeLater takes a file that does not begin as an archive. It may be one whose start was
// overwritten. If a later header shows that, it returns what stands for the start.
func (f *scanFeed) resumeLater(notArchive error) (*decoding, error) {
	if err := f.scanner.Resync(); err != nil {
		return nil, err
	}
	start := &decoding{err: container.Damage(0, "no segment begins where one should"), end: f.scanner.Offset()}
	f.ahead = f.next()
	if f.ahead.Segment == nil {
		return nil, notArchive
	}
	return start, nil
}

func (f *scanFeed) load(d *decoding, buf []byte) (more bool) {
	if d.Segment == nil {
		return f.passGap(d)
	}
	body, err := f.scanner.Body(buf)
	if f.tolerant && archive.IsDamage(err) { // each block that the cut took reports it
		f.damaged = true
		err = f.scanner.Resync()
	}
	if err != nil {
		*d = decoding{err: err}
		return false
	}
	d.body, d.source = body, d.InBody(body)
	return true
}

// passGap moves on past a stretch with no readable header, if damage is tolerated.
func (f *scanFeed) passGap(d *decoding) (more bool) {
	if !f.tolerant || !archive.IsDamage(d.err) {
		return false
	}
	if f.ahead != nil { // resumeLater has done so
		return true
	}
	err := f.scanner.Resync()
	d.end = f.scanner.Offset()
	if err != nil {
		d.err = err
	}
	return err == nil
}

// newScan returns the pipeline of a file, after reading its first header. It fails if there is
// none, unless it is tolerant and a later one shows the file to be a damaged archive.
func newScan(r io.Reader, limits archive.Limits, tolerant bool) (*pipeline, error) {
	f := &scanFeed{scanner: container.NewScanner(r), tolerant: tolerant}
	p := newPipeline(f, limits, wholeText)
	p.waiting = p.read()
	err := p.waiting.err
	switch {
	case !tolerant:
		return p, err
	case errors.Is(err, container.ErrNotArchive):
		p.waiting, err = f.resumeLater(err)
		return p, err
	}
	return p, nil
}

// A mapFeed takes the segments from a Map, whose source they read only as far as they need.
type mapFeed struct {
	*layout.Map
	number int64 // of the next segment, in the file
}

func (f *mapFeed) next() *decoding {
	if f.number == f.Total[layout.Segments] {
		return &decoding{err: io.EOF}
	}
	s, err := f.Find(layout.Segments, f.number)
	f.number++
	return &decoding{Segment: s, err: err}
}

func (f *mapFeed) load(d *decoding, _ []byte) (more bool) {
	d.source = f.Source
	return d.Segment != nil
}
