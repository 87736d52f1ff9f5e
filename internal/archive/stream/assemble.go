package protzip

import (
	"errors"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
)

// A pooler holds the pool of the archive that is being read from its start.
type pooler struct {
	*long.Restorer // nil until there is a pool
	dir            string
}

// take stores a segment's places or its group, as far as they are intact, and returns
// any damage to the places apart from other errors. The segment has been waited for.
func (p *pooler) take(d *decoding) (damage []error, err error) {
	labels := d.places
	if d.group != nil {
		labels = []long.Label{*d.group}
	}
	if p.Restorer == nil {
		if p.Restorer, err = long.NewRestorer(labels[0].Totals, p.dir, labels[0].Bytes); err != nil {
			return nil, err
		}
	} else if p.Totals != labels[0].Totals {
		return []error{container.Damage(d.Start, "a group belongs to another archive")}, nil
	}
	if d.group != nil {
		return nil, p.AddGroup(*d.group, d.unit)
	}
	for i, x := range d.Find(container.Places)[:len(labels)] {
		if data, bad := x.Load(d.InBody(d.body)); bad != nil {
			damage = append(damage, bad)
		} else if err := p.AddPlaces(labels[i], data); err != nil {
			return nil, err
		}
	}
	return damage, nil
}

// close ends the pool.
func (p *pooler) close() {
	p.Restorer.Close()
	p.Restorer = nil
}

// An assembly puts a bundle's parts together.
type assembly struct {
	*parts.Heading
	start  int64
	piles  []*decoding // nil where one is lost
	table  []parts.Part
	pool   *long.Restorer
	stored []byte
	sum    xxh3.Hasher
}

// newAssembly reads the table of a bundle whose first segment is there. Its segments
// have been waited for.
func newAssembly(segments []*decoding, pool *long.Restorer) (*assembly, error) {
	first := segments[0]
	a := &assembly{Heading: first.heading, start: first.Start, piles: make([]*decoding, first.heading.Piles), pool: pool}
	headers := make([]*container.Header, a.Piles)
	for _, d := range segments {
		a.piles[d.pile], headers[d.pile] = d, d.Header
	}
	var err error
	a.table, err = loadTable(a.Heading, headers, first.InBody(first.body))
	return a, err
}

// appendPart appends the input of a part, or those of its units that are not lost. It
// returns how many bytes short of the part's size that is.
func (a *assembly) appendPart(dst []byte, p *parts.Part) (_ []byte, short int, err error) {
	start := len(dst)
	if p.Spelling == 0 {
		dst, err = a.appendStored(dst, p)
	} else if a.stored, err = a.appendStored(a.stored[:0], p); len(a.stored) == int(p.Stored) {
		dst = p.Spelling.Print(dst, a.stored)
	} else {
		dst = (p.Spelling &^ parts.Unended).Print(dst, a.stored)
	}
	a.sum.Write(dst[start:])
	return dst, int(p.Size) - (len(dst) - start), err
}

func (a *assembly) appendStored(dst []byte, p *parts.Part) (_ []byte, err error) {
	start := len(dst)
	switch d := a.piles[p.Pile]; {
	case p.Pooled() && a.pool != nil:
		if dst, err = a.pool.Take(dst, p.First, int64(p.Units), nil); errors.Is(err, long.ErrPlaces) {
			err = &CorruptError{Offset: a.start, Err: err}
		}
	case !p.Pooled() && d != nil:
		d.layout.pieces(p, func(pc piece) { dst = append(dst, d.piece(pc)...) })
	}
	if p.Units == 0 && len(dst)-start != int(p.Stored) {
		return dst[:start], err // bytes with a hole in them would be out of place
	}
	return dst, err
}

// check follows the last part.
func (a *assembly) check() error {
	if a.sum.Sum64() != a.Sum {
		return a.mismatch()
	}
	return nil
}

const mismatchedParts = "a bundle's parts do not make the text that they were cut from"

func (a *assembly) mismatch() error { return container.Damage(a.start, mismatchedParts) }

// gatherSize is large enough to make a hand-over cheap, and small enough to stay in
// the cache until it is written.
const gatherSize = 1 << 20

// A filler appends text until the buffer has gatherSize bytes, or it has none left.
type filler func(buf []byte) ([]byte, error)

// inOrder returns the filler of a bundle's input.
func (a *assembly) inOrder() filler {
	rest := a.table
	return func(buf []byte) (_ []byte, err error) {
		for short := 0; len(rest) > 0 && len(buf) < gatherSize; rest = rest[1:] {
			if buf, short, err = a.appendPart(buf, &rest[0]); err != nil {
				return nil, err
			} else if short != 0 {
				return nil, a.mismatch()
			}
		}
		if len(rest) == 0 {
			err = a.check()
		}
		return buf, err
	}
}

// inOrder returns the filler of a plain segment's text.
func (d *decoding) inOrder() filler {
	position := 0
	return func(buf []byte) ([]byte, error) {
		for ; position < d.Units && len(buf) < gatherSize; position++ {
			buf = append(buf, d.unit(position)...)
		}
		return buf, nil
	}
}

// appendWhole appends a record or family by itself, ending in a line end.
func appendWhole(buf []byte, format segment.Format, unit []byte) []byte {
	buf = append(buf, detect.Trim(format, unit)...)
	if len(buf) > 0 && !ascii.IsLineEnd(buf[len(buf)-1]) {
		buf = append(buf, '\n')
	}
	return buf
}
