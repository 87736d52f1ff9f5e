package aligntext

import (
	"bytes"
	"math"
)

// strictName is the width of the name field in strict PHYLIP.
const strictName = 10

// dimensions reads a PHYLIP first line: rows, columns, and perhaps option letters.
func dimensions(line []byte) (rows, columns int32, ok bool) {
	if len(line) > 80 {
		return 0, 0, false
	}
	first, rest := cutWord(line)
	second, rest := cutWord(rest)
	rows, _ = number(first)
	columns, _ = number(second)
	return rows, columns, rows > 0 && columns > 0 && len(rest) <= 8 && only(bytes.ToUpper(rest), "ACFGIMOSTUWY \t")
}

// A dialect is one way to read the lines after a PHYLIP first line.
type dialect struct{ interleaved, strict bool }

// A piece is a line's part in a row.
type piece struct {
	line          int
	row           int32
	named         bool
	name, symbols span
}

// readPHYLIP reads a data set in the dialect that gives the most rows of the stated length.
func (p *parser) readPHYLIP() {
	rows, columns, ok := dimensions(p.body(0).of(p.text))
	if p.Lead || !ok {
		p.readFragment()
		return
	}
	best, _ := p.bestDialect(rows, columns)
	p.walk(best, rows, columns, p.take)
}

// bestDialect also returns how many rows have the stated length. Rows that fall
// short by the same amount count too, though for less, as the text may be cut.
// Lines with stray spaces or an indented name break ties.
func (p *parser) bestDialect(rows, columns int32) (best dialect, whole int32) {
	bestScore := math.MinInt
	for _, d := range []dialect{{true, false}, {true, true}, {false, false}, {false, true}} {
		odd := 0
		var named []bool // whether each row's first line looks as if it has a name
		lengths := p.walk(d, rows, columns, func(c piece) {
			if _, even := grouping(c.symbols.of(p.text)); !even || c.named && c.name.from >= p.source[c.line].line.from+strictName {
				odd++
			}
			if int(c.row) == len(named) {
				named = append(named, p.guessPiece(c.line).named)
			}
		})
		exact, score := int32(0), -odd
		for i, n := range lengths {
			if n == columns {
				exact++
				score += 2 * int(n)
			} else if i > 0 && n == lengths[i-1] && named[i] {
				score += 2 * int(min(n, columns-1))
			} else if i == 0 && n < columns {
				score += int(n)
			}
		}
		if exact == rows && odd == 0 {
			return d, exact
		}
		if score > bestScore {
			best, whole, bestScore = d, exact, score
		}
	}
	return best, whole
}

// walk deals the lines to rows, passes each piece to visit, and returns the rows' lengths.
func (p *parser) walk(d dialect, rows, columns int32, visit func(piece)) []int32 {
	var lengths []int32
	var names []span
	row, whole := int32(-1), int32(0)
	for i := 1; i < len(p.Lines) && whole < rows; i++ {
		body := p.body(i)
		if body.len() == 0 || p.isRemark(body) {
			continue
		}
		next := piece{line: i, symbols: body}
		n := symbolCount(body.of(p.text))
		switch {
		case d.interleaved:
			row = (row + 1) % rows
		// A line that overshoots by more than it fills belongs to the next row: this one is short.
		case row < 0 || lengths[row] >= columns || lengths[row]+n/2 > columns && int(row)+1 < int(rows):
			row++
		}
		if row == rows {
			break
		}
		if next.row = row; int(row) == len(lengths) {
			next.named = true
			next.name, next.symbols = p.cutName(i, d.strict)
			n -= symbolCount(next.name.of(p.text))
			lengths, names = append(lengths, 0), append(names, next.name)
		} else if name, rest := cut(p.text, body); rest.len() > 0 && bytes.Equal(name.of(p.text), names[row].of(p.text)) {
			// Some programs repeat the names in every paragraph.
			next.named, next.name, next.symbols = true, name, rest
			n -= name.len()
		}
		if lengths[row] < columns && lengths[row]+n >= columns {
			whole++
		}
		lengths[row] += n
		visit(next)
	}
	return lengths
}

// isRemark reports a comment among the rows, or a sentence: lower case, with single
// spaces that make no groups wherever the name is taken to end.
func (p *parser) isRemark(body span) bool {
	text := body.of(p.text)
	if text[0] == '#' || text[0] == ';' || text[0] == '[' && text[len(text)-1] == ']' {
		return true
	}
	_, relaxed := cutWord(text)
	for _, symbols := range [][]byte{relaxed, bytes.TrimLeft(text[min(len(text), strictName):], " ")} {
		if _, even := grouping(symbols); even {
			return false
		}
	}
	tail := text[len(text)/2:]
	return !bytes.Contains(tail, []byte("  ")) && !bytes.Equal(tail, bytes.ToUpper(tail))
}

func symbolCount(text []byte) int32 {
	return int32(len(text) - bytes.Count(text, []byte{' '}) - bytes.Count(text, []byte{'\t'}))
}

// cutName splits a row's first line into the name and the symbols.
func (p *parser) cutName(i int, strict bool) (name, symbols span) {
	body := p.body(i)
	if !strict {
		return cut(p.text, body)
	}
	edge := min(max(p.source[i].line.from+strictName, body.from), body.to)
	return trim(p.text, span{body.from, edge}), trim(p.text, span{edge, body.to})
}

// take makes a piece's line a Row or a More line.
func (p *parser) take(c piece) {
	for int(c.row) >= len(p.Names) {
		p.addRow(nil)
	}
	if c.named {
		p.Names[c.row] = c.name.of(p.text)
		p.set(c.line, Row, c.name, c.symbols)
	} else {
		p.set(c.line, More, c.symbols)
	}
	l, text := &p.Lines[c.line], c.symbols.of(p.text)
	l.Name, l.Width = c.row, int32(len(text))
	if group, ok := grouping(text); ok && group > 0 {
		p.group = uint8(group)
		l.Style.Group, l.Width = p.group, l.Width-l.Width/int32(group+1)
	} else if len(text) <= int(p.group) {
		l.Style.Group = p.group
	}
}

// grouping reports whether text's spaces, if any, cut it into equal groups and a
// shorter last one. It returns the groups' size, or 0 for no spaces.
func grouping(text []byte) (int, bool) {
	group := bytes.IndexByte(text, ' ')
	if group < 0 {
		return 0, true
	}
	if group > 255 || bytes.Count(text, []byte{' '}) != len(text)/(group+1) {
		return 0, false
	}
	for i := group; i < len(text); i += group + 1 {
		if text[i] != ' ' {
			return 0, false
		}
	}
	return group, true
}
