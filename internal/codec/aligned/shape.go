package aligned

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
)

// A shapeModel codes what a grid holds besides cells and insertions: its size, its
// layout and its ragged rows.
type shapeModel struct {
	packed, short                bitstream.Prob
	length, excess               bitstream.Number
	spans                        [2]spanModel // for match columns and for insertions
	kind                         [2][spanKinds][8]bitstream.Prob
	ragged, skip, missing, extra bitstream.Number
	tail                         [256]bitstream.Prob
}

type spanModel struct {
	last  bitstream.Prob
	width bitstream.Number
	style [styles][styles]bitstream.Prob // by the style before
}

// number is Range.Number for an int.
func number(c *bitstream.Range, m *bitstream.Number, v int) int {
	return int(min(c.Number(m, uint32(v)), MaxBytes+1))
}

// code codes g's shape. A decoder refuses a grid of more than limit bytes.
func (m *shapeModel) code(c *bitstream.Range, g *grid, limit int) error {
	if g.rows == 0 {
		return nil
	}
	g.packed = c.Bool(&m.packed, g.packed)
	g.length = number(c, &m.length, g.length)
	regular := int64(g.rows) * int64(g.length)
	size := regular + int64(c.Signed(&m.excess, int32(int64(g.size)-regular)))
	if size > int64(limit) || regular > maxPadding*size {
		return corrupt("size")
	}
	g.size = int(size)
	if g.packed {
		g.width = g.length
	} else if err := m.codeSpans(c, &g.layout, 1+g.size/styleMargin); err != nil {
		return err
	}
	return m.codeRagged(c, g)
}

// codeSpans codes at most limit spans. An encoder starts a second span only on the
// evidence of styleMargin rows, so each has that many bytes.
func (m *shapeModel) codeSpans(c *bitstream.Range, l *layout, limit int) error {
	var before [2]span // the last of each class
	class := 0
	l.width = 0
	for i, left := 0, l.length; left > 0; i++ {
		if c.Decoding() {
			l.spans = append(l.spans, span{})
		}
		s := &l.spans[i]
		s.kind = spanKind(c.Tree(m.kind[class][before[1].kind][:], uint32(s.kind)))
		if s.kind >= spanKinds || class == 1 && s.kind != match {
			return corrupt("span")
		}
		class = bit.Of[int](s.kind != match)
		model := &m.spans[class]
		s.style = style(c.Tree(model.style[before[class].style][:], uint32(s.style)))
		width := left
		if !c.Bool(&model.last, int(s.width) == left) {
			width = 1 + number(c, &model.width, int(s.width)-1)
		}
		if width > left || i >= limit || c.Err() != nil {
			return corrupt("span")
		}
		s.width = int32(width)
		l.width += width * (1 - class)
		left -= width
		before[class] = *s
	}
	return nil
}

func (m *shapeModel) codeRagged(c *bitstream.Range, g *grid) error {
	next, room := 0, g.size
	for i := range number(c, &m.ragged, len(g.ragged)) {
		if c.Decoding() {
			g.ragged = append(g.ragged, raggedRow{})
		}
		r := &g.ragged[i]
		r.row = next + number(c, &m.skip, r.row-next)
		next = r.row + 1
		extra := 0
		if c.Bool(&m.short, r.missing > 0) {
			r.missing = number(c, &m.missing, r.missing)
		} else {
			extra = number(c, &m.extra, len(r.tail))
		}
		room -= extra
		if room < 0 || r.row >= g.rows || r.missing > g.length || c.Err() != nil {
			return corrupt("ragged row")
		}
		for j := 0; j < extra && c.Err() == nil; j++ {
			if c.Decoding() {
				r.tail = append(r.tail, byte(c.Tree(m.tail[:], 0)))
			} else {
				c.Tree(m.tail[:], uint32(r.tail[j]))
			}
		}
	}
	return c.Err()
}
