// Package layout is the one map of an archive. It says what each segment is to those around
// it, which pieces of which blocks make a stretch of the input, and which rules all of that
// must obey. Packages stream and seek both read by it, and differ in how they get a block.
package layout

import (
	"github.com/protzip/protzip/internal/budget"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
)

// A Segment is a header, and what it is to the segments around it. It is a pile of a bundle,
// a group of the pool, or the carrier of places; or it is none of those, and has no text.
type Segment struct {
	*container.Header

	Bundle *Bundle
	Pile   int // its number within the bundle
	Group  *long.Label
	Places []long.Label // of its Places sections

	Pool   long.Totals // of its volume; zero if no segment so far has shown one
	Before Tally       // of the segments ahead of it in its volume
	Volume *Volume     // nil unless it is from a Map
}

// A Bundle is the segments that make one stretch of the input.
type Bundle struct {
	// Heading is nil for a plain segment, whose text is the stretch as it stands.
	Heading *parts.Heading
	Piles   []*Segment // nil where one is lost, or still to come
}

// First returns the segment that begins the bundle.
func (b *Bundle) First() *Segment { return b.Piles[0] }

// Size returns the bytes of input.
func (b *Bundle) Size() int64 {
	if b.Heading == nil {
		return int64(b.First().Size)
	}
	return int64(b.Heading.Size)
}

// Items returns the number of records and families that begin in the bundle.
func (b *Bundle) Items() int64 {
	if b.Heading == nil {
		return int64(b.First().Items())
	}
	return b.Heading.Items
}

// Heading returns that of the segment's bundle, or nil.
func (s *Segment) Heading() *parts.Heading {
	if s.Bundle == nil {
		return nil
	}
	return s.Bundle.Heading
}

// BeginsBundle reports whether the segment is the first pile of a bundle.
func (s *Segment) BeginsBundle() bool { return s.Bundle != nil && s.Pile == 0 }

// EndsBundle reports whether no other segment of its bundle, if it has one, follows.
func (s *Segment) EndsBundle() bool { return s.Bundle == nil || s.Pile == len(s.Bundle.Piles)-1 }

// OfPool reports whether the segment holds a group or places.
func (s *Segment) OfPool() bool { return s.Group != nil || s.Places != nil }

// Items returns the number of records or families that begin in the segment.
func (s *Segment) Items() int { return Items(s.Header) }

// Items returns the number of records or families that begin in a segment. They are its last units.
func Items(h *container.Header) int {
	switch {
	case h.Continued || !h.Format.HasUnits():
		return 0
	case h.Lead:
		return h.Units - 1
	}
	return h.Units
}

// IsGlue reports whether the segment holds only tar headers, padding, separators and titles.
// A title is a plain segment if it was cut off from a unit longer than the window.
func (s *Segment) IsGlue() bool {
	if heading := s.Heading(); heading != nil {
		return heading.Glue && s.Pile == 0
	}
	return s.Format == segment.Bytes && !s.Last && s.Size < budget.MinWindow
}

// PlacesSections returns the segment's Places sections, with their labels.
func (s *Segment) PlacesSections() []PlacesSection {
	sections := make([]PlacesSection, len(s.Places))
	for i, x := range s.Find(container.Places)[:len(s.Places)] {
		sections[i] = PlacesSection{s.Places[i], x}
	}
	return sections
}

// A PlacesSection holds the places of a run of the pool's records.
type PlacesSection struct {
	long.Label
	*container.Extension
}

// Parse decodes the section's bytes.
func (p PlacesSection) Parse(data []byte) (*long.Places, error) {
	places, ok := long.ParsePlaces(p.Label, data)
	if !ok {
		return nil, p.Undecodable()
	}
	return places, nil
}
