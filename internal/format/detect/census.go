package detect

import (
	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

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
