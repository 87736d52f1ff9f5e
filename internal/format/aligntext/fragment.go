package aligntext

import (
	"bytes"
	"slices"
)

// sureFragment is the least size of a lead whose short lines are taken for rows and not for a title.
const sureFragment = 1 << 10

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
		if _, ok := grouping(next.symbols.of(p.text)); !ok || len(p.text) < sureFragment && next.symbols.len() < sureWidth {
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
	_, even := grouping(text)
	head := text[:min(len(text), strictName)]
	tail := text[max(len(text)/2, len(text)-sureWidth):]
	const nameLike = "0123456789_|/abcdefghijklmnopqrstuvwxyz"
	if c.named = !even || bytes.ContainsAny(head, nameLike) && !bytes.ContainsAny(tail, nameLike); c.named {
		// A strict name that fills its field runs into the first group of symbols.
		first, rest := cutWord(text)
		second, _ := cutWord(rest)
		c.name, c.symbols = p.cutName(i, len(rest) == 0 || len(first) == strictName+len(second))
	}
	return c
}
