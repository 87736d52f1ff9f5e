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
		e.Length = f.Columns
		e.Rows = len(f.Rows)
	}
	return e
}

// Census counts the records or rows in whole units, and their residues.
func Census(format segment.Format, text []byte) (records, residues int64) {
	if len(text) == 0 {
		return 0, 0
	}
	if format.HasRecords() {
		return censusOfRecords(text)
	}
	return censusOfFamilies(format, text)
}

func censusOfRecords(text []byte) (records, residues int64) {
	var symbols []byte
	for len(text) > 0 {
		n := fasta.RecordSize(text)
		symbols = fasta.Sequence(symbols[:0], text[:n])
		records++
		residues += int64(aligntext.Residues(symbols))
		text = text[n:]
	}
	return records, residues
}

func censusOfFamilies(format segment.Format, text []byte) (rows, residues int64) {
	ends, _ := aligntext.Split(text, format)
	families := segment.Text{Data: text, Ends: ends}
	for i := range ends {
		doc, ok := aligntext.Parse([][]byte{families.Unit(i)}, format, false)
		if !ok {
			continue
		}
		for _, row := range doc.Families[0].Rows {
			rows++
			residues += int64(aligntext.Residues(row))
		}
	}
	return rows, residues
}
