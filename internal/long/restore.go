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
// file as they come, and then reads them side by side. What it holds for a record is the
// caller's choice, and is called an item. An empty item stands for a record that is lost.
type Restorer struct {
	Totals
	// Divert, if not nil, is given each item whose place damage has made unknown. Take then
	// treats that record as lost, and does not guess.
	Divert func(item []byte)

	dir  string
	file *spill.File
	out  *bufio.Writer
	size int64

	groups   []hand
	sections []section // the Places that are still to be read
	next     int64     // the place of the next record

	places *Places  // those that hold next; nil if they are lost
	gapEnd int64    // then, where known places begin again
	goal   []uint32 // and how many records each group has ahead of there
	turn   int      // and the first group that is short of its goal

	kept map[int64]extent // by first place, the parts that come again
}

type extent struct{ offset, size int64 }

type section struct {
	Label
	extent
}

// A hand reads one group's items.
type hand struct {
	extent
	records, taken uint32
	in             *bufio.Reader
	unordered      bool // its items may not be in the order of their places
}

// RestorerMemory bounds what a Restorer takes, beyond its longest item.
func RestorerMemory(t Totals) int64 {
	return int64(t.Groups)*160 + min(int64(t.Groups)*int64(groupBuffer(t.Groups)), t.Bytes+4*t.Records) +
		PlacesMemory(Label{Totals: t, Count: int(min(t.Records, int64(placesLength(t.Groups))))}) + 2*streamBuffer
}

// NewRestorer returns a Restorer whose temporary file is in dir, after checking that
// about so many bytes are free there.
func NewRestorer(t Totals, dir string, space int64) (*Restorer, error) {
	if err := spill.Afford(dir, space+4*t.Records); err != nil {
		return nil, err
	}
	file, err := spill.Temp(dir)
	if err != nil {
		return nil, err
	}
	return &Restorer{
		Totals: t, dir: dir, file: file, out: bufio.NewWriterSize(file, streamBuffer),
		groups: make([]hand, t.Groups), kept: map[int64]extent{},
	}, nil
}

// Close removes the temporary file. It does nothing for a nil *Restorer.
func (r *Restorer) Close() {
	if r != nil {
		r.file.Close()
	}
}

// write leaves any error to be found by Flush.
func (r *Restorer) write(item []byte) {
	length := binary.AppendUvarint(r.out.AvailableBuffer(), uint64(len(item)))
	r.size += int64(len(length) + len(item))
	r.out.Write(length)
	r.out.Write(item)
}

// AddPlaces takes a Places section. They come in order, but some may be missing.
func (r *Restorer) AddPlaces(l Label, data []byte) error {
	r.sections = append(r.sections, section{l, extent{r.size, int64(len(data))}})
	r.size += int64(len(data))
	_, err := r.out.Write(data)
	return err
}

// AddGroup takes the items of a group.
func (r *Restorer) AddGroup(l Label, item func(rank int) []byte) error {
	from := r.size
	for rank := range l.Count {
		r.write(item(rank))
	}
	r.groups[l.First] = hand{extent: extent{from, r.size - from}, records: uint32(l.Count)}
	return r.out.Flush()
}

// DoubtOrder says that the items of a group that was added may be out of order.
func (r *Restorer) DoubtOrder(l Label) { r.groups[l.First].unordered = true }

// isGuess reports whether the next place may not be that of a hand's next item. The only
// group of a pool needs no places.
func (r *Restorer) isGuess(h *hand) bool { return h.unordered || r.places == nil && r.Groups > 1 }

// Next returns the place of the first record that has not been taken.
func (r *Restorer) Next() int64 { return r.next }

// ErrPlaces reports places that do not decode, or do not fit the groups.
var ErrPlaces = errors.New("the records' places do not fit their groups")

