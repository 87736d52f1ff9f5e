package aligntext

import "bytes"

// matchRows decides which row each Row line belongs to, and returns the first row
// of each name.
//
// An interleaved family passes over its rows once for each paragraph. A name that
// comes again within one pass is a duplicate, and starts a row of its own.
func (p *parser) matchRows() map[string]int32 {
	type state struct{ width, pass, paragraph int32 }
	var rows []state
	index := map[string]int32{}
	var pass, paragraph int32
	last, broken := int32(-1), false // broken: a blank line has come since the last row
	opened := int32(0)               // rows from this one on began in this paragraph
	start := int32(0)                // the paragraph's first column, once an older row shows it
	for i := range p.Lines {
		l := &p.Lines[i]
		if l.Kind == Blank || l.Kind == Consensus {
			broken = true
		}
		if l.Kind != Row {
			continue
		}
		if broken {
			paragraph, opened, start = paragraph+1, int32(len(rows)), 0
		}
		name := p.source[i].words[0].of(p.text)
		row, known := last+1, true
		if int(row) == len(rows) || !bytes.Equal(p.Names[row], name) {
			row, known = index[string(name)]
		}
		if known && rows[row].pass == pass && row == 0 && (rows[0].paragraph < paragraph || p.restarts(i)) {
			pass++
		}
		if !known || rows[row].pass == pass {
			row = p.addRow(name)
			p.fills[row] = start
			rows = append(rows, state{width: start})
			if !known {
				index[string(name)] = row
			}
		} else if start == 0 && row < opened {
			// The text began inside a paragraph, and the rows above its start come in late.
			start = rows[row].width
			for late := opened; int(late) < len(rows); late++ {
				p.fills[late] = start
				rows[late].width += start
				rows[late].pass = pass
			}
		}
		rows[row] = state{rows[row].width + l.Width, pass, paragraph}
		l.Name, last, broken = row, row, false
	}
	return index
}

// restarts reports whether line i, which has the first row's name, begins a new
// pass with no blank line to say so: the next Row line has the second row's name.
func (p *parser) restarts(i int) bool {
	if len(p.Names) < 2 || bytes.Equal(p.Names[0], p.Names[1]) {
		return false
	}
	for i++; i < len(p.Lines); i++ {
		if p.Lines[i].Kind == Row {
			return bytes.Equal(p.source[i].words[0].of(p.text), p.Names[1])
		}
	}
	return false
}

// matchMarkup gives each RowMarkup and Note line its name. Where rows share a name,
// markup goes to the row above it and notes go to the rows in turn.
func (p *parser) matchMarkup(index map[string]int32) {
	lastRow, lastNote := int32(0), int32(-1)
	for i := range p.Lines {
		l := &p.Lines[i]
		if l.Kind == Row {
			lastRow = l.Name
		}
		if l.Kind != RowMarkup && l.Kind != Note {
			continue
		}
		name := p.source[i].words[1].of(p.text)
		if l.Name = lastRow; l.Kind == Note {
			l.Name = lastNote + 1
		}
		if int(l.Name) >= len(p.Names) || !bytes.Equal(p.Names[l.Name], name) {
			var known bool
			if l.Name, known = index[string(name)]; !known {
				l.Name = int32(len(p.Names))
				p.Names, index[string(name)] = append(p.Names, name), l.Name
			}
		}
		if l.Kind == Note {
			lastNote = l.Name
		}
	}
}
