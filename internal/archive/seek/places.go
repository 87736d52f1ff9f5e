package seek

import (
	"sort"
	"sync"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/long"
)

// This file goes between a pooled record's place and its position in its group.

// places are a decoded section, arranged for going either way.
type places struct {
	*long.Places
	section   layout.PlacesSection
	positions []uint32          // each record's, in its group
	byGroup   func() [][]uint32 // which of these are each group's
}

// placesAt returns the section that has a place of a volume's pool.
func (a *Archive) placesAt(v *layout.Volume, place int64) (*places, error) {
	s, err := v.Find(layout.Places, place)
	if err != nil {
		return nil, err
	}
	sections := s.PlacesSections()
	after := sort.Search(len(sections), func(i int) bool { return sections[i].First > place })
	section := sections[after-1]
	return cached(a.cache, cacheKey{kind: cachedPlaces, offset: section.Offset}, func() (*places, int64, error) {
		data, err := section.Load(a.Source)
		if err != nil {
			return nil, 0, err
		}
		p, err := section.Parse(data)
		if err != nil {
			return nil, 0, err
		}
		return &places{p, section, p.Positions(), sync.OnceValue(p.ByGroup)}, long.PlacesMemory(section.Label), nil
	})
}

// has reports whether a place is among these, which may be nil.
func (p *places) has(place int64) bool { return p != nil && p.First <= place && place < p.end() }

func (p *places) end() int64 { return p.First + int64(len(p.Owners)) }

// copiesOf returns how many more times the input has the record at one of these places.
func (p *places) copiesOf(place int64) uint32 {
	if p.Copies == nil {
		return 0
	}
	return p.Copies[place-p.First]
}

// A poolCursor finds the records at places of one volume's pool. It is quick while those
// lie in one section.
type poolCursor struct {
	*Archive
	volume *layout.Volume
	places *places
}

func (c *poolCursor) unitAt(place int64) (_ unitRef, err error) {
	if !c.places.has(place) {
		if c.places, err = c.placesAt(c.volume, place); err != nil {
			return unitRef{}, err
		}
	}
	i := place - c.places.First
	group, err := c.volume.Find(layout.Groups, int64(c.places.Owners[i]))
	if err != nil {
		return unitRef{}, err
	}
	position := int(c.places.positions[i])
	if position >= group.Units {
		return unitRef{}, c.places.section.Undecodable()
	}
	return c.Archive.unitAt(group, position)
}

// placeOf returns the place of the record at a position in a group, and the section that has it.
func (a *Archive) placeOf(group *layout.Segment, position int) (int64, *places, error) {
	// The record lies from one place up to another, and so do these of the group's positions.
	from, to := int64(0), group.Pool.Records
	first, end := 0, group.Units
	for step := 0; from < to && first <= position && position < end; step++ {
		// A group's records are mostly spread evenly. Halving bounds the search if they are not.
		guess := from + (to-from)*int64(position-first)/int64(end-first)
		if step%2 == 1 && step > 1 {
			guess = from + (to-from)/2
		}
		p, err := a.placesAt(group.Volume, guess)
		if err != nil {
			return 0, nil, err
		}
		before := int(p.Before[group.Group.First])
		if position < before {
			to, end = p.First, before
			continue
		}
		own := p.byGroup()[group.Group.First]
		if position < before+len(own) {
			return p.First + int64(own[position-before]), p, nil
		}
		from, first = p.end(), before+len(own)
	}
	return 0, nil, &container.CorruptError{Offset: group.Start, Err: long.ErrPlaces}
}
