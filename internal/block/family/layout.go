package family

import (
	"fmt"
	"math"
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/format/aligntext"
)

var errLayout = fmt.Errorf("%w: bad family layout", bitstream.ErrCorrupt)

// maxTags is how many tags have contexts of their own; later ones share the last.
const maxTags = 64

// layoutCoder codes a block's words, units and lines, in either direction. A decoder's
// families get their Lines, and their Rows, Names, Notes and Prose as empty slots.
type layoutCoder struct {
	*block
	r                *bitstream.Range
	room, symbolRoom int // lines and symbols that may yet come

	habits map[situation]*habit
	styles map[[2]int32]*styleModel // by kind and tag
	last   [aligntext.Kinds]aligntext.Style

	rows, counts, width, tags, jumps, widths, groups, excess bitstream.Number

	gaps, trails    gapModel
	letters         [256]bitstream.Prob
	sameWidth, rest bitstream.Prob
	kinds           [aligntext.Kinds][16]bitstream.Prob
	ends            [16]endModel
	history         uint8 // the last terminators, two bits each
	lastWidth       int
	wraps           [2]int32 // the width of a full line, for Row and for More
}

// A situation is what predicts a line's kind and tag.
type situation struct {
	previous, solid aligntext.Kind // of the last line, and of the last that was not blank
	blanks          uint8          // since that one, up to 3
	tag             int32          // that line's
	lastName        bool           // the last row or note belonged to the last row
	whole           bool           // the last row has all its symbols
	marked          uint8          // what followed that row's previous line
}

// A habit is the line that last came in a situation.
type habit struct {
	kind                     aligntext.Kind
	tag                      int32
	known                    bool  // the situation has arisen before
	failed                   uint8 // 1 if kind was wrong last time
	same, next               [2]bitstream.Prob
	sameTag, above, expected bitstream.Prob
}

// A cursor is the state of a family partway through its lines.
type cursor struct {
	situation
	row, note, markup int32   // the last name of each
	stayed            uint8   // 1 if the last name was not the next in turn
	width             int32   // of the last line of a row
	used              []int32 // each row's symbols so far
	marks             []uint8 // each row's situation.marked
}

// codeLayout encodes or decodes the layout of a block with that many units.
func (b *block) codeLayout(r *bitstream.Range, units int) error {
	c := &layoutCoder{
		block: b, r: r, room: aligntext.MaxLines(b.size), symbolRoom: b.size,
		habits: map[situation]*habit{}, styles: map[[2]int32]*styleModel{},
	}
	lead := r.Bool(new(bitstream.Prob), b.lead)
	keyed := r.Bool(new(bitstream.Prob), b.keyed)
	if r.Decoding() {
		b.lead = lead
		b.keyed = keyed
	}
	if err := c.words(); err != nil {
		return err
	}
	return c.codeUnits(units)
}

// codeUnits codes each unit's family: a new one, the one that came after the last unit's
// before, or any by its number.
func (c *layoutCoder) codeUnits(units int) error {
	r := c.r
	var fresh, follows bitstream.Prob
	var copied bitstream.Number
	// successors holds, for each family so far, the one that last came after it.
	var successors []int
	last := -1
	for i := range units {
		var family int
		if !r.Decoding() {
			family = c.units[i].family
		}
		switch {
		case i == 0 || r.Bool(&fresh, family == len(successors)):
			family = len(successors)
			successors = append(successors, 0)
			if r.Decoding() {
				c.Families = append(c.Families, aligntext.Family{})
			}
			if err := c.family(&c.Families[family]); err != nil {
				return err
			}
		case r.Bool(&follows, family == successors[last]):
			family = successors[last]
		default:
			family = c.number(&copied, family)
		}
		known := 0 <= family && family < len(successors)
		if !known || r.Err() != nil {
			return errLayout
		}
		f := &c.Families[family]
		c.room -= len(f.Lines)
		if c.room < 0 {
			return errLayout
		}
		if i > 0 {
			successors[last] = family
		}
		last = family
		if r.Decoding() {
			c.units = append(c.units, unit{family: family, prose: make([][]byte, len(f.Prose))})
		}
	}
	return nil
}

