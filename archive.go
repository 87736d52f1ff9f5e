package protzip

import (
	"fmt"
	"io"

	"github.com/protzip/protzip/internal/archive/seek"
	"github.com/protzip/protzip/internal/work"
)

// An Archive gives random access to the records, families, bytes and files of an archive.
// It keeps recently decoded blocks, within [ReaderOptions].Memory. It is safe for
// concurrent use, and holds nothing that needs closing.
//
// Its iterators end after the first error. Text ahead of the first record, such as
// a title, is no record; residues without a header are one, with an empty ID. While
// Entries or Records runs, it may read ahead in the source on other goroutines.
type Archive struct {
	a *seek.Archive
}

// OpenArchive opens the archive in r, which has the given size. It reads the archive's
// directory, or each segment's header if there is none. The options may be nil.
func OpenArchive(r io.ReaderAt, size int64, o *ReaderOptions) (*Archive, error) {
	limits, err := o.limits()
	if err != nil {
		return nil, err
	}
	a, err := seek.Open(r, size, limits)
	if err != nil {
		return nil, public(err)
	}
	return &Archive{a}, nil
}

// Size returns the length of the original text.
func (a *Archive) Size() int64 { return a.a.Size() }

// Len returns the number of records and families.
func (a *Archive) Len() int64 { return a.a.Len() }

// Info describes the archive as [Inspect] does, but from its headers alone: it reads no
// block, and so finds no damage in one.
func (a *Archive) Info() (Info, error) {
	contents, err := a.a.Contents()
	if err != nil {
		return Info{}, public(err)
	}
	return newInfo(contents), nil
}

// Warnings says why the answers about records and families may be incomplete or wrong.
// For most archives there are none.
func (a *Archive) Warnings() (warnings []string, err error) {
	warnings, err = a.a.Warnings()
	return warnings, public(err)
}

// ReadAt reads the original text at an offset, as [io.ReaderAt] describes. It decodes the
// blocks that hold the range. Proteins are stored among their relatives, so a short range
// may take a block for each of its records; one large read is then much quicker than
// many small ones.
func (a *Archive) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 {
		return 0, fmt.Errorf("offset %d is negative", offset)
	}
	err = work.Guard(func() (err error) {
		n, err = a.a.ReadAt(p, offset)
		return err
	})
	return n, public(err)
}
