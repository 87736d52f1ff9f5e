package stream

import (
	"bytes"
	"slices"
	"sort"

	"github.com/protzip/protzip/internal/format/escape"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
)

const (
	// A waitingRoom gets one part in waitingShare of the memory limit. Hardly any archive
	// needs one, but all must keep their places in it until that is known.
	waitingShare = 32

	// waitingOverhead is about what a waiting record takes beside its text.
	waitingOverhead = 128
)

// A waitingRoom holds back, in any order, the records of a pool that seem to have JSON's
// escapes. Only their parts say whether they stood in JSON, and those follow the groups.
type waitingRoom struct {
	room       int64 // bytes left
	overflowed bool  // some such record could not wait

	places     []storedPlaces
	lostPlaces bool // they did not fit, so no record can wait
	records    map[inGroup][]byte
	placed     []placedRecord // the same in the pool's order, once the groups have ended
}

type storedPlaces struct {
	label long.Label
	data  []byte
}

type inGroup struct{ group, position uint32 }

type placedRecord struct {
	place int64
	text  []byte
}

// reserve takes some of the room, if there is enough.
func (w *waitingRoom) reserve(size int) bool {
	if int64(size) > w.room {
		return false
	}
	w.room -= int64(size)
	return true
}

// addPlaces takes a Places section.
func (w *waitingRoom) addPlaces(label long.Label, data []byte) {
	if w.lostPlaces || !w.reserve(len(data)) {
		w.places, w.lostPlaces = nil, true
		return
	}
	w.places = append(w.places, storedPlaces{label, bytes.Clone(data)})
}

// addGroup takes those records of a decoded group that must wait.
func (w *waitingRoom) addGroup(d *decoding) {
	hasBackslash := func(b decodedBlock) bool { return bytes.IndexByte(b.text.Data, '\\') >= 0 }
	if !slices.ContainsFunc(d.blocks, hasBackslash) {
		return
	}
	if w.records == nil {
		w.records = map[inGroup][]byte{}
	}
	for position := range d.Units {
		record := d.unit(position)
		if !escape.In(record) {
			continue
		}
		if w.lostPlaces || !w.reserve(len(record)+waitingOverhead) {
			w.overflowed = true
			continue
		}
		w.records[inGroup{uint32(d.Group.First), uint32(position)}] = bytes.Clone(record)
	}
}

// has reports whether a group's record is waiting.
func (w *waitingRoom) has(group, position uint32) bool {
	return w.records[inGroup{group, position}] != nil
}

// place finds the records' places, and reports whether each has one.
func (w *waitingRoom) place() bool {
	if len(w.records) == 0 {
		return true
	}
	for _, stored := range w.places {
		places, ok := long.ParsePlaces(stored.label, stored.data)
		if !ok {
			return false
		}
		for i, position := range places.Positions() {
			if text := w.records[inGroup{places.Owners[i], position}]; text != nil {
				w.placed = append(w.placed, placedRecord{places.First + int64(i), text})
			}
		}
	}
	w.places = nil
	return len(w.placed) == len(w.records)
}

// within returns the waiting records of a part.
func (w *waitingRoom) within(p *parts.Part) []placedRecord {
	if !p.Pooled() {
		return nil
	}
	from := func(place int64) int {
		return sort.Search(len(w.placed), func(i int) bool { return w.placed[i].place >= place })
	}
	return w.placed[from(p.First):from(p.First+int64(p.Units))]
}

// writeTo writes the waiting records that a bundle's parts have.
func (w *waitingRoom) writeTo(out *output, table []parts.Part) error {
	for i := range table {
		p := &table[i]
		for _, r := range w.within(p) {
			if err := out.writeWhole(segment.FASTA, p.Change(r.place-p.First).Undo(r.text)); err != nil {
				return err
			}
		}
	}
	return nil
}
