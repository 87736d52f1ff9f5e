package aligned

import (
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/codec/counts"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/wire"
)

// Gaps are what is left of some alignments without their rows' letters, which the caller
// codes as unaligned sequences. Rows are numbered through all the alignments in turn.
type Gaps struct {
	grids    []*grid   // without cells
	patterns []pattern // by row
}

// A pattern lists, in order, where a row has anything but capitals in match columns.
type pattern []run

// A run is a stretch of one symbol, in the match columns or inserted between them.
type run struct {
	column, length int32 // an inserted run stands before its column
	symbol         byte
	inserted       bool
}

// In a run, these stand for the row's next letters. Any other symbol stands for itself.
const (
	capitals     = 'A'
	smallLetters = 'a'
)

// The limits of Gaps, which keep a decoder within GapsCost.
const (
	maxRuns     = 1 << 22
	maxGapWidth = 1 << 17 // match columns; the longest proteins have a third as many
)

// letters returns how many of the row's letters a run takes.
func (r run) letters() int {
	if r.symbol == capitals || r.symbol == smallLetters {
		return int(r.length)
	}
	return 0
}

// columns returns how many match columns a run takes.
func (r run) columns() int {
	if r.inserted {
		return 0
	}
	return int(r.length)
}

// surplus returns how many more letters than columns a run takes.
func (r run) surplus() int { return r.letters() - r.columns() }

// Separate takes the letters out of alignments. Row i's are letters[offsets[i]:offsets[i+1]],
// as capitals. It reports false if the alignments are too wide, or their gaps too many.
func Separate(alignments []Alignment) (g *Gaps, letters []byte, offsets []uint32, ok bool) {
	size, rows := 0, 0
	for _, a := range alignments {
		size += a.size()
		rows += len(a)
	}
	g = &Gaps{patterns: make([]pattern, 0, rows)}
	s := separator{letters: heap.Bytes(size)[:0]}
	offsets = make([]uint32, 1, rows+1)
	var cells []byte
	for _, a := range alignments {
		grid := newGrid(a, Quick)
		if grid.width > maxGapWidth {
			return nil, nil, nil, false
		}
		g.grids = append(g.grids, grid)
		cells = resize(cells, grid.width)
		splitter := newSplitter(grid)
		for r, row := range a {
			s.takeRow(cells, splitter.take(cells, row, r))
			if s.kept.count+len(s.runs) > maxRuns {
				return nil, nil, nil, false
			}
			g.patterns = append(g.patterns, s.kept.add(s.runs))
			offsets = append(offsets, uint32(len(s.letters)))
		}
	}
	return g, s.letters, offsets, true
}

// A separator divides rows into letters and runs.
type separator struct {
	letters []byte  // of all the rows
	runs    pattern // of the current one
	kept    patternStore
}

func (s *separator) takeRow(cells []byte, list insertions) {
	s.runs = s.runs[:0]
	column := 0
	for len(list) > 0 {
		in := list.next()
		s.take(cells[column:in.slot], column, false)
		s.take(in.text, in.slot, true)
		column = in.slot
	}
	s.take(cells[column:], column, false)
}

// take takes some cells, or an insertion, from a column on.
func (s *separator) take(text []byte, column int, inserted bool) {
	for len(text) > 0 && len(s.runs) <= maxRuns {
		r := run{column: int32(column), symbol: text[0], inserted: inserted}
		n := 0
		switch {
		case ascii.IsUpper(text[0]):
			r.symbol = capitals
			n = ascii.UpperRun(text)
			s.letters = append(s.letters, text[:n]...)
		case ascii.IsLower(text[0]):
			r.symbol = smallLetters
			for ; n < len(text) && ascii.IsLower(text[n]); n++ {
				s.letters = append(s.letters, text[n]^caseBit)
			}
		default:
			n = ascii.SameRun(text, text[0])
		}
		r.length = int32(n)
		if inserted || r.symbol != capitals {
			s.runs = append(s.runs, r)
		}
		column += r.columns()
		text = text[n:]
	}
}

// A patternStore keeps many patterns in a few allocations.
type patternStore struct {
	room  pattern
	count int // of all their runs
}

// add returns a copy of p.
func (s *patternStore) add(p pattern) pattern {
	const most = 1 << 13 // runs in a shared allocation
	s.count += len(p)
	if len(p) > most/8 {
		return slices.Clone(p)
	}
	if len(p) > len(s.room) {
		s.room = make(pattern, min(2*s.count, most))
	}
	n := copy(s.room, p)
	kept := s.room[:n:n]
	s.room = s.room[n:]
	return kept
}

// A Kin is what the model of Gaps is told of a row's letters.
type Kin struct {
	Letters int32  // how many there are
	Rank    uint32 // in an order that keeps like sequences together
}

// ByRank returns the numbers of some rows in the order of their ranks, and then in their own.
func ByRank(kin []Kin) []int32 {
	keys := make([]uint64, len(kin))
	for row, k := range kin {
		keys[row] = uint64(k.Rank)<<32 | uint64(row)
	}
	slices.Sort(keys)
	order := make([]int32, len(kin))
	for i, key := range keys {
		order[i] = int32(key)
	}
	return order
}

