package stream

import (
	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
)

// An anyOrder gives an archive's records and families with no temporary file: a pool's
// as its groups come, and the others in the order of the input.
type anyOrder struct {
	limits  archive.Limits
	caveats *layout.Caveats
	begun   bool // some have been given

	// These are for the current pool.
	waiting      waitingRoom
	copies       long.Copies
	copiesMemory int64
}

// take starts the output of a bundle, or of a segment that is in none.
func (u *anyOrder) take(segments []*decoding, out *output) error {
	if err := waitAll(segments); err != nil {
		return err
	}
	d := segments[0]
	if d.Number == 0 {
		u.waiting = waitingRoom{room: u.limits.Memory / waitingShare}
		u.copies, u.copiesMemory = long.Copies{}, 0
	}
	u.note(segments)
	switch {
	case d.Places != nil:
		return u.takePlaces(d)
	case d.Group != nil:
		u.waiting.addGroup(d)
		out.start(func(out *output) error { return u.writeGroup(d, out) })
	case d.Continued:
		out.start(func(out *output) error { return writeContinuation(d, out) })
	case d.Bundle != nil:
		a, err := u.assemble(segments)
		if err != nil {
			return err
		}
		out.start(func(out *output) error { return u.writeBundle(a, out) })
	}
	return nil
}

// note adds some segments to the caveats.
func (u *anyOrder) note(segments []*decoding) {
	for _, d := range segments {
		u.caveats.Tally = u.caveats.Tally.Plus(d.Tally())
		if d.MayBeOldTar() && layout.BeginsTar(d.blocks[0].text.Data) {
			u.caveats.OldTar = true
		}
	}
}

func (u *anyOrder) takePlaces(d *decoding) error {
	for _, section := range d.PlacesSections() {
		data, err := section.Load(d.source)
		if err != nil {
			return err
		}
		places, err := section.Parse(data)
		if err != nil {
			return err
		}
		u.waiting.addPlaces(section.Label, data)
		u.copiesMemory += u.copies.Add(places)
		if err := u.limits.Afford("the list of repeated records", u.copiesMemory); err != nil {
			return err
		}
	}
	return nil
}

// writeGroup writes each record as often as the input has it, unless it must wait.
func (u *anyOrder) writeGroup(d *decoding, out *output) error {
	u.begun = true
	group := uint32(d.Group.First)
	for position := range d.Units {
		if u.waiting.has(group, uint32(position)) {
			continue
		}
		for range 1 + int64(u.copies.Of(group, uint32(position))) {
			if err := out.writeWhole(d.Format, d.unit(position)); err != nil {
				return err
			}
		}
	}
	return nil
}

// assemble returns a bundle without its pool, once any records that wait for it have their places.
func (u *anyOrder) assemble(segments []*decoding) (*assembly, error) {
	a, err := newAssembly(segments, nil)
	if err != nil {
		return nil, err
	}
	if u.waiting.overflowed && a.Changes(layout.InPool).Escaped {
		u.caveats.EscapesLeft = true
	}
	if !u.waiting.place() {
		return nil, &container.CorruptError{Offset: a.First().Start, Err: long.ErrPlaces}
	}
	return a, nil
}

func (u *anyOrder) writeBundle(a *assembly, out *output) error {
	err := a.eachItem(func(unit Item) error {
		if u.begun && unit.Pile.Format == segment.RawResidues {
			out.buf = append(out.buf, ">\n"...) // or bare residues would join the record before them
		}
		u.begun = true
		if unit.GoesOn() {
			return out.write(unit.Stored)
		}
		unit.Change.Unended = false
		return out.writeWhole(unit.Pile.Format, unit.Change.Undo(unit.Stored))
	})
	if err != nil {
		return err
	}
	return u.waiting.writeTo(out, a.Parts)
}

// writeContinuation writes more of a unit that spans segments. That is given as it stands,
// but for its last line end.
func writeContinuation(d *decoding, out *output) error {
	last := d.Units - 1
	for position := range last {
		if err := out.write(d.unit(position)); err != nil {
			return err
		}
	}
	if d.Open {
		return out.write(d.unit(last))
	}
	return out.writeWhole(d.Format, d.unit(last))
}

// writeWhole writes a record or family by itself, ending in a line end.
func (o *output) writeWhole(format segment.Format, unit []byte) error {
	unit = detect.Trim(format, unit)
	o.buf = append(o.buf, unit...)
	if len(unit) > 0 && !ascii.IsLineEnd(unit[len(unit)-1]) {
		o.buf = append(o.buf, '\n')
	}
	return o.makeRoom()
}
