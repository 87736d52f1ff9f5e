package aligntext

import (
	"bytes"
	"slices"
)

// sureFragment is the least size of a lead whose short lines are taken for rows and not for a title.
const sureFragment = 1 << 10

// readFragment reads PHYLIP lines whose first line lay in an earlier segment, by
// their shape alone.
func (p *parser) readFragment() {
	paragraphs := p.guessParagraphs()
	if len(paragraphs) == 0 {
		return
	}
	if isSequential(paragraphs) {
		p.takeSequential(paragraphs)
	} else {
		p.takeInterleaved(paragraphs)
	}
}

// guessParagraphs returns the pieces of the lines that look like rows, divided at blank lines.
func (p *parser) guessParagraphs() (paragraphs [][]piece) {
	broken := true // a blank line has come since the last piece
	for i := range p.Lines {
		body := p.body(i)
		if body.len() == 0 {
			broken = true
			continue
		}
		if p.isRemark(body) {
			continue
		}
		next := p.guessPiece(i)
		_, even := grouping(next.symbols.of(p.text))
		mayBeTitle := len(p.text) < sureFragment && next.symbols.len() < sureWidth
		if !even || mayBeTitle {
			continue
		}
		if broken {
			paragraphs = append(paragraphs, nil)
			broken = false
		}
		last := &paragraphs[len(paragraphs)-1]
		*last = append(*last, next)
	}
	return paragraphs
}

// isSequential reports whether each row's lines lie together. Interleaved text has names in
// the first of several paragraphs only.
func isSequential(paragraphs [][]piece) bool {
	hasName := func(pieces []piece) bool {
		return slices.ContainsFunc(pieces, func(c piece) bool { return c.named })
	}
	if len(paragraphs) == 1 {
		return hasName(paragraphs[0])
	}
	return slices.ContainsFunc(paragraphs[1:], hasName)
}

// takeSequential starts a row at each name.
func (p *parser) takeSequential(paragraphs [][]piece) {
	row := int32(-1)
	for _, pieces := range paragraphs {
		for _, c := range pieces {
			if c.named || row < 0 {
				row++
			}
			c.row = row
			p.take(c)
		}
	}
}

// takeInterleaved takes each paragraph for a pass over the rows. The first holds only the
// last of them, so the others join late.
func (p *parser) takeInterleaved(paragraphs [][]piece) {
	takePass := func(pieces []piece, firstRow int) {
		for i, c := range pieces {
			c.row = int32(firstRow + i)
			p.take(c)
		}
	}
	first := paragraphs[0]
	late := 0
	if len(paragraphs) > 1 {
		late = max(len(paragraphs[1])-len(first), 0)
	}
	takePass(first, late)
	for row := range late {
		p.fills[row] = p.Lines[first[0].line].Width
	}
	for _, pieces := range paragraphs[1:] {
		takePass(pieces, 0)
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
	onlyHeadIsNameLike := bytes.ContainsAny(head, nameLike) && !bytes.ContainsAny(tail, nameLike)
	c.named = !even || onlyHeadIsNameLike
	if c.named {
		// A strict name that fills its field runs into the first group of symbols.
		first, rest := cutWord(text)
		second, _ := cutWord(rest)
		c.name, c.symbols = p.cutName(i, len(rest) == 0 || len(first) == strictName+len(second))
	}
	return c
}
