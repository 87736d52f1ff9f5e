package aligntext

import "bytes"

// makeRows sizes Rows, writes their fill, and sets Width. It returns a row of that width.
func (p *parser) makeRows() (typical int) {
	widths := make([]int, len(p.fills))
	total, fill := 0, 0 // the rows' symbols, and the fill of the rows and of their markup
	for i := range p.Lines {
		l := &p.Lines[i]
		if l.Kind.isOfRow() {
			widths[l.Name] += int(l.Width)
			total += int(l.Width)
		} else if l.Kind == RowMarkup && int(l.Name) < len(p.fills) {
			fill += int(p.fills[l.Name])
		}
	}
	for _, n := range p.fills {
		fill += int(n)
	}
	if fill > len(p.text) { // more than MaxRowBytes allows
		clear(p.fills)
		fill = 0
	}
	store := make([]byte, total+fill)
	p.Rows = make([][]byte, len(widths))
	for i, width := range widths {
		size := int(p.fills[i]) + width
		p.Rows[i] = store[:size:size]
		store = store[size:]
		setAll(p.Rows[i][:p.fills[i]], '-')
	}
	typical, p.Width = majority(widths)
	return typical
}

func setAll(symbols []byte, symbol byte) {
	for i := range symbols {
		symbols[i] = symbol
	}
}

// majority returns the value that most have, if there is one, and an index of it. This is
// the Boyer-Moore vote.
func majority(values []int) (index, value int) {
	votes := 0
	for i, v := range values {
		if votes == 0 {
			index, value = i, v
		}
		if v == value {
			votes++
		} else {
			votes--
		}
	}
	return index, value
}

// gather copies each line's words to the rows, tracks, notes and prose.
func (p *parser) gather() bool {
	typical := p.makeRows()
	if _, ok := p.Place(MaxTrackBytes(len(p.text))); !ok {
		return false
	}
	for _, t := range p.Tracks {
		if t.Tag == consensusTag {
			setAll(t.Data, ' ')
		}
	}
	longestName := longest(p.Names)
	counts := make([]int32, len(p.Rows))
	marked := int32(0) // columns before this one have their consensus
	for i := range p.Lines {
		l, s := &p.Lines[i], &p.source[i]
		if l.Kind == Consensus && l.at < marked {
			*l = Line{End: l.End}
			p.set(i, Prose, s.line)
		}
		last := s.words[max(s.count, 1)-1].of(p.text)
		switch {
		case l.Counted:
			copy(p.symbols(l), s.words[1].of(p.text))
			count, _ := number(last)
			l.Excess = count - counts[l.Name] - int32(Residues(p.symbols(l)))
			counts[l.Name] = count
		case l.Kind.HasSymbols():
			ungroup(p.symbols(l), last, int(l.Style.Group))
		case l.Kind == Consensus:
			copy(p.symbols(l), last)
			marked = l.at + l.Width
		case l.Kind == Note:
			p.Notes = append(p.Notes, last)
		case l.Kind == Prose:
			p.Prose = append(p.Prose, last)
		}
		p.space(l, s, longestName)
	}
	if len(p.Rows) > 0 {
		p.Columns = p.Width - bytes.Count(p.Rows[typical], []byte{' '})
	}
	return true
}

// ungroup copies text to symbols without the space that follows each group.
func ungroup(symbols, text []byte, group int) {
	for group > 0 && len(text) > group {
		copy(symbols, text[:group])
		symbols = symbols[group:]
		text = text[group+1:]
	}
	copy(symbols, text)
}
