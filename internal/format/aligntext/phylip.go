package aligntext

import (
	"bytes"
	"math"
)

// strictName is the width of the name field in strict PHYLIP.
const strictName = 10

// dimensions reads a PHYLIP first line: rows, columns, and perhaps option letters.
func dimensions(line []byte) (rows, columns int32, ok bool) {
	const (
		maxLine       = 80 // PHYLIP's lines fit a terminal
		maxOptions    = 8  // bytes; more would be words
		optionLetters = "ACFGIMOSTUWY \t"
	)
	if len(line) > maxLine {
		return 0, 0, false
	}
	first, rest := cutWord(line)
	second, options := cutWord(rest)
	rows, _ = number(first)
	columns, _ = number(second)
	if rows == 0 || columns == 0 {
		return 0, 0, false
	}
	return rows, columns, len(options) <= maxOptions && only(bytes.ToUpper(options), optionLetters)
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

// dialects are in the order of preference.
var dialects = []dialect{{interleaved: true}, {interleaved: true, strict: true}, {}, {strict: true}}

// bestDialect also returns how many rows have the stated length. Odd lines break ties.
func (p *parser) bestDialect(rows, columns int32) (best dialect, whole int32) {
	bestScore := math.MinInt
	for _, d := range dialects {
		odd := 0
		var named []bool // whether each row's first line looks as if it has a name
		lengths := p.walk(d, rows, columns, func(c piece) {
			if p.isOdd(c) {
				odd++
			}
			if int(c.row) == len(named) {
				named = append(named, p.guessPiece(c.line).named)
			}
		})
		exact, score := scoreRows(lengths, named, columns)
		if exact == rows && odd == 0 {
			return d, exact
		}
		score -= odd
		if score > bestScore {
			best = d
			whole = exact
			bestScore = score
		}
	}
	return best, whole
}

// isOdd reports whether a piece has stray spaces, or a name that is indented past a strict one's field.
func (p *parser) isOdd(c piece) bool {
	_, even := grouping(c.symbols.of(p.text))
	indented := c.named && c.name.from >= p.source[c.line].line.from+strictName
	return !even || indented
}

// scoreRows counts the rows that have the stated length, and scores their symbols. Rows that
// fall short by the same amount score too, though less, as the text may be cut.
func scoreRows(lengths []int32, named []bool, columns int32) (exact int32, score int) {
	const confirmed = 2 // for a symbol, if the first line or the row above agrees with its row's length
	for i, n := range lengths {
		switch {
		case n == columns:
			exact++
			score += confirmed * int(n)
		case i > 0 && n == lengths[i-1] && named[i]:
			score += confirmed * int(min(n, columns-1))
		case i == 0 && n < columns:
			score += int(n)
		}
	}
	return exact, score
}

// walk deals the lines to rows, passes each piece to visit, and returns the rows' lengths.
func (p *parser) walk(d dialect, rows, columns int32, visit func(piece)) []int32 {
	var lengths []int32
	var names []span
	row := int32(-1)
	whole := int32(0) // rows that have all of their columns
	for i := 1; i < len(p.Lines) && whole < rows; i++ {
		body := p.body(i)
		if body.len() == 0 || p.isRemark(body) {
			continue
		}
		n := symbolCount(body.of(p.text))
		if d.interleaved {
			row = (row + 1) % rows
		} else if row < 0 || rowIsOver(columns-lengths[row], n, row == rows-1) {
			row++
		}
		if row == rows {
			break
		}
		next := piece{line: i, row: row, symbols: body}
		if int(row) == len(lengths) {
			next.named = true
			next.name, next.symbols = p.cutName(i, d.strict)
			n -= symbolCount(next.name.of(p.text))
			lengths = append(lengths, 0)
			names = append(names, next.name)
		} else if name, rest := cut(p.text, body); rest.len() > 0 && bytes.Equal(name.of(p.text), names[row].of(p.text)) {
			// Some programs repeat the names in every paragraph.
			next = piece{line: i, row: row, named: true, name: name, symbols: rest}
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

// rowIsOver reports whether a line of n symbols is past a sequential row that lacks so many.
// A line that overshoots by more than it fills belongs to the next row, if there is one.
func rowIsOver(lacks, n int32, lastRow bool) bool { return lacks <= 0 || n/2 > lacks && !lastRow }

// isRemark reports a comment among the rows, or a sentence: lower case, with single
// spaces that make no groups wherever the name is taken to end.
func (p *parser) isRemark(body span) bool {
	text := body.of(p.text)
	bracketed := text[0] == '[' && text[len(text)-1] == ']'
	if text[0] == '#' || text[0] == ';' || bracketed {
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
	l := &p.Lines[c.line]
	text := c.symbols.of(p.text)
	l.Name = c.row
	l.Width = int32(len(text))
	if group, ok := grouping(text); ok && group > 0 {
		p.group = uint8(group)
		l.Style.Group = p.group
		l.Width -= l.Width / int32(group+1)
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
	if group > math.MaxUint8 || bytes.Count(text, []byte{' '}) != len(text)/(group+1) {
		return 0, false
	}
	for i := group; i < len(text); i += group + 1 {
		if text[i] != ' ' {
			return 0, false
		}
	}
	return group, true
}
