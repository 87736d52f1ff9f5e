package long

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/spill"
)

// A Restorer puts a pool's records back in order. It writes the groups to a temporary
// file as they come, and then reads them side by side. What it holds for a record, such as
// its text, is the caller's choice. No bytes stand for a record that is lost.
type Restorer struct {
	Totals
	// Divert, if not nil, is given each record whose place damage has made unknown. Take then
	// treats that record as lost, and does not guess.
	Divert func(record []byte)

	file *spill.File
	out  *bufio.Writer // it keeps its first error for Flush
	size int64         // of the file, once out is flushed

	groups   []storedGroup
	sections []storedPlaces   // those that are still to be read
	kept     map[int64]extent // by first place, the parts that come again
	next     int64            // the place of the next record
	places   *Places          // those that hold next; nil if they are lost
	gap      gap              // then, what is known instead
	scratch  []byte
}

type extent struct{ offset, size int64 }

type storedPlaces struct {
	Label
	extent
}

type storedGroup struct {
	extent
	records, taken uint32
	in             *bufio.Reader // nil until the first is taken
	unordered      bool          // its records may not be in the order of their places
}

// A gap is a run of places that are lost. Its records come group by group.
type gap struct {
	end   int64    // where known places begin again
	goals []uint32 // by group, its records ahead of there; nil for all of them
	turn  int      // the first group that may be short of its goal
}

// lengthSize is about what a record's length takes in the file.
const lengthSize = 4

// RestorerMemory bounds what a Restorer takes, beyond its longest record.
func RestorerMemory(t Totals) int64 {
	const perGroup = 160
	buffers := min(int64(t.Groups)*int64(groupBuffer(t.Groups)), t.Bytes+lengthSize*t.Records)
	section := Label{Totals: t, Count: int(min(t.Records, int64(placesLength(t.Groups))))}
	return perGroup*int64(t.Groups) + buffers + PlacesMemory(section) + 2*streamBuffer
}

// NewRestorer returns a Restorer whose temporary file is in dir, after checking that
// about so many bytes are free there.
func NewRestorer(t Totals, dir string, space int64) (*Restorer, error) {
	if err := spill.Afford(dir, space+lengthSize*t.Records); err != nil {
		return nil, err
	}
	file, err := spill.Temp(dir)
	if err != nil {
		return nil, err
	}
	return &Restorer{
		Totals: t,
		file:   file,
		out:    bufio.NewWriterSize(file, streamBuffer),
		groups: make([]storedGroup, t.Groups),
		kept:   map[int64]extent{},
	}, nil
}

// Close removes the temporary file. It does nothing for a nil *Restorer.
func (r *Restorer) Close() {
	if r != nil {
		r.file.Close()
	}
}

func (r *Restorer) write(record []byte) {
	length := binary.AppendUvarint(r.out.AvailableBuffer(), uint64(len(record)))
	r.size += int64(len(length) + len(record))
	r.out.Write(length)
	r.out.Write(record)
}

// AddPlaces takes a Places section. They come in order, but some may be missing.
func (r *Restorer) AddPlaces(l Label, data []byte) error {
	r.sections = append(r.sections, storedPlaces{l, extent{r.size, int64(len(data))}})
	r.size += int64(len(data))
	_, err := r.out.Write(data)
	return err
}

// AddGroup takes the records of a group.
func (r *Restorer) AddGroup(l Label, record func(position int) []byte) error {
	from := r.size
	for position := range l.Count {
		r.write(record(position))
	}
	r.groups[l.First] = storedGroup{extent: extent{from, r.size - from}, records: uint32(l.Count)}
	return r.out.Flush()
}

// DoubtOrder says that the records of a group that was added may be out of order.
func (r *Restorer) DoubtOrder(l Label) { r.groups[l.First].unordered = true }

// Next returns the place of the first record that has not been taken.
func (r *Restorer) Next() int64 { return r.next }

// ErrPlaces reports places that do not decode, or do not fit the groups.
var ErrPlaces = errors.New("the records' places do not fit their groups")

// Take passes so many records to visit, which must not keep them. They are the next ones,
// or those of an earlier call that the places say come again.
func (r *Restorer) Take(first, count int64, visit func(record []byte) error) error {
	if err := r.out.Flush(); err != nil {
		return err
	}
	if first < r.next {
		return r.takeAgain(r.kept[first], count, visit)
	}
	keptFrom, keep := r.size, false
	for i := range count {
		record, copies, err := r.takeNext()
		if err != nil {
			return err
		}
		if i == 0 {
			keep = copies > 0
		}
		if keep {
			r.write(record)
		}
		if err := visit(record); err != nil {
			return err
		}
	}
	if keep {
		r.kept[first] = extent{keptFrom, r.size - keptFrom}
	}
	return nil
}

