package detect

import (
	"bytes"
	"strconv"

	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

// A Measure works out the entry of a unit that is spread over several pieces, none
// of which knows the whole.
type Measure struct {
	format  segment.Format
	entry   segment.Entry
	started bool
	line    []byte         // the start of a line that the last piece cut
	widths  map[string]int // a family's columns so far, by row name
	symbols []byte
}

// NewMeasure returns a Measure for the unit whose first piece has the given entry.
func NewMeasure(format segment.Format, first segment.Entry) *Measure {
	first.Length = 0
	return &Measure{format: format, entry: first, widths: map[string]int{}}
}

// Add takes the unit's next piece.
func (m *Measure) Add(piece []byte) {
	end := bytes.LastIndexAny(piece, "\r\n") + 1
	if end > 0 {
		m.addLines(append(m.line, piece[:end]...))
		m.line = m.line[:0]
	}
	m.line = append(m.line, piece[end:]...)
	// A sequence line may be as long as the unit, and need not be seen whole: its
	// last letter keeps what follows from being taken for the start of a line.
	if m.format.HasRecords() && isBetweenLetters(m.line) {
		last := len(m.line) - 1
		m.addLines(m.line[:last])
		m.line = append(m.line[:0], m.line[last])
	}
}

// isBetweenLetters reports whether a line begins with one letter and ends with another.
func isBetweenLetters(line []byte) bool {
	return len(line) > 1 && classes[line[0]] == letter && classes[line[len(line)-1]] == letter
}

// Entry returns the unit's entry, once every piece has been added.
func (m *Measure) Entry() segment.Entry {
	m.addLines(m.line)
	m.line = nil
	return m.entry
}

func (m *Measure) addLines(text []byte) {
	if m.format.HasRecords() {
		if m.started {
			text = append([]byte(">\n"), text...)
		} else {
			m.entry.ID = bytes.Clone(fasta.RecordID(text))
		}
		m.symbols = fasta.Sequence(m.symbols[:0], text)
		m.entry.Length += len(m.symbols)
		m.started = true
		return
	}
	for line := range lines(text) {
		m.addFamilyLine(bytes.Fields(line), !m.started)
		m.started = true
	}
}

func (m *Measure) addFamilyLine(fields [][]byte, first bool) {
	switch {
	case len(fields) < 2:
	case m.format == segment.PHYLIP:
		if first {
			m.entry.Rows, _ = strconv.Atoi(string(bytes.TrimPrefix(fields[0], []byte(bom))))
			m.entry.Length, _ = strconv.Atoi(string(fields[1]))
		}
	case first || fields[0][0] == '#':
	case m.format == segment.Clustal && len(bytes.Trim(fields[0], "*:.")) == 0: // consensus
	default:
		width := m.widths[string(fields[0])] + len(fields[1])
		m.widths[string(fields[0])] = width
		m.entry.Rows = len(m.widths)
		m.entry.Length = max(m.entry.Length, width)
	}
}
