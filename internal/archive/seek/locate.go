package seek

import (
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/format/parts"
)

// This file goes between a unit's three addresses: its block and rank, its position in a
// segment, and its numbers among the input's records and families.

// unitAt returns the unit at a position in a segment.
func (a *Archive) unitAt(s *layout.Segment, position int) (unitRef, error) {
	order, err := a.order(s)
	if err != nil {
		return unitRef{}, err
	}
	block, rank := order.At(position)
	return unitRef{blockRef{s, block}, rank}, nil
}

// position is the inverse of unitAt.
func (a *Archive) position(u unitRef) (int, error) {
	order, err := a.order(u.segment)
	if err != nil {
		return 0, err
	}
	return order.Position(u.block, u.rank), nil
}

// An occurrence is one spot in the input where a unit stands.
type occurrence struct {
	number int64 // among the records and families, from 0
	change parts.Change
}

// occurrences returns where in the input a unit stands. A unit of a file that the input
// has several times stands in each.
func (a *Archive) occurrences(u unitRef) ([]occurrence, error) {
	position, err := a.position(u)
	if err != nil {
		return nil, err
	}
	if u.segment.Group == nil {
		return a.appendOccurrences(nil, u.segment.Bundle, u.segment.Pile, int64(position))
	}
	place, section, err := a.placeOf(u.segment, position)
	if err != nil {
		return nil, err
	}
	own, err := u.segment.Volume.Find(layout.Pooled, place)
	if err != nil {
		return nil, err
	}
	found, err := a.appendOccurrences(nil, own.Bundle, layout.InPool, place)
	if err != nil || section.copiesOf(place) == 0 {
		return found, err
	}
	for later, err := range own.Volume.Each(layout.Recalls) {
		if err == nil && later.Start > own.Start {
			found, err = a.appendOccurrences(found, later.Bundle, layout.InPool, place)
		}
		if err != nil {
			return nil, err
		}
	}
	return found, nil
}

// appendOccurrences appends those that one unit of a pile or of the pool has in a bundle.
func (a *Archive) appendOccurrences(found []occurrence, b *layout.Bundle, store int, unit int64) ([]occurrence, error) {
	t, err := a.table(b)
	if err != nil {
		return nil, err
	}
	before := b.First().InFile(layout.Numbers)
	for o := range t.Occurrences(store, unit) {
		found = append(found, occurrence{before + o.Number, o.Change()})
	}
	return found, nil
}

// mayRepeat reports whether the input may have a segment's units more than once.
func mayRepeat(s *layout.Segment) bool {
	if s.Group != nil {
		return s.Volume.Total[layout.Recalls] > 0
	}
	return s.Heading() != nil && s.Heading().Copied != parts.Counts{}
}

// numbered is the inverse of occurrences. The number is below Len.
func (a *Archive) numbered(number int64) (unitRef, parts.Change, error) {
	first, err := a.Find(layout.Numbers, number)
	if err != nil {
		return unitRef{}, parts.Change{}, err
	}
	t, err := a.table(first.Bundle)
	if err != nil {
		return unitRef{}, parts.Change{}, err
	}
	o := t.Numbered(number - first.InFile(layout.Numbers))
	unit, err := (&poolCursor{Archive: a, volume: first.Volume}).unitOf(t, o.Part, o.Unit)
	return unit, o.Change(), err
}

// unitOf returns a unit of a part, given its position in the part's pile or its place in the pool.
func (c *poolCursor) unitOf(t *layout.Table, p *parts.Part, unit int64) (unitRef, error) {
	if p.Pooled() {
		return c.unitAt(unit)
	}
	return c.Archive.unitAt(t.Piles[p.Pile], int(unit))
}
