// Package marks stores where every so many units begin. Otherwise a unit's offset follows
// only from the sizes of all before it, and among relatives those lie in every block.
// docs/format/directory.md has the layout.
package marks

import (
	"sort"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/wire"
)

const (
	// minStride leaves two or three units to decode, on average, between a mark and any byte.
	minStride = 8
	maxStride = 1 << 10

	// A mark takes about a byte and a half. With this many stored bytes to each, the marks add
	// less than one part in 250.
	bytesPerMark = 384

	// FewBlocks get no marks, since the units between two marks may lie in all of them. That also
	// spares a window at the highest level, where size counts most and blocks are large.
	FewBlocks = minStride
)

// Stride returns how many units lie between the marks of some that are stored in so many bytes.
func Stride(units, stored int64) int {
	stride := minStride
	for stride < maxStride && int64(stride)*stored < bytesPerMark*units {
		stride *= 2
	}
	return stride
}

// Marks are the offsets of units 0, Stride, 2*Stride and so on.
type Marks struct {
	Stride  int
	offsets []int64
	units   int
	size    int64 // of those
}

// New returns the marks of no units.
func New(stride int) *Marks { return &Marks{Stride: stride} }

// Add takes the next unit.
func (m *Marks) Add(size int) {
	if m.units%m.Stride == 0 {
		m.offsets = append(m.offsets, m.size)
	}
	m.units++
	m.size += int64(size)
}

// Memory returns the bytes that the marks hold.
func (m *Marks) Memory() int64 { return 8 * int64(cap(m.offsets)) }

// Encode returns the fields and the data of the marks' section.
func (m *Marks) Encode() (fields, data []byte) {
	var model bitstream.Number
	r := bitstream.NewRangeEncoder()
	for i := 1; i < len(m.offsets); i++ {
		r.Number(&model, uint32(m.offsets[i]-m.offsets[i-1]))
	}
	return wire.AppendNumbers(nil, m.Stride), r.Finish()
}

// Decode is the inverse of Encode. It reports false unless the marks may be those of so many
// units, of that size in all.
func Decode(fields, data []byte, units int, size int64) (*Marks, bool) {
	c := wire.Cursor{Rest: fields}
	m := &Marks{Stride: c.Between(minStride, maxStride), offsets: []int64{0}, units: units, size: size}
	if !c.Done() {
		return nil, false
	}
	var model bitstream.Number
	var offset int64
	r := bitstream.NewRangeDecoder(data)
	for unit := m.Stride; unit < units; unit += m.Stride {
		run := int64(r.Number(&model, 0))
		offset += run
		// No unit is empty.
		if r.Err() != nil || run < int64(m.Stride) || offset > size-int64(units-unit) {
			return nil, false
		}
		m.offsets = append(m.offsets, offset)
	}
	return m, true
}

// A Mark is where a unit begins.
type Mark struct {
	Unit   int
	Offset int64
}

// Around returns the last mark at or before an offset, and the next. The end counts as a mark.
func (m *Marks) Around(offset int64) (before, after Mark) {
	next := max(sort.Search(len(m.offsets), func(i int) bool { return m.offsets[i] > offset }), 1)
	before = Mark{(next - 1) * m.Stride, m.offsets[next-1]}
	if next == len(m.offsets) {
		return before, Mark{m.units, m.size}
	}
	return before, Mark{next * m.Stride, m.offsets[next]}
}
