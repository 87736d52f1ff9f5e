package archivetest

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/format/fasta"
)

// Texts joins the texts of some records.
func Texts(records []protzip.Record) (joined []byte) {
	for _, r := range records {
		joined = append(joined, r.Text...)
	}
	return joined
}

// SplitRecords divides tidy FASTA.
func SplitRecords(text []byte) (records [][]byte) {
	for len(text) > 0 {
		n := bytes.Index(text, []byte("\n>")) + 1
		if n == 0 {
			n = len(text)
		}
		records = append(records, text[:n:n])
		text = text[n:]
	}
	return records
}

// RecordsOf returns the records of tidy FASTA.
func RecordsOf(text string) (records []protzip.Record) {
	for _, unit := range SplitRecords([]byte(text)) {
		entry := protzip.Entry{ID: string(fasta.RecordID(unit)), Length: int64(len(fasta.Sequence(nil, unit)))}
		records = append(records, protzip.Record{Entry: entry, Text: unit})
	}
	return records
}

func sortedRecords(text []byte) (records []string) {
	for _, record := range SplitRecords(text) {
		records = append(records, string(record))
	}
	slices.Sort(records)
	return records
}

// SameRecords reports whether two texts of tidy FASTA differ only in the order of their records.
func SameRecords(a, b []byte) bool { return slices.Equal(sortedRecords(a), sortedRecords(b)) }

// IsEntryOf reports whether e is the entry of r.
func IsEntryOf(e protzip.Entry, r protzip.Record) bool { return e == r.Entry }

// Describe gives a short line for each record.
func Describe(records []protzip.Record) (s string) {
	for _, r := range records {
		s += fmt.Sprintf("%.40v, %d bytes: %.40q\n", r.Entry, len(r.Text), r.Text)
	}
	return s
}
