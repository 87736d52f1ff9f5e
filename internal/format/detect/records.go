package detect

import (
	"bytes"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

// records returns the stretch of FASTA that text begins with, and roughly by how many
// bytes its sequence outweighs whatever else follows its headers.
// Whatever follows FASTA lands in the body of the last record, and has blanks or NULs
// in it. So only bodies that have those are read line by line.
func (s *Scanner) records(text []byte) (stretch Stretch, residues int) {
	stretch = Stretch{Kind: Kind{Format: segment.FASTA}, End: len(text)}
	var rows alignment
	var nul, tab upcoming
	odd := 0 // bytes in bodies that are no sequence
	for start := 0; start < stretch.End; {
		body := start + 1 + len(fasta.RecordHeader(text[start:]))
		end, plain := body, true
		for end < stretch.End && (end == body || !fasta.Starts(text, end)) {
			from := end
			if end = from + 1 + bytes.IndexByte(text[from+1:], '>'); end == from {
				end = len(text)
			}
			if bytes.IndexByte(text[from:end], ' ') >= 0 || nul.within(text, 0, from, end) || tab.within(text, '\t', from, end) {
				if plain {
					from = body
				}
				if at, foreign := s.endOfBody(text, from, end); foreign {
					end, stretch.End = at, at
				}
				plain = false
			}
		}
		own := end - body
		if !plain {
			// Comments are as odd as prose.
			c := count(text[body:min(end, body+glance/2)])
			own = bit.Of[int](c.mayBeSequence()) * int(int64(own)*int64(c.total-c.comments)/int64(c.total))
		}
		residues, odd = residues+own, odd+end-body-own
		if change := rows.add(text[body:end], start); change > 0 {
			stretch.End = change
		}
		start = end
	}
	if stretch.Aligned = rows.aligned; !rows.known {
		stretch.Aligned = count(sample(text[:stretch.End])).areAligned()
	}
	stretch.Doubtful = odd > stretch.End/16 || residues < stretch.End/4
	return stretch, residues - odd
}

// upcoming remembers how far some text is free of a byte that it seldom has.
type upcoming struct{ clear int }

// within reports whether text[from:to] has the byte. Calls go forward through text.
func (u *upcoming) within(text []byte, b byte, from, to int) bool {
	const ahead = 8 << 10
	if to <= u.clear {
		return false
	}
	from = max(from, u.clear)
	u.clear = min(to+ahead, len(text))
	if i := bytes.IndexByte(text[from:u.clear], b); i >= 0 {
		u.clear = from + i
	}
	return u.clear < to
}

// minForeign is the least text after a sequence that is taken for something else.
const minForeign = 128

// endOfBody looks in text[from:to], a part of a record's body, for the start of
// something else. That is a family, or anything but comments after a NUL, or much
// that is no sequence after a line that is.
func (s *Scanner) endOfBody(text []byte, from, to int) (at int, foreign bool) {
	sequence, separated, judged := false, false, 0
	for at = from; at < to; {
		c := text[at]
		if classes[c] == space {
			separated = separated || c == 0
			at++
			continue
		}
		line := text[at:to]
		if n := bytes.IndexAny(line, "\r\n\x00"); n >= 0 {
			line = line[:n]
		}
		switch clean := symbolsAtStart(line) == len(bytes.TrimRight(line, " \t")); {
		case aligntext.Starts(text, at) || c == '#' && separated && aligntext.Starts(line, 0):
			return at, true
		case fasta.IsComment(c) || string(line) == bom:
		case separated, !clean && mayOpenFamily(line) && s.opensFamily(text[at:]):
			return max(startOfLine(text, at), from), true
		case clean:
			sequence = true
		case sequence && at >= judged && to-at >= minForeign:
			judged = min(to, at+glance)
			if !count(text[at:judged]).mayBeSequence() {
				return at, true
			}
		}
		at += len(line)
	}
	return to, separated && to < len(text) && !fasta.Starts(text, to)
}
