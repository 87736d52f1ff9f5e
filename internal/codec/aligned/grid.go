package aligned

import (
	"encoding/binary"
	"slices"
	"sync/atomic"

	"github.com/protzip/protzip/internal/heap"
)

// A grid is an alignment as the models see it: a matrix of match columns, and
// insertions in the slots between them. Slot i comes before column i, and the last
// slot after the last column.
type grid struct {
	layout
	rows   int
	size   int    // bytes in the alignment's rows
	cells  []byte // by rows, with the styles undone
	open   []bool // the slots that can hold an insertion
	strips []strip
	ragged []raggedRow // in row order

	parents, order []int32
	added          atomic.Int64 // bytes in the strips' lists
}

// newGrid returns the grid that suits an alignment, still without its cells.
func newGrid(a Alignment, m Method) *grid {
	return &grid{layout: findLayout(a, m), rows: len(a), size: a.size()}
}

// A raggedRow is shorter or longer than the layout.
type raggedRow struct {
	row     int
	missing int    // columns that the grid fills with gaps
	tail    []byte // bytes past the layout's end
}

// A strip is a range of slots, each with the column after it.
type strip struct {
	from, to int
	inserted insertions  // of all rows, in the order that they were added
	extents  [][2]uint32 // each row's part of inserted; nil while that is empty
}

// insertions is a list in slot order. Each entry is a slot and a length as
// varints, then the bytes.
type insertions []byte

type insertion struct {
	slot int
	text []byte
}

// next removes the first entry and returns it. Past the end, the slot is MaxBytes+1.
func (l *insertions) next() insertion {
	if len(*l) == 0 {
		return insertion{slot: MaxBytes + 1}
	}
	slot, i := binary.Uvarint(*l)
	n, j := binary.Uvarint((*l)[i:])
	rest := (*l)[i+j:]
	*l = rest[n:]
	return insertion{int(slot), rest[:n]}
}

// add appends an entry, whose slot is past those of the others.
func (l insertions) add(slot int, text []byte) insertions {
	l = binary.AppendUvarint(l, uint64(slot))
	l = binary.AppendUvarint(l, uint64(len(text)))
	return append(l, text...)
}

// of returns a row's insertions; row -1 has none.
func (s *strip) of(row int32) insertions {
	if s.extents == nil || row < 0 {
		return nil
	}
	return s.inserted[s.extents[row][0]:s.extents[row][1]]
}

// share gives a row the insertions of another.
func (s *strip) share(row, other int32) {
	if s.extents != nil && other >= 0 {
		s.extents[row] = s.extents[other]
	}
}

// add appends an insertion to a row. A row's insertions are added together.
func (g *grid) add(s *strip, row int32, slot int, text []byte) {
	if s.extents == nil {
		s.extents = make([][2]uint32, g.rows)
	}
	before := len(s.inserted)
	e := &s.extents[row]
	if e[1] == 0 {
		e[0] = uint32(before)
	}
	s.inserted = s.inserted.add(slot, text)
	e[1] = uint32(len(s.inserted))
	g.added.Add(int64(len(s.inserted) - before))
}

// overfull reports whether pending more bytes of insertions are too many for the
// alignment's size, each of whose bytes can make an entry of seven. It stops a decoder
// early; join makes the exact check.
func (g *grid) overfull(pending int) bool {
	return g.added.Load()+int64(pending) > min(7*int64(g.size), 1<<32-16)
}

func (g *grid) row(r int32) []byte { return g.cells[int(r)*g.width:][:g.width] }

// columns returns the range of a strip's match columns.
func (g *grid) columns(s *strip) (from, to int) { return min(s.from, g.width), min(s.to, g.width) }

// maxStripSlots bounds a strip's width, and with it what a model keeps for each column.
const maxStripSlots = 1 << 13

// allocate makes room for the cells, and cuts a multiple of parts strips.
func (g *grid) allocate(parts int, m Method) {
	if g.rows == 0 {
		return
	}
	slots, widest := g.width+1, maxStripSlots
	if m == Quick {
		widest = quickStripSlots
	}
	g.cells = heap.Bytes(g.rows * g.width)
	g.strips = make([]strip, (g.width/(parts*widest)+1)*parts)
	edge := func(i int) int { return int(int64(slots) * int64(i) / int64(len(g.strips))) }
	for i := range g.strips {
		g.strips[i] = strip{from: edge(i), to: edge(i + 1)}
	}
	g.open = slices.Repeat([]bool{g.packed}, slots)
	slot := 0
	for _, span := range g.spans {
		if span.kind == match {
			slot += int(span.width)
		} else {
			g.open[slot] = true
		}
	}
}
