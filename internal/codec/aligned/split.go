package aligned

import (
	"slices"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/heap"
)

// split fills a grid that has its layout from a.
func (g *grid) split(a Alignment, parts int, m Method) {
	g.allocate(parts, m)
	s := newSplitter(g)
	for r, row := range a {
		strips := g.strips
		for list := s.take(g.row(int32(r)), row, r); len(list) > 0; {
			in := list.next()
			for in.slot >= strips[0].to {
				strips = strips[1:]
			}
			g.add(&strips[0], int32(r), in.slot, in.text)
		}
	}
}

// A splitter takes rows apart as their grid's layout says.
type splitter struct {
	*grid
	plan               *plan
	list               insertions // the current row's
	padded, bare, text []byte     // scratch
}

func newSplitter(g *grid) *splitter { return &splitter{grid: g, plan: g.plan()} }

// take fills cells from row r, and tells the grid if that is ragged. It returns the row's
// insertions, which last until the next call.
func (s *splitter) take(cells, row []byte, r int) insertions {
	s.list = s.list[:0]
	take := s.takePadded
	if s.packed {
		take = s.takePacked
	}
	if missing, tail := take(cells, row); missing > 0 || len(tail) > 0 {
		s.ragged = append(s.ragged, raggedRow{r, missing, tail})
	}
	return s.list
}

// insert adds head and tail, out of their style, as one insertion.
func (s *splitter) insert(slot int, st style, head, tail []byte) {
	s.text = append(append(s.text[:0], head...), tail...)
	translate(s.text, s.text, st)
	s.list = s.list.add(slot, s.text)
}

func (s *splitter) takePacked(cells, row []byte) (missing int, tail []byte) {
	slot := 0
	for {
		matches := ascii.BeforeLower(row[:min(len(row), len(cells)-slot)])
		slot += copy(cells[slot:], row[:matches])
		row = row[matches:]
		inserted := 0
		for inserted < len(row) && ascii.IsLower(row[inserted]) {
			inserted++
		}
		if inserted == 0 {
			break
		}
		s.insert(slot, lowerCase, row[:inserted], nil)
		row = row[inserted:]
	}
	fill(cells[slot:], gap)
	return len(cells) - slot, row
}

func (s *splitter) takePadded(cells, row []byte) (missing int, tail []byte) {
	missing = max(s.length-len(row), 0)
	if missing > 0 {
		s.padded = append(append(s.padded[:0], row...), s.plan.blank[len(row):]...)
		row = s.padded
	}
	s.plan.gather(cells, row)
	if len(s.plan.inserts) == 0 {
		return missing, row[s.length:]
	}
	// With its cells alone, the row is as it should be up to its first insertion.
	s.bare = append(s.bare[:0], s.plan.blank...)
	s.plan.scatter(s.bare, cells)
	for at, spans := 0, s.plan.inserts; len(spans) > 0; {
		at += bit.SharedBytes(s.bare[at:], row[at:])
		if at == s.length {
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

// fill sets every byte of text to b.
func fill(text []byte, b byte) {
	if len(text) == 0 {
		return
	}
	text[0] = b
	for done := 1; done < len(text); {
		done += copy(text[done:], text[:done])
	}
}

// join is the inverse of split.
func (g *grid) join() (Alignment, error) {
	if g.isPlain() {
		a := make(Alignment, g.rows)
		for r := range a {
			a[r] = slices.Clip(g.row(int32(r)))
		}
		return a, nil
	}
	var list insertions
	return g.joinRows(nil, func(r int32) ([]byte, insertions) {
		list = list[:0]
		for i := range g.strips {
			list = append(list, g.strips[i].of(r)...)
		}
		return g.row(r), list
	})
}

// joinRows puts each row together from the cells and insertions that parts returns for it. The
// rows lie in text, if it has the room that joinedSize says.
func (g *grid) joinRows(text []byte, parts func(row int32) (cells []byte, list insertions)) (Alignment, error) {
	a := make(Alignment, g.rows)
	text = heap.Reuse(text, g.joinedSize())[:0]
	plan, ragged := g.plan(), g.ragged
	for r := range a {
		cells, list := parts(int32(r))
		start := len(text)
		if g.packed {
			text = appendPacked(text, cells, list)
		} else {
			text = append(text, plan.blank...)
			if !plan.fill(text[start:], cells, list) {
				return nil, corrupt("insertion")
			}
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

// joinedSize is the room that joining the rows takes, as a short one is written whole and then cut.
func (g *grid) joinedSize() int { return g.size + g.length }

// isPlain reports whether the cells are the rows.
func (g *grid) isPlain() bool {
	return len(g.spans) == 1 && g.spans[0] == span{width: int32(g.width)} && len(g.ragged) == 0 && g.size == len(g.cells)
}

func appendPacked(row, cells []byte, list insertions) []byte {
	done := 0
	for len(list) > 0 {
		in := list.next()
		row = append(row, cells[done:in.slot]...)
		row = append(row, in.text...)
		translate(row[len(row)-len(in.text):], in.text, lowerCase)
		done = in.slot
	}
	return append(row, cells[done:]...)
}