func (c *layoutCoder) number(m *bitstream.Number, v int) int { return int(c.r.Number(m, uint32(v))) }

// words codes each word after the first as its bytes and a line feed; an empty one ends the list.
func (c *layoutCoder) words() error {
	total := 0
	for i := 1; ; i++ {
		text := "\n"
		if i < len(c.Words) {
			text = c.Words[i] + text
		}
		var word []byte
		for {
			b := byte(c.r.Tree(c.letters[:], uint32(text[min(len(word), len(text)-1)])))
			if b == '\n' {
				break
			}
			total++
			if total > c.size || c.r.Err() != nil {
				return errLayout
			}
			word = append(word, b)
		}
		if len(word) == 0 {
			return nil
		}
		if c.r.Decoding() {
			c.Words = append(c.Words, string(word))
		}
	}
}

// shape codes a family's rows, width and columns. It returns how many of its names have no row.
func (c *layoutCoder) shape(f *aligntext.Family) (rowless int, err error) {
	rows := c.number(&c.rows, len(f.Rows))
	rowless = c.number(&c.counts, len(f.Names)-len(f.Rows))
	if !c.r.Bool(&c.sameWidth, f.Width == c.lastWidth) {
		c.lastWidth = c.number(&c.width, f.Width)
	}
	width := c.lastWidth
	spaces := c.number(&c.counts, f.Width-f.Columns)
	namesFit := min(rows, rowless) >= 0 && max(rows, rowless) <= c.room
	widthFits := 0 <= spaces && spaces <= width && width <= c.size
	if !namesFit || !widthFits {
		return 0, errLayout
	}
	if c.r.Decoding() {
		f.Rows = make([][]byte, rows)
		f.Width = width
		f.Columns = width - spaces
	}
	return rowless, nil
}

// family codes a family's shape, and then its lines.
func (c *layoutCoder) family(f *aligntext.Family) error {
	r := c.r
	rowless, err := c.shape(f)
	if err != nil {
		return err
	}
	rows := len(f.Rows)
	at := cursor{row: -1, note: -1, markup: -1, used: make([]int32, rows), marks: make([]uint8, rows)}
	var notes, prose int
	for i := 0; ; i++ {
		l := aligntext.Line{Kind: aligntext.Kinds}
		if i < len(f.Lines) {
			l = f.Lines[i]
		}
		h := c.kind(&l, &at)
		if l.Kind == aligntext.Kinds {
			break
		}
		sound := l.Kind < aligntext.Kinds && r.Err() == nil
		if !sound || i >= c.room {
			return errLayout
		}
		if l.Kind.HasTag() && !c.isWord(l.Tag) {
			return errLayout
		}
		if l.Kind.HasName() && !c.name(&l, &at, h, rows, rowless) {
			return errLayout
		}
		if l.Kind.HasSymbols() && !c.symbols(&l, &at, h, int32(f.Width)) {
			return errLayout
		}
		c.spacing(&l)
		at.pass(&l, f)
		if l.Kind == aligntext.Note {
			notes++
		} else if l.Kind == aligntext.Prose {
			prose++
		}
		if r.Decoding() {
			if len(f.Lines) == cap(f.Lines) {
				f.Lines = slices.Grow(f.Lines, 2*len(f.Lines)+2*len(f.Rows)+4)
			}
			f.Lines = append(f.Lines, l)
		}
	}
	if len(f.Lines) < max(rows+rowless, 1) {
		return errLayout
	}
	if r.Decoding() {
		f.Names = make([][]byte, rows+rowless)
		f.Notes = make([][]byte, notes)
		f.Prose = make([][]byte, prose)
	}
	return r.Err()
}

// isWord reports whether a tag is one of the block's words, other than the empty first.
func (c *layoutCoder) isWord(tag int32) bool { return 0 < tag && int(tag) < len(c.Words) }

