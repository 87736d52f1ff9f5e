package records

import (
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

// Classify names the format of one file of alignment rows, from the first of them.
func Classify(text []byte) segment.Format {
	const leastBytes, leastRows = 16 << 10, 4
	end := 0
	for rows := 0; end < len(text); rows++ {
		if end >= leastBytes && rows >= leastRows {
			break
		}
		end += fasta.RecordSize(text[end:])
	}
	var f fasta.File
	f.Parse(text[:end], false)
	format, _ := findAlignments(&f)
	return format
}
