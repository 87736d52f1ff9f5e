package aligntext

import (
	"bytes"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/segment"
)

// sureWidth is the least width at which a lone line of two words, outside any
// family, is taken for a row and not for a title.
const sureWidth = 30

// readNamed reads Stockholm or Clustal, where every line of a row has its name.
func (p *parser) readNamed(format segment.Format) {
	outside := p.Lead // of any family
	lastRow := -1
	for i := range p.Lines {
		l := &p.Lines[i]
		body := p.body(i)
		text := body.of(p.text)
		switch {
		case format == segment.Clustal && lastRow >= 0 && p.readConsensus(i, lastRow):
			lastRow = -1
		case l.Kind == Blank, format == segment.Clustal && i == 0 && !p.Lead:
		case string(text) == keywords[Close]:
			l.Kind = Close
			outside = true
		case text[0] == '#':
			if format == segment.Stockholm {
				p.readMarkup(i)
				outside = outside && !bytes.HasPrefix(text, []byte("#=G"))
			}
		default:
			words, n := rowWords(p.text, body, format)
			width := words[1].len()
			if n == 0 || outside && p.mayBeTitle(i, width, format) {
				continue
			}
			p.set(i, Row, words[:n]...)
			l.Width = width
			l.Counted = n == countedWords
			outside = false
			lastRow = i
		}
	}
	index := p.matchRows()
	p.matchMarkup(index)
}

// countedWords is the words of a row that has a count.
const countedWords = 3

// rowWords returns the words of a trimmed line that has the shape of a row, and
// their number: a name, symbols, and in Clustal perhaps a count.
func rowWords(text []byte, body span, format segment.Format) (words [countedWords]span, n int) {
	words[0], words[1] = cut(text, body)
	if words[1].len() == 0 {
		return words, 0
	}
	if last := text[body.to-1]; format == segment.Clustal && ascii.IsDigit(last) {
		symbols, count := cut(text, words[1])
		if _, ok := number(count.of(text)); ok {
			return [countedWords]span{words[0], symbols, count}, countedWords
		}
	}
	if !solid(words[1].of(text)) {
		return words, 0
	}
	return words, 2
}

// mayBeTitle reports whether line i, which is shaped like a row of that width, is short and alone.
func (p *parser) mayBeTitle(i int, width int32, format segment.Format) bool {
	return width < sureWidth && !p.rowFollows(i, width, format)
}

// rowFollows reports whether the line after i is markup, or a row of that width.
func (p *parser) rowFollows(i int, width int32, format segment.Format) bool {
	if i+1 == len(p.Lines) {
		return false
	}
	next := p.body(i + 1)
	words, n := rowWords(p.text, next, format)
	return n > 0 && words[1].len() == width || bytes.HasPrefix(next.of(p.text), []byte(keywords[RowMarkup]))
}

// readMarkup reads a Stockholm line that starts with '#'.
func (p *parser) readMarkup(i int) {
	l := &p.Lines[i]
	body := p.body(i)
	keyword, rest := cut(p.text, body)
	second, rest := cut(p.text, rest)
	switch string(keyword.of(p.text)) {
	case keywords[Note]:
		if rest.len() > 0 {
			p.set(i, Note, keyword, second, rest)
		}
	case keywords[ColumnMarkup]:
		if rest.len() > 0 {
			p.set(i, ColumnMarkup, keyword, second, rest)
			l.Tag = p.intern(second.of(p.text))
			l.Width = rest.len()
		}
	case keywords[RowMarkup]:
		if tag, symbols := cut(p.text, rest); symbols.len() > 0 {
			p.set(i, RowMarkup, keyword, second, tag, symbols)
			l.Tag = p.intern(tag.of(p.text))
			l.Width = symbols.len()
		}
	default:
		if string(body.of(p.text)) == keywords[Open] {
			l.Kind = Open
		}
	}
}

// readConsensus takes line i as Clustal's marks under the given row line, if it can be.
func (p *parser) readConsensus(i, row int) bool {
	line := p.source[i].line
	above := &p.source[row]
	indent := above.words[1].from - above.line.from
	width := above.words[1].len()
	if line.len() <= indent || !isBlank(p.text[line.from]) {
		return false
	}
	marks := span{line.from + indent, line.from + min(indent+width, line.len())}
	body := p.body(i)
	short := marks.len() < width
	if short {
		marks.to = body.to
	}
	merelyBlank := body.len() == 0 && short
	strays := body.len() > 0 && !marks.contains(body)
	if merelyBlank || strays {
		return false
	}
	p.set(i, Consensus, marks)
	// A trimmed line that ends in a mark looks whole, so it keeps the habit of the last one.
	p.trimmed = short || p.trimmed && p.text[marks.to-1] != ' '
	p.Lines[i].Style.Trim = p.trimmed
	return true
}