// pass moves the cursor over a line.
func (at *cursor) pass(l *aligntext.Line, f *aligntext.Family) {
	if at.previous == aligntext.Row {
		at.marks[at.row] = 1 + bit.Of[uint8](l.Kind == aligntext.RowMarkup)
	}
	at.previous = l.Kind
	if l.Kind == aligntext.Blank {
		at.blanks = min(at.blanks+1, 3)
		return
	}
	at.solid = l.Kind
	at.blanks = 0
	at.tag = min(l.Tag, maxTags)
	at.marked = 0
	switch l.Kind {
	case aligntext.Row, aligntext.More:
		at.row = l.Name
		at.width = l.Width
		at.used[l.Name] += l.Width
		at.lastName = int(l.Name) == len(f.Rows)-1
		at.whole = int(at.used[l.Name]) >= f.Width
		at.marked = at.marks[l.Name]
	case aligntext.Note:
		at.note = l.Name
		at.lastName = int(l.Name) == len(f.Rows)-1
	case aligntext.RowMarkup:
		at.markup = l.Name
	}
}

// kind codes a line's kind, or Kinds after the last line, and its tag.
func (c *layoutCoder) kind(l *aligntext.Line, at *cursor) *habit {
	h := c.habits[at.situation]
	if h == nil {
		h = &habit{kind: at.solid}
		c.habits[at.situation] = h
	}
	// A habit changes only on its second failure in a row, so one odd line costs once.
	if c.r.Bool(&h.same[h.failed], l.Kind == h.kind) {
		l.Kind = h.kind
		h.failed = 0
	} else {
		l.Kind = aligntext.Kind(c.r.Tree(c.kinds[at.previous][:], uint32(l.Kind)))
		if h.failed == 1 || !h.known {
			h.kind = l.Kind
			h.failed = 0
		} else {
			h.failed = 1
		}
	}
	h.known = true
	if l.Kind.HasTag() {
		if !c.r.Bool(&h.sameTag, l.Tag == h.tag) {
			h.tag = int32(c.number(&c.tags, int(l.Tag)))
		}
		l.Tag = h.tag
	}
	return h
}

// name codes whose line it is: that of the row above for markup, or else the next
// name after the last such line's, the same, or a jump.
func (c *layoutCoder) name(l *aligntext.Line, at *cursor, h *habit, rows, rowless int) bool {
	var last int32
	names := int32(rows + rowless)
	switch l.Kind {
	case aligntext.Note:
		last = at.note
	case aligntext.RowMarkup:
		last = at.markup
	default:
		last = at.row
		names = int32(rows)
	}
	next := last + 1
	if next == names {
		next = 0
	}
	switch {
	case l.Kind == aligntext.RowMarkup && c.r.Bool(&h.above, l.Name == at.row):
		l.Name = at.row
	case c.r.Bool(&h.next[at.stayed], l.Name == next):
		l.Name = next
		at.stayed = 0
	default:
		l.Name = last + c.r.Signed(&c.jumps, l.Name-last)
		at.stayed = 1
	}
	return 0 <= l.Name && l.Name < names
}

// symbols codes a line's width. A row's line is most often a full one or the rest
// of the row, and markup is as wide as the row above it.
func (c *layoutCoder) symbols(l *aligntext.Line, at *cursor, h *habit, rowWidth int32) bool {
	expected := at.width
	rest := rowWidth
	wrap := &c.wraps[bit.Of[uint8](l.Kind == aligntext.More)]
	ofRow := !l.Kind.HasTag()
	if ofRow {
		rest -= at.used[l.Name]
		expected = min(*wrap, rest)
	}
	switch {
	case c.r.Bool(&h.expected, l.Width == expected):
		l.Width = expected
	case c.r.Bool(&c.rest, l.Width == rest):
		l.Width = rest
		if ofRow {
			*wrap = math.MaxInt32
		}
	default:
		l.Width = int32(c.number(&c.widths, int(l.Width)))
		if ofRow {
			*wrap = l.Width
		}
	}
	c.symbolRoom -= int(l.Width)
	return l.Width >= 0 && c.symbolRoom >= 0
}