// Take appends the items of so many records to dst, and tells visit, if it is not nil,
// where each lies.
// They are the next ones, or those of an earlier call that the places say come again.
// If places are missing, the records that they were for come group by group.
func (r *Restorer) Take(dst []byte, first, count int64, visit func(start, end int)) ([]byte, error) {
	if err := r.out.Flush(); err != nil {
		return dst, err
	}
	if first < r.next {
		return r.takeAgain(dst, first, count, visit)
	}
	from, again := r.size, false
	for i := range count {
		if r.next == r.Records {
			return dst, ErrPlaces
		}
		h, copies, err := r.owner()
		start := len(dst)
		if err == nil && h.taken < h.records {
			if h.in == nil {
				h.in = r.reader(h.extent, groupBuffer(r.Groups))
			}
			dst, err = appendItem(dst, h.in, h.size)
		}
		if err != nil {
			return dst, err
		}
		if r.Divert != nil && r.isGuess(h) {
			r.Divert(dst[start:])
			dst = dst[:start]
		}
		again = again || i == 0 && copies > 0
		if again {
			r.write(dst[start:])
		}
		h.taken, r.next = h.taken+1, r.next+1
		if visit != nil {
			visit(start, len(dst))
		}
	}
	if again {
		r.kept[first] = extent{from, r.size - from}
	}
	return dst, nil
}

func (r *Restorer) takeAgain(dst []byte, first, count int64, visit func(start, end int)) (_ []byte, err error) {
	part := r.kept[first]
	in := r.reader(part, streamBuffer)
	for range count {
		start := len(dst)
		if _, end := in.Peek(1); end != io.EOF {
			if dst, err = appendItem(dst, in, part.size); err != nil {
				return dst, err
			}
		}
		if visit != nil {
			visit(start, len(dst))
		}
	}
	return dst, nil
}

func (r *Restorer) reader(e extent, most int) *bufio.Reader {
	return bufio.NewReaderSize(io.NewSectionReader(r.file, e.offset, e.size), int(min(e.size, int64(most))))
}

var errAltered = errors.New("a temporary file does not hold what was written to it")

func appendItem(dst []byte, in *bufio.Reader, most int64) ([]byte, error) {
	n, err := binary.ReadUvarint(in)
	if err == nil && n <= uint64(min(most, container.MaxSize)) {
		dst = slices.Grow(dst, int(n))[:len(dst)+int(n)]
		if _, err = io.ReadFull(in, dst[len(dst)-int(n):]); err == nil {
			return dst, nil
		}
	}
	if err == nil || err == io.EOF || err == io.ErrUnexpectedEOF {
		err = errAltered
	}
	return dst, err
}

// owner returns the group of the next record, and how many more times that comes.
func (r *Restorer) owner() (h *hand, copies uint32, err error) {
	if p := r.places; p == nil && r.next >= r.gapEnd || p != nil && r.next == p.First+int64(len(p.Owners)) {
		if err := r.advance(); err != nil {
			return nil, 0, err
		}
	}
	if p := r.places; p != nil {
		if p.Copies != nil {
			copies = p.Copies[r.next-p.First]
		}
		return &r.groups[p.Owners[r.next-p.First]], copies, nil
	}
	for ; r.turn < r.Groups; r.turn++ {
		if h := &r.groups[r.turn]; r.goal == nil && h.taken < h.records || r.goal != nil && h.taken < r.goal[r.turn] {
			return h, 0, nil
		}
	}
	return new(hand), 0, nil
}

// advance moves on to the places that hold the next record, or to the gap that they left.
func (r *Restorer) advance() error {
	r.places, r.gapEnd, r.goal, r.turn = nil, r.Records, nil, 0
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
		r.gapEnd, r.goal = s.First, p.Before
	default:
		r.places, r.sections = p, r.sections[1:]
	}
	return nil
}

// Copies holds how often the input has each record of each group, for a reader that takes
// the groups as they come.
type Copies map[uint32][]copyRun

type copyRun struct{ rank, length, copies uint32 }

// Add takes the next places, and returns the bytes that it now holds for them.
func (c Copies) Add(p *Places) (size int64) {
	if p.Copies == nil {
		return 0
	}
	for i, rank := range p.Ranks() {
		runs := c[p.Owners[i]]
		if n := len(runs) - 1; n >= 0 && runs[n].rank+runs[n].length == rank && runs[n].copies == p.Copies[i] {
			runs[n].length++
		} else if p.Copies[i] > 0 {
			c[p.Owners[i]], size = append(runs, copyRun{rank, 1, p.Copies[i]}), size+24
		}
	}
	return size
}

// Of returns how many more times the input has a record.
func (c Copies) Of(group, rank uint32) uint32 {
	runs := c[group]
	i, found := slices.BinarySearchFunc(runs, rank, func(r copyRun, rank uint32) int {
		if rank < r.rank {
			return 1
		} else if rank >= r.rank+r.length {
			return -1
		}
		return 0
	})
	if !found {
		return 0
	}
	return runs[i].copies
}
