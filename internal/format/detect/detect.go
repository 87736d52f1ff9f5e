// Package detect looks at input before it is parsed: it divides text into stretches of
// one format each, and finds where those may be cut.
package detect

import (
	"bytes"

	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

// A Kind is a format as far as a look shows it. FASTA stands for every format made of
// records.
type Kind struct {
	Format  segment.Format
	Aligned bool // families, or records with gaps
}

// A Form is a way to write records down. The numbers are stored in archives.
type Form uint8

// The forms.
const (
	Verbatim Form = iota
	Escaped       // FASTA inside a JSON string, as AlphaFold 3 has it
	Table         // a line of "key,sequence" for each record, as Boltz has it
	Rows          // a line for each row of an alignment, and no names
	KeyLast       // a line of "sequence,key" for each record
	NULRows       // a line and a NUL for each record, and no names, as in MMseqs2's databases
	knownForms
)

// Known reports whether this release defines f.
func (f Form) Known() bool { return f < knownForms }

// A Stretch is the text of one format that some text begins with.
type Stretch struct {
	Kind
	Form     Form
	End      int  // above 0
	Headless bool // it lacks a first line, so it would merge with a unit put before it
	Doubtful bool // a general compressor may do better than the format's models

	ends  []uint32 // of its families
	short bool     // its rows are too short to be recognised without its start
}

// A Scanner divides text into stretches in linear time. The zero value is ready.
type Scanner struct {
	// Within is the form of the records that the next text may begin among, such as those
	// of a JSON string or under a table's heading. A few of them would not show it.
	Within Form

	spent int // in bytes of text, the costly looks that were not for a new file
}

// A look for a family parses a whole sample. One is allowed for each probeCost bytes of
// text, after the first freeProbes.
const (
	probeCost  = 4 << 10
	freeProbes = 256
)

// Next returns the stretch that text begins with. Text does not begin inside a unit and
// is not empty. A title is a stretch of Bytes. fresh says that text begins a file.
func (s *Scanner) Next(text []byte, fresh bool) Stretch {
	if fresh {
		s.spent = 0
	}
	within := s.Within
	s.Within = Verbatim
	stretch := s.next(text, within)
	s.spent = max(s.spent-stretch.End, 0)
	return stretch
}

func (s *Scanner) next(text []byte, within Form) Stretch {
	if within.Lined() {
		if lines := scanLines(text, within, len(text)); lines.end > 0 {
			return lines.stretch()
		}
	}
	if text[0] == '>' {
		if within == Escaped && firstRowLength(text) > 0 {
			return escaped(text)
		}
		if opensText(text) {
			stretch, _ := s.records(text)
			return stretch
		}
	}
	if format, ok := s.family(text); ok {
		return s.families(text, format)
	}
	if stretch, ok := s.lined(text); ok {
		return stretch
	}
	end := s.nextKnown(text)
	if head := sample(text[:end]); (end == len(text) || end >= minResidues) && areResidues(head) {
		return Stretch{Kind: Kind{segment.RawResidues, count(head).areAligned()}, End: end, Headless: true, Doubtful: true}
	}
	return Stretch{End: end}
}

// family names the format of the families that text begins with, after any title.
func (s *Scanner) family(text []byte) (segment.Format, bool) {
	if aligntext.Starts(text, 0) {
		return segment.Stockholm, true
	}
	if s.spent > freeProbes*probeCost {
		return segment.Bytes, false
	}
	s.spent += probeCost
	return aligntext.Detect(sample(text))
}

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
