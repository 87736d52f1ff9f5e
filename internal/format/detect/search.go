package detect

import (
	"bytes"

	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/format/fasta"
)

// nextKnown returns where records or a Stockholm family begin, after text[0], or len(text).
func (s *Scanner) nextKnown(text []byte) int {
	const step = 16 << 10 // both marks are sought this far at a time, so neither search runs far ahead
	first := pastComments(text)
	for from := 1; from < len(text); {
		to := min(from+step, len(text))
		family := nextStockholm(text, from, to)
		at, found := s.nextRecords(text, from, family, first)
		switch {
		case found:
			return at
		case family < to:
			return family
		}
		from = at
	}
	return len(text)
}

// nextStockholm returns where a family begins in text[from:to], or to.
func nextStockholm(text []byte, from, to int) int {
	for at := from; at < to; at++ {
		n := bytes.IndexByte(text[at:to], '#')
		if n < 0 {
			break
		}
		at += n
		if aligntext.Starts(text, at) {
			return at
		}
	}
	return to
}

// nextRecords returns where records begin in text[from:to], or else how far there are none,
// which may be past to. Those at first, with only comments ahead of them, need only be text.
func (s *Scanner) nextRecords(text []byte, from, to, first int) (at int, found bool) {
	for from < to {
		n := bytes.IndexByte(text[from:to], '>')
		if n < 0 {
			return to, false
		}
		mark := from + n
		opens, skip := s.opensRecords(text, mark)
		if !opens && mark == first {
			opens = opensText(text[mark:])
		}
		if opens {
			return mark, true
		}
		from = mark + skip
	}
	return from, false
}

// opensRecords reports whether the '>' at text[i], among other bytes, begins records.
// If not, it says how far on the next could.
func (s *Scanner) opensRecords(text []byte, i int) (found bool, skip int) {
	if text[i-1] == '"' || startsEscaped(text, i) {
		found = opensEscaped(text, i)
		if found {
			s.Within = Escaped
		}
		return found, 1
	}
	afterNUL := text[i-1] == 0 // as an entry of a database is
	mayBeHeader := afterNUL || fasta.Starts(text, i)
	if !mayBeHeader || isQuality(text, i) {
		return false, 1
	}
	if first := glanceAtRecord(text[i:]); !mayBeRecord(first) {
		return false, 1 + len(fasta.RecordHeader(first))
	}
	stretch, residues := s.records(text[i:])
	switch {
	case afterNUL:
		found = residues >= minSequence
	case i+stretch.End == len(text) && opensText(text[:i]):
		found = residues >= 0
	default: // a report may quote a few sequences
		found = residues >= minEmbedded && (i <= MaxTitle || !stretch.Doubtful)
	}
	return found, stretch.End
}

// glanceAtRecord returns as much of the record that text begins with as is within a glance.
func glanceAtRecord(text []byte) []byte {
	text = text[:min(len(text), glance)]
	if next := bytes.IndexByte(text[1:], '>'); next >= 0 && fasta.Starts(text, 1+next) {
		return text[:1+next]
	}
	return text
}

// mayBeRecord tells a record from mail and the reports of search tools, which quote with '>'.
func mayBeRecord(text []byte) bool {
	c := count(text)
	return !c.areBinary() && c.mayBeSequence() && !bytes.HasPrefix(text, []byte(">>"))
}

// isQuality reports whether the line at text[i] follows FASTQ's + line.
func isQuality(text []byte, i int) bool {
	before := bytes.TrimSuffix(bytes.TrimSuffix(text[max(i-glance, 0):i], []byte("\n")), []byte("\r"))
	start := bytes.LastIndexByte(before, '\n')
	return start >= 0 && bytes.HasPrefix(before[start+1:], []byte("+"))
}

// minEmbedded is the least sequence amid other bytes that repays a segment of its own.
const minEmbedded = 2 << 10

// glance is how much text tells binary data from text, and sequence from prose.
const glance = 2 << 10

func opensText(text []byte) bool { return !count(text[:min(len(text), glance)]).areBinary() }

// pastComments returns where text has something other than blanks and comment lines.
func pastComments(text []byte) int {
	rest := skipBlanks(text)
	for len(rest) > 0 && fasta.IsComment(rest[0]) && len(text)-len(rest) < MaxTitle {
		end := bytes.IndexAny(rest[:min(len(rest), MaxTitle)], "\r\n")
		if end < 0 {
			break
		}
		rest = skipBlanks(rest[end:])
	}
	return len(text) - len(rest)
}
