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
	outside := p.Lead
	lastRow := -1
	for i := range p.Lines {
		l, body := &p.Lines[i], p.body(i)
		text := body.of(p.text)
		switch {
		case format == segment.Clustal && lastRow >= 0 && p.readConsensus(i, lastRow):
			lastRow = -1
		case l.Kind == Blank, format == segment.Clustal && i == 0 && !p.Lead:
		case string(text) == keywords[Close]:
			l.Kind, outside = Close, true
		case text[0] == '#':
			if format == segment.Stockholm {
				p.readMarkup(i)
				outside = outside && !bytes.HasPrefix(text, []byte("#=G"))
			}
		default:
			words, n := rowWords(p.text, body, format)
			if n == 0 || outside && words[1].len() < sureWidth && !p.rowFollows(i, words[1].len(), format) {
				continue
			}
			p.set(i, Row, words[:n]...)
			l.Width, l.Counted = words[1].len(), n == 3
			outside, lastRow = false, i
		}
	}
	index := p.matchRows()
	p.matchMarkup(index)
}

// rowWords returns the words of a trimmed line that has the shape of a row, and
// their number: a name, symbols, and in Clustal perhaps a count.
func rowWords(text []byte, body span, format segment.Format) (words [3]span, n int) {
	words[0], words[1] = cut(text, body)
	if words[1].len() == 0 {
		return words, 0
	}
	if last := text[body.to-1]; format == segment.Clustal && ascii.IsDigit(last) {
		symbols, count := cut(text, words[1])
		if _, ok := number(count.of(text)); ok {
			return [3]span{words[0], symbols, count}, 3
		}
	}
	if !solid(words[1].of(text)) {
		return words, 0
	}
	return words, 2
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
	l, body := &p.Lines[i], p.body(i)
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
			l.Tag, l.Width = p.intern(second.of(p.text)), rest.len()
		}
	case keywords[RowMarkup]:
		if tag, symbols := cut(p.text, rest); symbols.len() > 0 {
			p.set(i, RowMarkup, keyword, second, tag, symbols)
			l.Tag, l.Width = p.intern(tag.of(p.text)), symbols.len()
		}
	default:
		if string(body.of(p.text)) == keywords[Open] {
			l.Kind = Open
		}
	}
}

// readConsensus takes line i as Clustal's marks under the given row line, if it can be.
func (p *parser) readConsensus(i, row int) bool {
	line, above := p.source[i].line, p.source[row]
	indent, width := above.words[1].from-above.line.from, above.words[1].len()
	if line.len() <= indent || !isBlank(p.text[line.from]) {
		return false
	}
	marks := span{line.from + indent, line.from + min(indent+width, line.len())}
	short := marks.len() < width
	if short {
		marks.to = p.body(i).to
	}
	body := p.body(i)
	if body.len() == 0 && short || body.len() > 0 && (body.from < marks.from || body.to > marks.to) {
		return false
	}
	p.set(i, Consensus, marks)
	// A trimmed line that ends in a mark looks whole, so it keeps the habit of the last one.
	p.trimmed = short || p.trimmed && p.text[marks.to-1] != ' '
	p.Lines[i].Style.Trim = p.trimmed
	return true
}
