package stream

import (
	"errors"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
)

// An assembly is a bundle whose segments are decoded, and the layout.Store of its text.
type assembly struct {
	*layout.Table
	piles     []*decoding    // nil where one is lost
	pool      *long.Restorer // likewise
	assembler layout.Assembler
	sum       xxh3.Hasher // of the parts appended so far
}

// newAssembly reads the table of a bundle whose first segment is there.
func newAssembly(segments []*decoding, pool *long.Restorer) (*assembly, error) {
	first := segments[0]
	// After damage, the bundle may know of segments that did not come with these.
	present := &layout.Bundle{Heading: first.Heading(), Piles: make([]*layout.Segment, len(first.Bundle.Piles))}
	a := &assembly{piles: make([]*decoding, len(present.Piles)), pool: pool}
	for _, d := range segments {
		a.piles[d.Pile], present.Piles[d.Pile] = d, d.Segment
	}
	a.assembler.Store = a
	var err error
	a.Table, err = present.Table(first.source)
	return a, err
}

func (a *assembly) Order(pile int) (*layout.Order, error) {
	if a.piles[pile] == nil {
		return nil, nil
	}
	return a.piles[pile].order, nil
}

func (a *assembly) AppendPiece(dst []byte, pile int, p layout.Piece) []byte {
	return append(dst, a.piles[pile].piece(p)...)
}

func (a *assembly) AppendPooled(dst []byte, first, count int64) ([]byte, error) {
	err := a.takePooled(first, count, func(record []byte) error {
		dst = append(dst, record...)
		return nil
	})
	return dst, err
}

func (a *assembly) takePooled(first, count int64, visit func(record []byte) error) error {
	if a.pool == nil {
		return nil
	}
	err := a.pool.Take(first, count, visit)
	if errors.Is(err, long.ErrPlaces) {
		return &container.CorruptError{Offset: a.First().Start, Err: err}
	}
	return err
}

// appendPart is the Assembler's Append. It must be given each part in turn.
func (a *assembly) appendPart(dst []byte, p *parts.Part) (_ []byte, short int, err error) {
	start := len(dst)
	dst, short, err = a.assembler.Append(dst, p)
	a.sum.Write(dst[start:])
	return dst, short, err
}

// check follows the last part.
func (a *assembly) check() error {
	if a.sum.Sum64() != a.Heading.Sum {
		return a.Mismatch()
	}
	return nil
}

// writeTo writes the bundle's input.
func (a *assembly) writeTo(out *output) error {
	for i := range a.Parts {
		if err := out.makeRoom(); err != nil {
			return err
		}
		var short int
		var err error
		out.buf, short, err = a.appendPart(out.buf, &a.Parts[i])
		if err != nil {
			return err
		}
		if short != 0 {
			return a.Mismatch()
		}
	}
	return a.check()
}

// writeTo writes the text of a plain segment, each piece as soon as its block is decoded.
func (d *decoding) writeTo(out *output) error {
	for piece := range d.order.Units(0, d.Units) {
		text, err := d.block(piece.Block)
		if err != nil {
			return err
		}
		if d.IsShuffled() {
			err = out.write(piece.Of(text))
		} else {
			err = out.lend(piece.Of(text))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// An Item is a record or a family at one spot in the input.
type Item struct {
	Stored []byte // as the Decoder gave it; it is valid only during the visit
	Change parts.Change

	// Pile is nil for a record of the pool. Otherwise the unit is at Position there.
	Pile     *layout.Segment
	Position int
}

// GoesOn reports whether the rest of the unit lies in the following segments.
func (u Item) GoesOn() bool { return u.Pile != nil && u.Pile.Open && u.Position == u.Pile.Units-1 }

// eachItem passes on the records and families that begin in the bundle, in the order of the
// input. It leaves out those of the pool, if it has none.
func (a *assembly) eachItem(visit func(Item) error) error {
	for i := range a.Parts {
		p := &a.Parts[i]
		var err error
		if p.Pooled() {
			err = a.eachPooled(p, visit)
		} else {
			err = a.eachPiled(p, visit)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *assembly) eachPiled(p *parts.Part, visit func(Item) error) error {
	d, units := a.piles[p.Pile], int64(p.Units)
	for i := units - a.ItemsIn(p); i < units; i++ {
		position := int(p.First + i)
		if err := visit(Item{d.unit(position), p.Change(i), d.Segment, position}); err != nil {
			return err
		}
	}
	return nil
}

func (a *assembly) eachPooled(p *parts.Part, visit func(Item) error) error {
	var i int64
	return a.takePooled(p.First, int64(p.Units), func(record []byte) error {
		if len(record) == 0 {
			return long.ErrPlaces
		}
		change := p.Change(i)
		i++
		return visit(Item{Stored: record, Change: change})
	})
}
