package aligntext

import "bytes"

// matchRows decides which row each Row line belongs to, and returns the first row
// of each name.
//
// An interleaved family passes over its rows once for each paragraph. A name that
// comes again within one pass is a duplicate, and starts a row of its own.
func (p *parser) matchRows() map[string]int32 {
	m := matcher{parser: p, index: map[string]int32{}, last: -1}
	broken := false // a blank line has come since the last row
	for i := range p.Lines {
		switch l := &p.Lines[i]; l.Kind {
		case Blank, Consensus:
			broken = true
		case Row:
			if broken {
				m.beginParagraph()
				broken = false
			}
			l.Name = m.match(i)
		}
	}
	return m.index
}

// A matcher follows the passes over a family's rows.
type matcher struct {
	*parser
	rows  []rowState
	index map[string]int32 // the first row of each name
	last  int32            // the latest line's row

	pass, paragraph int32
	opened          int32 // rows from this one on began in this paragraph
	start           int32 // the paragraph's first column, once an older row shows it
}

// A rowState is a row's columns so far, and when it last had a line.
type rowState struct{ width, pass, paragraph int32 }

func (m *matcher) beginParagraph() {
	m.paragraph++
	m.opened = int32(len(m.rows))
	m.start = 0
}

// match returns the row of Row line i, which it adds if it is new.
func (m *matcher) match(i int) int32 {
	name := m.source[i].words[0].of(m.text)
	row, known := m.find(name)
	if known && row == 0 && m.beginsPass(i) {
		m.pass++
	}
	switch {
	case !known:
		row = m.newRow(name)
		m.index[string(name)] = row
	case m.rows[row].pass == m.pass: // a duplicate
		row = m.newRow(name)
	case m.start == 0 && row < m.opened:
		m.startAt(m.rows[row].width)
	}
	m.rows[row] = rowState{m.rows[row].width + m.Lines[i].Width, m.pass, m.paragraph}
	m.last = row
	return row
}

// find returns the row after the latest if that has the name, or else the first that does.
func (m *matcher) find(name []byte) (row int32, known bool) {
	if next := m.last + 1; int(next) < len(m.rows) && bytes.Equal(m.Names[next], name) {
		return next, true
	}
	row, known = m.index[string(name)]
	return row, known
}

// beginsPass reports whether line i, which has the first row's name, begins another pass.
func (m *matcher) beginsPass(i int) bool {
	first := m.rows[0]
	return first.pass == m.pass && (first.paragraph < m.paragraph || m.restarts(i))
}

// newRow adds a row that begins with this paragraph.
func (m *matcher) newRow(name []byte) int32 {
	row := m.addRow(name)
	m.fills[row] = m.start
	m.rows = append(m.rows, rowState{width: m.start})
	return row
}

// startAt sets the paragraph's first column. If rows have already begun in it, the text
// began inside an earlier one, below them, and they come in late.
func (m *matcher) startAt(column int32) {
	m.start = column
	for late := int(m.opened); late < len(m.rows); late++ {
		m.fills[late] = column
		m.rows[late].width += column
		m.rows[late].pass = m.pass
	}
}

// restarts reports whether line i, which has the first row's name, begins a new
// pass with no blank line to say so: the next Row line has the second row's name.
func (p *parser) restarts(i int) bool {
	if len(p.Names) < 2 || bytes.Equal(p.Names[0], p.Names[1]) {
		return false
	}
	for next := i + 1; next < len(p.Lines); next++ {
		if p.Lines[next].Kind == Row {
			return bytes.Equal(p.source[next].words[0].of(p.text), p.Names[1])
		}
	}
	return false
}

// matchMarkup gives each RowMarkup and Note line its name. Where rows share a name,
// markup goes to the row above it and notes go to the rows in turn.
func (p *parser) matchMarkup(index map[string]int32) {
	lastRow, lastNote := int32(0), int32(-1)
	for i := range p.Lines {
		switch l := &p.Lines[i]; l.Kind {
		case Row:
			lastRow = l.Name
		case RowMarkup:
			l.Name = p.nameOfMarkup(i, lastRow, index)
		case Note:
			l.Name = p.nameOfMarkup(i, lastNote+1, index)
			lastNote = l.Name
		}
	}
}

// nameOfMarkup returns the index in Names of the name on line i: the likely one if that
// fits, or else the first. It adds a name that is new.
func (p *parser) nameOfMarkup(i int, likely int32, index map[string]int32) int32 {
	name := p.source[i].words[1].of(p.text)
	if int(likely) < len(p.Names) && bytes.Equal(p.Names[likely], name) {
		return likely
	}
	first, known := index[string(name)]
	if !known {
		first = int32(len(p.Names))
		p.Names = append(p.Names, name)
		index[string(name)] = first
	}
	return first
}
