package aligntext

import (
	"bytes"
	"strconv"
)

const manySpaces = "                                                                "

// Append appends the family's text to dst, given its document's words. Place must have
// been called, and each Note or Prose line must have its text. Append reports
// false if a gap is not valid or dst would grow past limit.
func (f *Family) Append(dst []byte, words []string, limit int) ([]byte, bool) {
	p := printer{out: dst, words: words, longestName: longest(f.Names), limit: limit}
	notes, prose := f.Notes, f.Prose
	counts := make([]int32, len(f.Rows))
	for i := range f.Lines {
		l := &f.Lines[i]
		p.start = len(p.out)
		p.gaps = l.Style.Gaps[:]
		if keyword := keywords[l.Kind]; keyword != "" {
			p.nextWord()
			p.out = append(p.out, keyword...)
		}
		if l.Kind.HasName() && l.Kind != More {
			p.word(f.Names[l.Name])
		}
		if l.Kind.HasTag() {
			p.nextWord()
			p.out = append(p.out, words[l.Tag]...)
		}
		switch {
		case l.Kind.HasSymbols():
			p.symbols(f.symbols(l), int(l.Style.Group))
		case l.Kind == Consensus && l.Style.Trim:
			p.word(bytes.TrimRight(f.symbols(l), " "))
		case l.Kind == Consensus:
			p.word(f.symbols(l))
		case l.Kind == Note:
			p.word(notes[0])
			notes = notes[1:]
		case l.Kind == Prose:
			p.word(prose[0])
			prose = prose[1:]
		}
		if l.Counted {
			counts[l.Name] += int32(Residues(f.symbols(l))) + l.Excess
			p.nextWord()
			p.out = strconv.AppendInt(p.out, int64(counts[l.Name]), 10)
		}
		p.gap(l.Trail)
		p.out = append(p.out, terminators[l.End]...)
		if p.failed || len(p.out) > limit {
			return nil, false
		}
	}
	return p.out, true
}

// A printer writes the words of a line with the gaps between them.
type printer struct {
	out         []byte
	words       []string
	longestName int
	limit       int
	start       int   // where the line starts in out
	gaps        []Gap // the line's gaps not yet written
	failed      bool
}

func (p *printer) gap(g Gap) {
	if g == 0 {
		return
	}
	n := g.spaces(len(p.out)-p.start, p.longestName)
	switch {
	case g.rule() == word && g.amount() < len(p.words):
		p.out = append(p.out, p.words[g.amount()]...)
	case n < 0 || n > p.limit-len(p.out):
		p.failed = true
	default:
		for ; n > 0; n -= len(manySpaces) {
			p.out = append(p.out, manySpaces[:min(n, len(manySpaces))]...)
		}
	}
}

func (p *printer) nextWord() {
	p.gap(p.gaps[0])
	p.gaps = p.gaps[1:]
}

func (p *printer) word(text []byte) {
	p.nextWord()
	p.out = append(p.out, text...)
}

func (p *printer) symbols(symbols []byte, group int) {
	p.nextWord()
	for ; group > 0 && len(symbols) > group; symbols = symbols[group:] {
		p.out = append(append(p.out, symbols[:group]...), ' ')
	}
	p.out = append(p.out, symbols...)
}
