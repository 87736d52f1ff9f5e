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
		family := to
		for at := from; at < family; at++ {
			n := bytes.IndexByte(text[at:to], '#')
			if n < 0 {
				break
			} else if at += n; aligntext.Starts(text, at) {
				family = at
			}
		}
		for from < family {
			n := bytes.IndexByte(text[from:family], '>')
			if n < 0 {
				from = family
				break
			}
			found, skip := s.opensRecords(text, from+n)
			if found || from+n == first && opensText(text[first:]) {
				return from + n
			}
			from += n + skip
		}
		if family < to {
			return family
		}
	}
	return len(text)
}

// opensRecords reports whether the '>' at text[i], among other bytes, begins records.
// If not, it says how far on the next could.
func (s *Scanner) opensRecords(text []byte, i int) (found bool, skip int) {
	if text[i-1] == '"' || startsEscaped(text, i) {
		if found = opensEscaped(text, i); found {
			s.Within = Escaped
		}
		return found, 1
	}
	if text[i-1] != 0 && !fasta.Starts(text, i) || isQuality(text, i) {
		return false, 1
	}
	// Mail quotes with '>', and so do the reports of search tools.
	first := text[i:min(len(text), i+glance)]
	if next := bytes.IndexByte(first[1:], '>'); next >= 0 && fasta.Starts(first, 1+next) {
		first = first[:1+next]
	}
	if c := count(first); c.areBinary() || !c.mayBeSequence() || bytes.HasPrefix(first, []byte(">>")) {
		return false, 1 + len(fasta.RecordHeader(first))
	}
	stretch, residues := s.records(text[i:])
	switch {
	case text[i-1] == 0: // an entry of a database
		found = residues >= minSequence
	case i+stretch.End == len(text) && opensText(text[:i]):
		found = residues >= 0
	default: // a report may quote a few sequences
		found = residues >= minEmbedded && (i <= MaxTitle || !stretch.Doubtful)
	}
	return found, stretch.End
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
