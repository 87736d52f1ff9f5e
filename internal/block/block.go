// Package block decodes a block of any format, and says what memory that takes. The
// packages below it each code one kind of block. Checksums are the container's.
package block

import (
	"github.com/protzip/protzip/internal/block/family"
	"github.com/protzip/protzip/internal/block/opaque"
	"github.com/protzip/protzip/internal/block/records"
	"github.com/protzip/protzip/internal/block/reparsed"
	"github.com/protzip/protzip/internal/segment"
)

// Decode returns the text of a block in a segment of the given format. It may reuse buf.
func Decode(format segment.Format, b *segment.Block, threads int, buf []byte) (segment.Text, error) {
	hasUnits := format.HasRecords() || format.HasFamilies()
	switch {
	case !hasUnits:
		return opaque.Decode(b, threads, buf)
	case reparsed.Holds(b):
		return reparsed.Decode(b, threads, buf)
	case format.HasRecords():
		return records.Decode(b, threads, buf)
	}
	return family.Decode(b, threads, buf)
}

// Entries returns an entry for each unit of a block of records or families.
//
// A block that reparsed.Holds has no entries apart from its text. That is decoded, and
// not checked, and no entry is marked as a lead.
func Entries(format segment.Format, b *segment.Block) ([]segment.Entry, error) {
	switch {
	case reparsed.Holds(b):
		text, err := Decode(format, b, 1, nil)
		if err != nil {
			return nil, err
		}
		return reparsed.Entries(format, text), nil
	case format.HasRecords():
		return records.Entries(b)
	}
	return family.Entries(b)
}