// Encode compresses g, given each row's kin.
func (g *Gaps) Encode(kin []Kin) []byte {
	shapes, c := bitstream.NewRangeEncoder(), counts.NewEncoder()
	// An encoder has no way to fail.
	_ = g.codeShapes(shapes, len(kin), MaxBytes)
	_ = g.codePatterns(c, kin)
	return append(wire.AppendChunk(nil, shapes.Finish()), c.Bytes()...)
}

// DecodeGaps is the inverse of Encode. It fails as Decode does.
func DecodeGaps(data []byte, kin []Kin, maxBytes int) (*Gaps, error) {
	in := wire.Cursor{Rest: data}
	shapes := in.Chunk()
	if in.Bad {
		return nil, corrupt("part length")
	}
	g := &Gaps{patterns: make([]pattern, len(kin))}
	if err := g.codeShapes(bitstream.NewRangeDecoder(shapes), len(kin), min(maxBytes, MaxBytes)); err != nil {
		return nil, err
	}
	if err := g.codePatterns(counts.NewDecoder(in.Rest), kin); err != nil {
		return nil, err
	}
	return g, nil
}

// codeShapes codes the grids, none of which is empty, given their rows in all and a limit to their bytes.
func (g *Gaps) codeShapes(c *bitstream.Range, rows, limit int) error {
	var shapes shapeModel
	var depth bitstream.Number
	for i := 0; rows > 0; i++ {
		if c.Decoding() {
			g.grids = append(g.grids, new(grid))
		}
		grid := g.grids[i]
		grid.rows = 1 + number(c, &depth, grid.rows-1)
		if grid.rows > rows {
			return corrupt("row count")
		}
		if err := shapes.code(c, grid, limit); err != nil {
			return err
		}
		if grid.width > maxGapWidth {
			return corrupt("width")
		}
		rows -= grid.rows
		limit -= grid.size
	}
	return c.Err()
}

// codePatterns codes each alignment's patterns in the order of their ranks.
func (g *Gaps) codePatterns(c *counts.Coder, kin []Kin) error {
	m := newPatternModel(c)
	patterns := g.patterns
	for _, grid := range g.grids {
		m.begin(grid)
		for _, row := range ByRank(kin[:grid.rows]) {
			p, err := m.code(patterns[row], kin[row])
			if err != nil {
				return err
			}
			patterns[row] = p
		}
		patterns, kin = patterns[grid.rows:], kin[grid.rows:]
	}
	return c.EndRun()
}

// Lengths returns each row's length, with its gaps.
func (g *Gaps) Lengths() []int32 {
	lengths := make([]int32, 0, len(g.patterns))
	for _, grid := range g.grids {
		first := len(lengths)
		for _, p := range g.patterns[first:][:grid.rows] {
			length := int32(grid.length)
			if grid.packed {
				length += int32(p.inserted())
			}
			lengths = append(lengths, length)
		}
		for _, r := range grid.ragged {
			lengths[first+r.row] += int32(len(r.tail) - r.missing)
		}
	}
	return lengths
}

// inserted returns the bytes in a pattern's insertions.
func (p pattern) inserted() (n int) {
	for _, r := range p {
		n += int(r.length) - r.columns()
	}
	return n
}

// Fill is the inverse of Separate. A row's letters must be as many as its Kin said, and need
// last only until the next call. The rows lie in *buf, which is replaced if it is too small.
func (g *Gaps) Fill(buf *[]byte, letters func(row int) []byte) ([][]byte, error) {
	size, room := 0, 0
	for _, grid := range g.grids {
		room = max(room, size+grid.joinedSize())
		size += grid.size
	}
	*buf = heap.Reuse(*buf, room)
	text := *buf
	rows := make([][]byte, 0, len(g.patterns))
	var f filler
	for _, grid := range g.grids {
		f.cells = resize(f.cells, grid.width)
		a, err := grid.joinRows(text, func(r int32) ([]byte, insertions) {
			row := len(rows) + int(r)
			f.fill(g.patterns[row], letters(row))
			return f.cells, f.list
		})
		if err != nil {
			return nil, err
		}
		rows = append(rows, a...)
		text = text[grid.size:]
	}
	return rows, nil
}

// A filler makes a row's cells and insertions.
type filler struct {
	cells []byte
	list  insertions
	text  []byte // the insertion under way
}

func (f *filler) fill(p pattern, letters []byte) {
	f.list = f.list[:0]
	column := 0
	for i, r := range p {
		letters = letters[copy(f.cells[column:r.column], letters):]
		column = int(r.column) + r.columns()
		own := f.cells[r.column:column]
		if r.inserted {
			f.text = slices.Grow(f.text, int(r.length))[:len(f.text)+int(r.length)]
			own = f.text[len(f.text)-int(r.length):]
		}
		r.spell(own, letters)
		letters = letters[r.letters():]
		goesOn := i+1 < len(p) && p[i+1].inserted && p[i+1].column == r.column
		if r.inserted && !goesOn {
			f.list = f.list.add(column, f.text)
			f.text = f.text[:0]
		}
	}
	copy(f.cells[column:], letters)
}

// spell writes a run's bytes, given the row's next letters.
func (r run) spell(dst, letters []byte) {
	switch r.symbol {
	case capitals:
		copy(dst, letters)
	case smallLetters:
		translate(dst, letters[:len(dst)], lowerCase)
	default:
		fill(dst, r.symbol)
	}
}