// takeNext returns the next record, and how many more times the input has it.
func (r *Restorer) takeNext() (record []byte, copies uint32, err error) {
	if r.next == r.Records {
		return nil, 0, ErrPlaces
	}
	g, copies, err := r.owner()
	if err != nil {
		return nil, 0, err
	}
	if g.taken < g.records {
		if g.in == nil {
			g.in = r.reader(g.extent, groupBuffer(r.Groups))
		}
		if record, err = r.read(g.in); err != nil {
			return nil, 0, err
		}
	}
	g.taken++
	r.next++
	if r.Divert != nil && r.isGuess(g) {
		r.Divert(record)
		record = nil
	}
	return record, copies, nil
}

// isGuess reports whether the record just taken from a group may be out of its place. The
// only group of a pool needs no places.
func (r *Restorer) isGuess(g *storedGroup) bool {
	return g.unordered || r.places == nil && r.Groups > 1
}

// takeAgain passes on the records of a part that was kept. If it was not, they are lost.
func (r *Restorer) takeAgain(part extent, count int64, visit func(record []byte) error) (err error) {
	in := r.reader(part, streamBuffer)
	for range count {
		var record []byte
		if _, end := in.Peek(1); end != io.EOF {
			if record, err = r.read(in); err != nil {
				return err
			}
		}
		if err := visit(record); err != nil {
			return err
		}
	}
	return nil
}

func (r *Restorer) reader(e extent, most int) *bufio.Reader {
	return bufio.NewReaderSize(io.NewSectionReader(r.file, e.offset, e.size), int(min(e.size, int64(most))))
}

// read returns the record that comes next from in. It is valid until the following call.
func (r *Restorer) read(in *bufio.Reader) (record []byte, err error) {
	size, err := binary.ReadUvarint(in)
	switch {
	case err != nil:
	case size > 2*container.MaxSize:
		err = io.ErrUnexpectedEOF
	case int(size) <= in.Buffered():
		record, _ = in.Peek(int(size))
		_, err = in.Discard(int(size))
	default:
		r.scratch = slices.Grow(r.scratch[:0], int(size))
		record = r.scratch[:size]
		_, err = io.ReadFull(in, record)
	}
	if err == io.EOF || err == io.ErrUnexpectedEOF {
		err = r.file.Damaged()
	}
	return record, err
}

// owner returns the group of the next record, and how many more times that comes.
func (r *Restorer) owner() (g *storedGroup, copies uint32, err error) {
	if r.next >= r.knownUntil() {
		if err := r.advance(); err != nil {
			return nil, 0, err
		}
	}
	p := r.places
	if p == nil {
		return r.guessOwner(), 0, nil
	}
	if p.Copies != nil {
		copies = p.Copies[r.next-p.First]
	}
	return &r.groups[p.Owners[r.next-p.First]], copies, nil
}

// knownUntil returns where the current places, or the current gap, end.
func (r *Restorer) knownUntil() int64 {
	if r.places == nil {
		return r.gap.end
	}
	return r.places.First + int64(len(r.places.Owners))
}

// guessOwner returns the first group that still has records in the gap, or an empty one.
func (r *Restorer) guessOwner() *storedGroup {
	for ; r.gap.turn < r.Groups; r.gap.turn++ {
		g := &r.groups[r.gap.turn]
		goal := g.records
		if r.gap.goals != nil {
			goal = r.gap.goals[r.gap.turn]
		}
		if g.taken < goal {
			return g
		}
	}
	return new(storedGroup)
}

// advance moves on to the places that hold the next record, or to the gap that they left.
func (r *Restorer) advance() error {
	r.places, r.gap = nil, gap{end: r.Records}
	if len(r.sections) == 0 {
		return nil
	}
	s := r.sections[0]
	data := make([]byte, s.size)
	if err := spill.ReadFull(r.file, data, s.offset); err != nil {
		return err
	}
	p, ok := ParsePlaces(s.Label, data)
	switch {
	case !ok || s.First < r.next:
		return ErrPlaces
	case s.First > r.next:
		r.gap = gap{end: s.First, goals: p.Before}
	default:
		r.places, r.sections = p, r.sections[1:]
	}
	return nil
}
