package protzip

import (
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
)

// A role is what a segment is to the segments around it. The zero role is a plain
// segment's, whose text is the next of the input.
type role struct {
	heading *parts.Heading // of its bundle
	pile    int            // its number within the bundle
	group   *long.Label    // it is a group of the pool
	places  []long.Label   // of its Places sections
}

// An outline follows an archive's headers, and checks that its bundles and pools are whole.
type outline struct {
	heading *parts.Heading // of the bundle that has piles to come
	first   uint64         // the number of that bundle's first segment

	pool           long.Totals // zero if there is none
	groups         int         // seen so far
	lastGroup      uint64      // the segment number of the latest
	placed, pooled int64       // the records that places and parts have accounted for
}

// add takes the next header. With an error it still returns the likeliest role.
func (o *outline) add(h *container.Header) (r role, err error) {
	fault := func(wrong bool, cause string) {
		if wrong && err == nil {
			err = container.Damage(h.Start, cause)
		}
	}
	const impossible = "a segment header holds impossible values"
	if h.Number == 0 {
		*o = outline{}
	}
	if o.heading != nil && h.Number > o.first && h.Number-o.first < uint64(o.heading.Piles) {
		r.heading, r.pile = o.heading, int(h.Number-o.first)
	}
	for i := range h.Extensions {
		x := &h.Extensions[i]
		if !x.Kind.Required() {
			continue
		}
		heading, ok := parts.ParseHeading(x.Fields)
		var label long.Label
		if !x.Kind.IsParts() {
			label, ok = long.ParseLabel(x)
			ok = ok && (o.pool == label.Totals || o.pool == long.Totals{})
		}
		ok = ok && r.heading == nil && r.group == nil && (x.Kind == container.Places || r.places == nil)
		switch {
		case ok && x.Kind.IsParts():
			fault((heading.Pooled > 0 || heading.Recall) && (o.groups < o.pool.Groups || heading.FirstPooled != o.pooled), "a group or a bundle is missing or out of place")
			fault(heading.Recall && o.pooled+heading.Pooled == 0, impossible)
			r.heading, o.heading, o.first = heading, heading, h.Number
			o.pooled += heading.Pooled
		case ok && x.Kind == container.Places && len(h.Blocks) == 0:
			fault(label.First != o.placed, "some records' places are missing or out of place")
			r.places, o.pool, o.placed = append(r.places, label), label.Totals, label.First+int64(label.Count)
		case ok && x.Kind == container.Group && label.Count == h.Units && itemCount(h) == h.Units && h.Format.HasRecords() && !h.Open:
			fault(label.First != int64(o.groups) || o.placed < label.Records, "a group is missing, repeated or out of place")
			fault(o.groups > 0 && h.Number != o.lastGroup+1, impossible)
			r.group, o.pool, o.groups, o.lastGroup = &label, label.Totals, int(label.First)+1, h.Number
		default:
			fault(true, impossible)
		}
	}
	fault(o.pooled > o.pool.Records, "some records of a bundle are in no group")
	if r.heading != nil {
		fault(r.heading.Piles > 1 && (h.Open || h.Continued || h.Lead), impossible)
		fault(h.Last && r.pile+1 < r.heading.Piles, "a bundle lacks some of its segments")
	}
	fault(h.Last && o.pooled < o.pool.Records, "some records of the groups are in no bundle")
	return r, err
}
