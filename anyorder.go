package protzip

import (
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
)

// An unordered takes the records and families of an archive as they are stored.
type unordered struct {
	options ReaderOptions
	copies  long.Copies // of the current pool
	held    int64       // their bytes
	found   bool        // there has been a record or a family
	begun   bool        // one has been passed to a filler
	text    bool        // there has been any text
}

// fillers returns what gives the records and families of a bundle or of a segment that
// is in none. They have been waited for.
func (u *unordered) fillers(segments []*decoding) (all []filler, err error) {
	d := segments[0]
	if d.Number == 0 {
		u.copies, u.held = long.Copies{}, 0
	}
	for _, d := range segments {
		u.found, u.text = u.found || hasUnits(d.Format), u.text || d.Size > 0
	}
	switch {
	case d.places != nil:
		return nil, u.takePlaces(d)
	case d.heading == nil, d.Continued:
		return []filler{u.units(d, d.Units-itemCount(d.Header), d.Units)}, nil
	}
	a, err := newAssembly(segments, nil)
	for i := range a.table {
		if p := &a.table[i]; !p.Pooled() && p.Units > 0 && (p.Source == parts.Copy || p.First == 0) {
			// A pile is given whole at its first part, and a copy where it stands.
			d, end := a.piles[p.Pile], int(p.First)+int(p.Units)
			if p.Source == parts.InPile {
				end = d.Units
			}
			all = append(all, u.units(d, int(p.First)+d.Units-itemCount(d.Header), end))
		}
	}
	return all, err
}

// units returns the filler of a run of a segment's units. A unit that spans segments is
// given as it stands, but for its last line end.
func (u *unordered) units(d *decoding, from, to int) filler {
	if d.Continued {
		from = 0
	}
	header := ""
	if u.begun && d.Format == segment.RawResidues && !d.Continued {
		header = ">\n" // or bare residues would join the record before them
	}
	u.begun = u.begun || from < to
	var given uint32 // the times that the unit at from has been
	return func(buf []byte) ([]byte, error) {
		buf, header = append(buf, header...), ""
		for from < to && len(buf) < gatherSize {
			if last := from == d.Units-1; d.Open && last || d.Continued && !last {
				buf = append(buf, d.unit(from)...)
			} else {
				buf = appendWhole(buf, d.Format, d.unit(from))
			}
			if given++; d.group == nil || given > u.copies.Of(uint32(d.group.First), uint32(from)) {
				from, given = from+1, 0
			}
		}
		return buf, nil
	}
}

func (u *unordered) takePlaces(d *decoding) error {
	for i, x := range d.Find(container.Places) {
		data, err := x.Load(d.InBody(d.body))
		if err != nil {
			return err
		}
		places, ok := long.ParsePlaces(d.places[i], data)
		if !ok {
			return x.Undecodable()
		}
		u.held += u.copies.Add(places)
		if err := u.options.afford("the list of repeated records", u.held); err != nil {
			return err
		}
	}
	return nil
}
