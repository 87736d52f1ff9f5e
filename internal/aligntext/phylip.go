package aligntext

import (
	"bytes"
	"math"
	"slices"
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
		lengths := p.walk(d, rows, columns, func(c piece) {
			if _, even := grouping(c.symbols.of(p.text)); !even || c.named && c.name.from >= p.source[c.line].line.from+strictName {
				odd++
			}
		})
		exact, score := int32(0), -odd
		for i, n := range lengths {
			if n == columns {
				exact++
				score += 2 * int(n)
			} else if n < columns && i > 0 && n == lengths[i-1] {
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

// isRemark reports a comment line among the rows.
func (p *parser) isRemark(body span) bool {
	first := p.text[body.from]
	return first == '#' || first == ';' || first == '[' && p.text[body.to-1] == ']'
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

// readFragment reads PHYLIP lines whose first line lay in an earlier segment, by
// their shape alone. Without names, each paragraph is a pass over the rows, and the
// first holds only the last of them. With names, a name starts a row.
func (p *parser) readFragment() {
	var pieces []piece
	var paragraphs []int // how many pieces each has
	names, broken := 0, true
	for i := range p.Lines {
		body := p.body(i)
		if body.len() == 0 || p.isRemark(body) {
			broken = broken || body.len() == 0
			continue
		}
		next := p.guessPiece(i)
		if _, ok := grouping(next.symbols.of(p.text)); !ok || len(pieces) == 0 && next.symbols.len() < sureWidth {
			continue
		}
		if next.named {
			names++
		}
		if broken {
			paragraphs, broken = append(paragraphs, 0), false
		}
		paragraphs[len(paragraphs)-1]++
		pieces = append(pieces, next)
	}
	// Interleaved text has names in its first paragraph only.
	if names > 0 && (len(paragraphs) == 1 || slices.ContainsFunc(pieces[paragraphs[0]:], func(c piece) bool { return c.named })) {
		row := int32(-1)
		for _, c := range pieces {
			if c.named || row < 0 {
				row++
			}
			c.row = row
			p.take(c)
		}
		return
	}
	late := 0 // rows that the first paragraph lacks
	if len(paragraphs) > 1 {
		late = max(paragraphs[1]-paragraphs[0], 0)
	}
	for n, size := range paragraphs {
		for row, c := range pieces[:size] {
			if c.row = int32(row); n == 0 {
				c.row += int32(late)
			}
			p.take(c)
		}
		if n == 0 {
			for row := range late {
				p.fills[row] = p.Lines[pieces[0].line].Width
			}
		}
		pieces = pieces[size:]
	}
}

// guessPiece decides by its shape whether line i starts with a name.
func (p *parser) guessPiece(i int) piece {
	body := p.body(i)
	text := body.of(p.text)
	c := piece{line: i, symbols: body}
	if body.from > p.source[i].line.from {
		return c
	}
	group, even := grouping(text)
	head := text[:min(len(text), strictName)]
	tail := text[len(text)/2:]
	const nameLike = "0123456789_|/abcdefghijklmnopqrstuvwxyz"
	if c.named = !even || bytes.ContainsAny(head, nameLike) && !bytes.ContainsAny(tail, nameLike); c.named {
		c.name, c.symbols = p.cutName(i, even && group == 0)
	}
	return c
}
