package aligned

import (
	"bytes"

	"github.com/protzip/protzip/internal/ascii"
)

// split fills a grid that has its layout from a.
func (g *grid) split(a Alignment, parts int, m Method) {
	g.size = a.size()
	g.allocate(parts, m)
	s := splitter{grid: g, gaps: g.blank()}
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
	gaps         []byte // a blank row
	at           int32  // the current row
	strip        int    // the strip of its last insertion
	padded, text []byte // scratch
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
		s.padded = append(append(s.padded[:0], row...), s.gaps[len(row):]...)
		row = s.padded
	}
	cells, slot, at := s.row(s.at), 0, 0
	for _, span := range s.spans {
		w := int(span.width)
		text := row[at : at+w]
		if span.kind == match {
			translate(cells[slot:], text, span.style)
			slot += w
		} else if !bytes.Equal(text, s.gaps[at:at+w]) {
			head, tail := unpad(text, s.gaps[at], span.kind)
			s.insert(slot, span.style, head, tail)
		}
		at += w
	}
	return missing, row[at:]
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
	a := make(Alignment, g.rows)
	text := make([]byte, 0, g.size)
	gaps, ragged := g.blank(), g.ragged
	var list insertions
	var row []byte
	for r := range a {
		list = list[:0]
		for i := range g.strips {
			list = append(list, g.strips[i].of(int32(r))...)
		}
		var odd raggedRow
		if len(ragged) > 0 && ragged[0].row == r {
			odd, ragged = ragged[0], ragged[1:]
		}
		if g.packed {
			row = appendPacked(row[:0], g.row(int32(r)), list)
		} else if row = append(row[:0], gaps...); !g.fillPadded(row, g.row(int32(r)), list) {
			return nil, corrupt("insertion")
		}
		start := len(text)
		if start+len(row)-odd.missing+len(odd.tail) > g.size {
			return nil, corrupt("size")
		}
		text = append(append(text, row[:len(row)-odd.missing]...), odd.tail...)
		a[r] = text[start:len(text):len(text)]
	}
	if len(text) != g.size {
		return nil, corrupt("size")
	}
	return a, nil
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

// fillPadded writes over a blank row, and reports whether the insertions fit.
func (g *grid) fillPadded(row, cells []byte, list insertions) bool {
	slot, in := 0, list.next()
	for _, span := range g.spans {
		w := int(span.width)
		if span.kind == match {
			translate(row, cells[slot:slot+w], span.style)
			slot += w
		} else if in.slot == slot {
			n := len(in.text)
			if n > w {
				return false
			}
			h := span.kind.head(n)
			translate(row, in.text[:h], span.style)
			translate(row[w-(n-h):], in.text[h:], span.style)
			in = list.next()
		}
		row = row[w:]
	}
	return in.text == nil
}
