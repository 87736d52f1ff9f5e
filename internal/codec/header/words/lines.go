package words

import (
	"bytes"
	"math"
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
)

// maxBytes is more than the text of any block, and keeps places in the text within an int32.
const maxBytes = 1<<31 - 2*slack

// A line is one that has been coded. They are numbered from 1. Its tail is an end that
// often repeats the previous line's, such as an organism in brackets.
type line struct {
	span
	first     uint32 // its first token in the history
	tail      uint32 // where its tail starts in the text
	tailFirst uint32 // its tail's first token
}

// A line's first symbol is its guide's kind times forms, plus its form.
const (
	guideRelative = iota
	guidePrevious
	guideNext     // the line after the one that the previous line ended in
	guideFar      // any line, by its distance
	guideKin      // the line of its group that stands nearest to the last guide
	guideOtherKin // any line of its group, by its distance there
)

const (
	formTokens   = iota
	formSameTail // tokens, then the previous line's tail
	formTail     // tokens, then a tail of more tokens
	formSame     // the line equals its guide
	formPrefixed // it is the guide with a prefix before it, such as a decoy's rev_
	forms

	maxPrefix = 31 // so that its size is one symbol
)

// The contexts of the distances to guides.
const (
	farContext = iota
	kinContext
)

// lineState is what passes from one line to the next.
type lineState struct {
	length  int64  // the current line's residues
	lastEnd int64  // see baseEnd
	source  uint32 // the line that the previous one ended in, or 0
	guide   uint32 // the last guide other than a previous line
	symbols uint32 // the latest first symbols, a byte each
	prefix  span
}

// Encode codes lines, which hold any bytes but LF. relatives holds an earlier line like
// each, or -1, and lengths is nil or each line's residue count.
func Encode(lines [][]byte, relatives, lengths []int32) []byte {
	m := encode(lines, relatives, lengths, trained())
	defer m.release()
	return m.c.Finish()
}

func encode(lines [][]byte, relatives, lengths []int32, w *weights) *Model {
	size := 0
	for _, l := range lines {
		size += len(l)
	}
	c := bitstream.NewRangeEncoder()
	m := newModel(c, relatives, lengths, uint32(size), codeBound(c, uint32(size)), w)
	m.dictionary.reset(size)
	clear(m.scores[:])
	m.chooseStyles(lines, lengths)
	f := newFinder(m, lines)
	for i, text := range lines {
		m.length = lengthOf(lengths, i)
		m.codeLine(f.choose(uint32(i+1), uint32(relatives[i]+1)), text, uint32(relatives[i]+1))
	}
	return m
}

// Decode returns a line for each of relatives. It reports false if data is corrupt or
// they total more than limit bytes.
func Decode(data []byte, relatives, lengths []int32, limit int) ([][]byte, bool) {
	c := bitstream.NewRangeDecoder(data)
	bound := codeBound(c, 0)
	if bound > max(2*uint64(limit), 8) {
		return nil, false
	}
	m := newModel(c, relatives, lengths, uint32(min(bound, uint64(limit), maxBytes)), bound, trained())
	defer m.release()
	lines := make([][]byte, len(relatives))
	for i, relative := range relatives {
		m.length = lengthOf(lengths, i)
		m.codeLine(choice{}, nil, uint32(relative+1))
		if m.bad || m.c.Err() != nil {
			return nil, false
		}
		l := m.lines[i+1]
		lines[i] = m.text[l.start:l.end:l.end]
	}
	return lines, true
}

func lengthOf(lengths []int32, i int) int64 {
	if i < len(lengths) {
		return int64(lengths[i])
	}
	return 0
}

// codeBound codes a bound that is at most a quarter above size.
func codeBound(c *bitstream.Range, size uint32) uint64 {
	shift := c.Uniform(30, uint32(max(bits.Len32(size), 3)-3))
	return uint64(c.Uniform(4, max(size>>shift, 4)-4)+5) << shift
}

// A choice is how an encoder codes a line.
type choice struct {
	kind, form uint8
	guide      uint32
	tail       int // where the line's tail starts
}

// codeLine codes the next line. An encoder gives its text and its choice.
func (m *Model) codeLine(c choice, text []byte, relative uint32) {
	n := uint32(len(m.lines))
	related := bit.Of[uint32](relative != 0) + bit.Of[uint32](relative == n-1)
	symbol := m.ask(askLine, m.symbols&255<<2|related, m.symbols>>8&0xffff<<1|bit.Of[uint32](relative == m.source+1), c.kind*forms+c.form)
	m.symbols = m.symbols<<8 | uint32(symbol)
	kind, form := symbol/forms, symbol%forms
	guide := m.codeGuide(kind, relative, c.guide)
	if guide >= n {
		m.bad = true
		return
	}
	if kind != guidePrevious {
		m.guide = guide
	}
	g, start := m.lines[guide], m.size
	l := g
	if form >= formSame {
		if form == formPrefixed {
			m.codePrefix(text[:max(len(text)-int(g.end-g.start), 0)])
		}
		l.tail += m.size - g.start
		m.repeat(g.span)
		m.source = guide
	} else {
		m.cursor = cursor{kind: kind, stem: span{end: math.MaxUint32}}
		l.first, m.rest = uint32(len(m.history)), text[:c.tail]
		m.source = m.codeTokens(g.first)
		if m.bad {
			return
		}
		l.tail, l.tailFirst = m.size, emptyLine
		last := &m.lines[n-1]
		switch form {
		case formSameTail:
			m.repeat(span{last.tail, last.end})
			l.tailFirst = last.tailFirst
		case formTail:
			if g.tail == g.end {
				g = *last
			}
			l.tailFirst, m.rest, m.cursor.place = uint32(len(m.history)), text[c.tail:], tailing*counts+1
			m.history[len(m.history)-1].place = m.cursor.place
			m.codeTokens(g.tailFirst)
		}
	}
	l.span = span{start, m.size}
	m.lines = append(m.lines, l)
}

// codeGuide returns the guide of a kind, or the next line's own number if there is none. An
// encoder gives the one that it wants.
func (m *Model) codeGuide(kind uint8, relative, want uint32) uint32 {
	n := uint32(len(m.lines))
	switch kind {
	case guideRelative:
		return relative
	case guidePrevious:
		return n - 1
	case guideNext:
		return m.source + 1
	case guideFar:
		if back := m.codeSize(farContext, 0, uint64(n-1-want)); back < uint64(n) {
			return n - 1 - uint32(back)
		}
	case guideKin:
		return m.kin.nearest(n, m.guide)
	case guideOtherKin:
		earlier := m.kin.earlier(n)
		back := m.codeSize(kinContext, uint32(bits.Len(uint(len(earlier)))), uint64(m.kin.places[n]-1-m.kin.places[want]))
		if back < uint64(len(earlier)) {
			return earlier[len(earlier)-1-int(back)]
		}
	}
	return n
}

// codePrefix codes what stands before a guide's text, and appends it. A size of 0 means the last prefix.
func (m *Model) codePrefix(prefix []byte) {
	size := uint8(len(prefix))
	if bytes.Equal(prefix, m.text[m.prefix.start:m.prefix.end]) {
		size = 0
	}
	size = m.ask(askPrefix, 0, 0, size)
	if size > 0 {
		m.prefix = span{m.size, m.size + uint32(size)}
		copy(m.text[m.size:], prefix)
		for i := m.prefix.start; i < m.prefix.end; i++ {
			m.text[i] = m.codeByte(m.text[i])
		}
	}
	m.repeat(m.prefix)
}
