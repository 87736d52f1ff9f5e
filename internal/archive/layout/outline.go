package layout

import (
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
)

// An Outline follows the headers of a file, makes a Segment of each, and holds it to the
// rules. The zero Outline is ready.
type Outline struct {
	tally    Tally
	pool     long.Totals
	bundle   *Bundle // the latest
	previous *Segment
}

// Add takes the next header. With an error it still returns the likeliest Segment.
func (o *Outline) Add(h *container.Header) (*Segment, error) {
	if h.Number == 0 {
		*o = Outline{}
	}
	s, understood := o.interpret(h)
	err := check(s, o.previous)
	if !understood {
		err = container.Damage(h.Start, impossible)
	}
	o.tally = o.tally.Plus(s.Tally())
	o.pool, o.previous = s.Pool, s
	if s.Bundle != nil && s.Bundle.Heading != nil {
		o.bundle = s.Bundle
	}
	return s, err
}

// interpret makes a Segment of a header, and reports whether all its required sections make sense.
func (o *Outline) interpret(h *container.Header) (s *Segment, understood bool) {
	s = &Segment{Header: h, Pool: o.pool, Before: o.tally}
	o.joinBundle(s)
	understood = true
	for i := range h.Extensions {
		x := &h.Extensions[i]
		if x.Kind.Required() && !s.take(x) {
			understood = false
		}
	}
	if s.Bundle == nil && !s.OfPool() && h.Size > 0 {
		s.Bundle = &Bundle{Piles: []*Segment{s}}
	}
	return s, understood
}

// joinBundle makes s a pile of the latest bundle, if that has room for its number.
func (o *Outline) joinBundle(s *Segment) {
	if o.bundle == nil || s.Number <= o.bundle.First().Number {
		return
	}
	pile := s.Number - o.bundle.First().Number
	if pile < uint64(len(o.bundle.Piles)) {
		s.Bundle, s.Pile = o.bundle, int(pile)
		o.bundle.Piles[pile] = s
	}
}

// take gives the segment the role that a required section states, and reports whether it
// could. A segment has one role, but may have many sections of places.
func (s *Segment) take(x *container.Extension) bool {
	hasRole := s.Bundle != nil || s.Group != nil || s.Places != nil && x.Kind != container.Places
	if hasRole {
		return false
	}
	if x.Kind.IsParts() {
		return s.takeHeading(x)
	}
	label, ok := long.ParseLabel(x)
	samePool := s.Pool == long.Totals{} || s.Pool == label.Totals
	switch {
	case !ok || !samePool:
		return false
	case x.Kind == container.Places && len(s.Blocks) == 0:
		s.Places = append(s.Places, label)
	case x.Kind == container.Group && s.isWholeRecords(label.Count):
		s.Group = &label
	default:
		return false
	}
	s.Pool = label.Totals
	return true
}

func (s *Segment) takeHeading(x *container.Extension) bool {
	heading, ok := parts.ParseHeading(x.Fields)
	if ok {
		s.Bundle = &Bundle{Heading: heading, Piles: make([]*Segment, heading.Piles)}
		s.Bundle.Piles[0] = s
	}
	return ok
}

// isWholeRecords reports whether the segment is so many records and nothing else.
func (s *Segment) isWholeRecords(count int) bool {
	return s.Format.HasRecords() && s.Units == count && s.Items() == count && !s.Open
}
