// Package detect looks at input before it is parsed: it divides text into stretches of
// one format each, and finds where those may be cut.
package detect

import (
	"github.com/protzip/protzip/internal/format/aligntext"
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
	head := sample(text[:end])
	moreThanTitle := end == len(text) || end >= minResidues
	if moreThanTitle && areResidues(head) {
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
