package aligned

// A plan says where a padded row has its cells and its insertions.
type plan struct {
	blank   []byte // a row of gaps
	inserts []placedSpan
	// The match columns. Padding cuts most alignments into spans of a few cells, which
	// are quicker to move one by one.
	long   []placedSpan
	single []placedCell
}

// A placedSpan starts at a byte of the row, and at a slot of the grid.
type placedSpan struct {
	span
	at, slot int32
}

type placedCell struct{ at, slot int32 }

// shortSpan is the most cells in a span that are moved one by one.
const shortSpan = 6

func (l *layout) plan() *plan {
	p := &plan{blank: make([]byte, 0, l.length)}
	var slot int32
	for _, s := range l.spans {
		placed := placedSpan{s, int32(len(p.blank)), slot}
		for range s.width {
			p.blank = append(p.blank, restyle[s.style][gap])
		}
		switch {
		case s.kind != match:
			p.inserts = append(p.inserts, placed)
			continue
		case s.width > shortSpan || s.style != 0:
			p.long = append(p.long, placed)
		default:
			for i := range s.width {
				p.single = append(p.single, placedCell{placed.at + i, slot + i})
			}
		}
		slot += s.width
	}
	return p
}

// move copies cells into or out of the span's style.
func (s *placedSpan) move(dst, src []byte) {
	if s.style == 0 {
		copy(dst, src[:s.width])
	} else {
		translate(dst, src[:s.width], s.style)
	}
}

// gather copies a row's cells out of it.
func (p *plan) gather(cells, row []byte) {
	for _, c := range p.single {
		cells[c.slot] = row[c.at]
	}
	for i := range p.long {
		s := &p.long[i]
		s.move(cells[s.slot:], row[s.at:])
	}
}

// scatter is the inverse of gather.
func (p *plan) scatter(row, cells []byte) {
	for _, c := range p.single {
		row[c.at] = cells[c.slot]
	}
	for i := range p.long {
		s := &p.long[i]
		s.move(row[s.at:], cells[s.slot:])
	}
}

// fill writes over a blank row, and reports whether the insertions fit.
func (p *plan) fill(row, cells []byte, list insertions) bool {
	p.scatter(row, cells)
	for spans := p.inserts; len(list) > 0; {
		in := list.next()
		i := 0
		for i < len(spans) && int(spans[i].slot) != in.slot {
			i++
		}
		if i == len(spans) || len(in.text) > int(spans[i].width) {
			return false
		}
		s, head := spans[i], spans[i].kind.head(len(in.text))
		translate(row[s.at:], in.text[:head], s.style)
		translate(row[int(s.at+s.width)-(len(in.text)-head):], in.text[head:], s.style)
		spans = spans[i+1:]
	}
	return true
}
