package detect

import (
	"bytes"

	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

// Records are Doubtful if more than one byte in bytesPerOdd is in bodies and no sequence,
// or if less than one in bytesPerResidue is sequence. The models are made for neither.
const (
	bytesPerOdd     = 16
	bytesPerResidue = 4
)

// records returns the stretch of FASTA that text begins with, and roughly by how many
// bytes its sequence outweighs whatever else follows its headers.
func (s *Scanner) records(text []byte) (stretch Stretch, surplus int) {
	stretch = Stretch{Kind: Kind{Format: segment.FASTA}, End: len(text)}
	var rows alignment
	var blanks blankFinder
	residues, odd := 0, 0 // bytes in bodies that are sequence, and that are not
	for start := 0; start < stretch.End; {
		from := start + 1 + len(fasta.RecordHeader(text[start:]))
		end, plain, last := s.body(text, from, &blanks)
		if last {
			stretch.End = end
		}
		body := text[from:end]
		sequence := len(body)
		if !plain {
			sequence = sequenceIn(body)
		}
		residues += sequence
		odd += len(body) - sequence
		if change := rows.add(body, start); change > 0 {
			stretch.End = change
		}
		start = end
	}
	stretch.Aligned = rows.aligned
	if !rows.known {
		stretch.Aligned = count(sample(text[:stretch.End])).areAligned()
	}
	stretch.Doubtful = odd > stretch.End/bytesPerOdd || residues < stretch.End/bytesPerResidue
	return stretch, residues - odd
}

// body returns the end of the record's body that begins at text[start], whether it is
// plain, and whether something other than a record follows it.
//
// Whatever follows FASTA lands in the body of the last record, and has blanks or NULs
// in it. A plain body has none, so only the others are read line by line.
func (s *Scanner) body(text []byte, start int, blanks *blankFinder) (end int, plain, last bool) {
	plain = true
	for from := start; from < len(text); from = end {
		end = nextMark(text, from+1)
		if blanks.within(text, from, end) {
			unread := from
			if plain {
				unread = start
			}
			plain = false
			if at, foreign := s.endOfBody(text, unread, end); foreign {
				return at, false, true
			}
		}
		if end < len(text) && fasta.Starts(text, end) {
			return end, plain, false
		}
	}
	return len(text), plain, false
}

// nextMark returns the index of the first '>' from text[from] on, or len(text).
func nextMark(text []byte, from int) int {
	if n := bytes.IndexByte(text[from:], '>'); n >= 0 {
		return from + n
	}
	return len(text)
}

// sequenceIn judges from its start how many bytes of a body that is not plain are sequence.
// Comments are no more so than prose.
func sequenceIn(body []byte) int {
	c := count(body[:min(len(body), glance/2)])
	if !c.mayBeSequence() {
		return 0
	}
	return int(int64(len(body)) * int64(c.total-c.comments) / int64(c.total))
}

// A blankFinder looks for spaces, tabs and NULs in the bodies of one text.
type blankFinder struct{ nul, tab upcoming }

// within reports whether text[from:to] has any. Calls go forward through text.
func (b *blankFinder) within(text []byte, from, to int) bool {
	return bytes.IndexByte(text[from:to], ' ') >= 0 || b.nul.within(text, 0, from, to) || b.tab.within(text, '\t', from, to)
}

// upcoming remembers how far some text is free of a byte that it seldom has.
type upcoming struct{ clear int }

// within reports whether text[from:to] has the byte. Calls go forward through text.
func (u *upcoming) within(text []byte, b byte, from, to int) bool {
	const ahead = 8 << 10 // many records for each search, and little waste past the last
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
	var (
		sequence  bool // there has been a line of it
		separated bool // there has been a NUL
		judged    int  // the text before this may be sequence
	)
	at = from
	for at < to {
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
		clean := symbolsAtStart(line) == len(bytes.TrimRight(line, " \t"))
		switch {
		case aligntext.Starts(text, at), separated && aligntext.Starts(line, 0):
			return at, true
		case fasta.IsComment(c), string(line) == bom:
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
	markWithinLine := separated && to < len(text) && !fasta.Starts(text, to)
	return to, markWithinLine
}
