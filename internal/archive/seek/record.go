package seek

import (
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/format/escape"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/segment"
)

// An Entry describes a record or a family. The root package's says what the fields mean.
type Entry struct {
	ID, AC       string
	Family       bool
	Length, Rows int64
}

// A Record is a record or a family, as it stood in the input.
type Record struct {
	Entry
	Text []byte
}

// newRecord returns a unit as it stood, given its stored entry and text.
func newRecord(format segment.Format, e segment.Entry, stored []byte, change parts.Change) Record {
	text := change.Undo(stored)
	if change.Escaped && escape.In(stored) {
		e = new(measurer).entry(text)
	}
	entry := Entry{ID: string(e.ID), AC: string(e.AC), Family: format.HasFamilies(), Length: int64(e.Length), Rows: int64(e.Rows)}
	return Record{entry, detect.Trim(format, text)}
}

// A measurer reads the entries of records from their text.
type measurer struct{ symbols []byte }

func (m *measurer) entry(record []byte) segment.Entry {
	m.symbols = fasta.Sequence(m.symbols[:0], record)
	return segment.Entry{ID: fasta.RecordID(record), Length: len(m.symbols)}
}
