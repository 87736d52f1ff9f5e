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
	switch {
	case !format.HasUnits():
		return opaque.Decode(b, threads, buf)
	case reparsed.Holds(b):
		return reparsed.Decode(b, threads, buf)
	case format.HasRecords():
		return records.Decode(b, threads, buf)
	}
	return family.Decode(b, threads, buf)
}

// Entries returns an entry for each unit of a block of records or families. It is not for
// a block that reparsed.Holds, which has no entries apart from its text.
func Entries(format segment.Format, b *segment.Block) ([]segment.Entry, error) {
	if format.HasRecords() {
		return records.Entries(b)
	}
	return family.Entries(b)
}
