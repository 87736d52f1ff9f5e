package protzip

import (
	"sort"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
)

// An unordered takes the records and families of an archive as they are stored.
type unordered struct {
	options ReaderOptions
	caveats *caveats
	waiting waitingRoom // of the current pool
	copies  long.Copies // of the current pool
	held    int64       // their bytes
	begun   bool        // one has been passed to a filler
	text    bool        // there has been any text
}

// fillers returns what gives the records and families of a bundle or of a segment that
// is in none. They have been waited for.
func (u *unordered) fillers(segments []*decoding) (all []filler, err error) {
	d := segments[0]
	if d.Number == 0 {
		u.copies, u.held = long.Copies{}, 0
		u.waiting = waitingRoom{room: u.options.Memory / waitingShare}
	}
	for _, d := range segments {
		u.text = u.text || d.Size > 0
		u.caveats.add(d.Header, d.role)
	}
	if mayBeOldTar(d.Header) {
		u.caveats.addStart(d.blocks[0].text.Data)
	}
	if d.group != nil {
		u.waiting.addGroup(d)
	}
	switch {
	case d.places != nil:
		return nil, u.takePlaces(d)
	case d.heading == nil, d.Continued:
		return []filler{u.units(d, d.Units-itemCount(d.Header), d.Units, nil)}, nil
	}
	a, err := newAssembly(segments, nil)
	if err != nil {
		return nil, err
	}
	var fromJSON [parts.MaxPiles][]*parts.Part // by pile, in order
	for i := range a.table {
		p := &a.table[i]
		switch {
		case !p.Changes().Escaped:
		case p.Source == parts.InPile:
			fromJSON[p.Pile] = append(fromJSON[p.Pile], p)
		case p.Pooled() && u.waiting.overflowed:
			u.caveats.escapesLeft = true
		}
	}
	for i := range a.table {
		if p := &a.table[i]; !p.Pooled() && p.Units > 0 && (p.Source == parts.Copy || p.First == 0) {
			// A pile is given whole at its first part, and a copy where it stands.
			d, end := a.piles[p.Pile], int(p.First)+int(p.Units)
			if p.Source == parts.InPile {
				end = d.Units
			}
			all = append(all, u.units(d, int(p.First)+d.Units-itemCount(d.Header), end, fromJSON[p.Pile]))
		}
	}
	if len(u.waiting.records) == 0 {
		return all, nil
	}
	if !u.waiting.place() {
		return nil, &CorruptError{Offset: d.Start, Err: long.ErrPlaces}
	}
	u.begun = true
	return append(all, u.waiting.filler(a.table)), nil
}

// covers reports whether one of a pile's parts, which are in order, has the unit at a position.
func covers(some []*parts.Part, position int) bool {
	after := sort.Search(len(some), func(i int) bool { return some[i].First > int64(position) })
	return after > 0 && int64(position) < some[after-1].First+int64(some[after-1].Units)
}

// units returns the filler of a run of a segment's units. A unit that spans segments is
// given as it stands, but for its last line end. fromJSON are the segment's parts that were JSON strings.
func (u *unordered) units(d *decoding, from, to int, fromJSON []*parts.Part) filler {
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
			unit, last := d.unit(from), from == d.Units-1
			switch {
			case d.Open && last, d.Continued && !last:
				buf = append(buf, unit...)
			case d.group != nil && u.waiting.has(d.group.First, from):
			default:
				change := parts.Change{Escaped: covers(fromJSON, from)}
				buf = appendWhole(buf, d.Format, change.Undo(unit))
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
		u.waiting.addPlaces(d.places[i], data)
		u.held += u.copies.Add(places)
		if err := u.options.afford("the list of repeated records", u.held); err != nil {
			return err
		}
	}
	return nil
}
