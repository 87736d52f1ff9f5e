package detect

import (
	"bytes"
	"strconv"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/format/aligntext"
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
	if n := len(m.line) - 1; m.format.HasRecords() && n > 0 && classes[m.line[0]] == letter && classes[m.line[n]] == letter {
		m.addLines(m.line[:n])
		m.line = append(m.line[:0], m.line[n])
	}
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
		m.entry.Rows, m.entry.Length = len(m.widths), max(m.entry.Length, width)
	}
}

// Trim returns a unit's text without what only stands between units: a byte order
// mark at either end, the NULs and # lines that follow a record, and whatever follows a
// Stockholm family's // line.
func Trim(format segment.Format, unit []byte) []byte {
	unit = bytes.TrimPrefix(unit, []byte(bom))
	if rest, ok := bytes.CutSuffix(unit, []byte(bom)); ok && len(rest) > 0 && ascii.IsLineEnd(rest[len(rest)-1]) {
		unit = rest
	}
	if format.HasRecords() {
		return trimRecord(unit)
	}
	for from := 0; format == segment.Stockholm; {
		i := bytes.Index(unit[from:], []byte("//"))
		if i < 0 {
			break
		}
		before := bytes.TrimRight(unit[:from+i], " \t")
		from += i + 2
		after := bytes.TrimLeft(unit[from:], " \t")
		if len(before) == 0 || !ascii.IsLineEnd(before[len(before)-1]) || len(after) > 0 && !ascii.IsLineEnd(after[0]) {
			continue
		}
		after = bytes.TrimPrefix(bytes.TrimPrefix(after, []byte("\r")), []byte("\n"))
		return unit[:len(unit)-len(after)]
	}
	return unit
}

func trimRecord(record []byte) []byte {
	if bytes.IndexByte(record, 0) < 0 && bytes.IndexByte(record, '#') < 0 {
		return record
	}
	end := len(record)
	for rest := record; ; {
		// Blanks after the last line stay, unless they follow a NUL.
		kept := bytes.TrimRight(rest, " \t\r\n\x00")
		if i := bytes.IndexByte(rest[len(kept):], 0); i >= 0 {
			end = len(kept) + i
		}
		start := bytes.LastIndexAny(kept, "\r\n\x00") + 1
		if start == 0 || kept[start] != '#' {
			return record[:end]
		}
		rest, end = kept[:start], start
	}
}

// FamilyEntry returns the entry of one whole family.
func FamilyEntry(format segment.Format, unit []byte) (e segment.Entry) {
	if doc, ok := aligntext.Parse([][]byte{unit}, format, false); ok {
		f := &doc.Families[0]
		e.ID, e.AC = f.Keys()
		e.Length, e.Rows = f.Columns, len(f.Rows)
	}
	return e
}

// Census counts the records or rows in whole units, and their residues.
func Census(format segment.Format, text []byte) (records, residues int64) {
	var symbols []byte
	for format.HasRecords() && len(text) > 0 {
		n := fasta.RecordSize(text)
		symbols, text = fasta.Sequence(symbols[:0], text[:n]), text[n:]
		records, residues = records+1, residues+int64(aligntext.Residues(symbols))
	}
	if len(text) == 0 {
		return records, residues
	}
	ends, _ := aligntext.Split(text, format)
	for i := range ends {
		if doc, ok := aligntext.Parse([][]byte{segment.Text{Data: text, Ends: ends}.Unit(i)}, format, false); ok {
			for _, row := range doc.Families[0].Rows {
				records, residues = records+1, residues+int64(aligntext.Residues(row))
			}
		}
	}
	return records, residues
}
