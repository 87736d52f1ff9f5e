package aligned

import (
	"slices"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
)

// split fills a grid that has its layout from a.
func (g *grid) split(a Alignment, parts int, m Method) {
	g.size = a.size()
	g.allocate(parts, m)
	s := splitter{grid: g, plan: g.plan()}
	for r, row := range a {
		s.at, s.strip = int32(r), 0
		take := s.takePadded
		if g.packed {
			take = s.takePacked
		}
		if missing, tail := take(row); missing > 0 || len(tail) > 0 {
			g.ragged = append(g.ragged, raggedRow{r, missing, tail})
		}
	}
}

// A splitter moves rows into a grid.
type splitter struct {
	*grid
	plan               *plan
	at                 int32  // the current row
	strip              int    // the strip of its last insertion
	padded, bare, text []byte // scratch
}

// insert adds head and tail, out of their style, as one insertion.
func (s *splitter) insert(slot int, st style, head, tail []byte) {
	s.text = append(append(s.text[:0], head...), tail...)
	translate(s.text, s.text, st)
	for slot >= s.strips[s.strip].to {
		s.strip++
	}
	s.add(&s.strips[s.strip], s.at, slot, s.text)
}

func (s *splitter) takePacked(row []byte) (missing int, tail []byte) {
	cells := s.row(s.at)
	for slot := 0; ; slot++ {
		n := 0
		for n < len(row) && ascii.IsLower(row[n]) {
			n++
		}
		if n > 0 {
			s.insert(slot, lowerCase, row[:n], nil)
		}
		if n == len(row) || slot == len(cells) {
			for i := slot; i < len(cells); i++ {
				cells[i] = gap
			}
			return len(cells) - slot, row[n:]
		}
		cells[slot], row = row[n], row[n+1:]
	}
}

func (s *splitter) takePadded(row []byte) (missing int, tail []byte) {
	if missing = max(s.length-len(row), 0); missing > 0 {
		s.padded = append(append(s.padded[:0], row...), s.plan.blank[len(row):]...)
		row = s.padded
	}
	cells := s.row(s.at)
	s.plan.gather(cells, row)
	if len(s.plan.inserts) == 0 {
		return missing, row[s.length:]
	}
	// With its cells alone, the row is as it should be up to its first insertion.
	s.bare = append(s.bare[:0], s.plan.blank...)
	s.plan.scatter(s.bare, cells)
	for at, spans := 0, s.plan.inserts; len(spans) > 0; {
		if at += bit.SharedBytes(s.bare[at:], row[at:]); at == s.length {
			break
		}
		for int(spans[0].at+spans[0].width) <= at {
			spans = spans[1:]
		}
		span := spans[0]
		at, spans = int(span.at+span.width), spans[1:]
		head, tail := unpad(row[span.at:at], s.plan.blank[span.at], span.kind)
		s.insert(int(span.slot), span.style, head, tail)
	}
	return missing, row[s.length:]
}

// unpad returns the two ends of the shortest insertion that pads to text.
func unpad(text []byte, pad byte, k spanKind) (head, tail []byte) {
	n := len(text)
	for ; ; n-- {
		// Shortening an insertion of n bytes drops the innermost of its head or tail.
		h := k.head(n)
		dropped := len(text) - (n - h)
		if k.head(n-1) < h {
			dropped = h - 1
		}
		if text[dropped] != pad {
			return text[:h], text[len(text)-(n-h):]
		}
	}
}

func translate(dst, src []byte, s style) {
	table := &restyle[s%styles]
	dst = dst[:len(src)]
	for i, b := range src {
		dst[i] = table[b]
	}
}

// join is the inverse of split.
func (g *grid) join() (Alignment, error) {
	a, ragged := make(Alignment, g.rows), g.ragged
	if g.isPlain() {
		for r := range a {
			a[r] = slices.Clip(g.row(int32(r)))
		}
		return a, nil
	}
	// A short row is written whole, and then cut.
	text, plan := make([]byte, 0, g.size+g.length), g.plan()
	var list insertions
	for r := range a {
		list = list[:0]
		for i := range g.strips {
			list = append(list, g.strips[i].of(int32(r))...)
		}
		start := len(text)
		if g.packed {
			text = appendPacked(text, g.row(int32(r)), list)
		} else if text = append(text, plan.blank...); !plan.fill(text[start:], g.row(int32(r)), list) {
			return nil, corrupt("insertion")
		}
		if len(ragged) > 0 && ragged[0].row == r {
			text, ragged = append(text[:len(text)-ragged[0].missing], ragged[0].tail...), ragged[1:]
		}
		if len(text) > g.size {
			return nil, corrupt("size")
		}
		a[r] = slices.Clip(text[start:])
	}
	if len(text) != g.size {
		return nil, corrupt("size")
	}
	return a, nil
}

// isPlain reports whether the cells are the rows.
func (g *grid) isPlain() bool {
	return len(g.spans) == 1 && g.spans[0] == span{width: int32(g.width)} && len(g.ragged) == 0 && g.size == len(g.cells)
}

func appendPacked(row, cells []byte, list insertions) []byte {
	done := 0
	for len(list) > 0 {
		in := list.next()
		row = append(append(row, cells[done:in.slot]...), in.text...)
		translate(row[len(row)-len(in.text):], in.text, lowerCase)
		done = in.slot
	}
	return append(row, cells[done:]...)
}
