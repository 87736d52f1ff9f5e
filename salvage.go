package protzip

import (
	"errors"
	"fmt"
	"io"

	"github.com/protzip/protzip/internal/archive/patch"
	"github.com/protzip/protzip/internal/archive/stream"
)

// A Loss is one damaged part of an archive.
type Loss struct {
	Segment int   // from 1; a stretch with no readable header counts as one
	Block   int   // from 1 within the segment, or 0 if the part is not a block
	Offset  int64 // in the archive
	Units   int   // records or families lost, or 0 if none or not known
	Bytes   int64 // text lost, likewise
	Err     error // a *CorruptError
	// File, if not empty, is the path of a tar member that some other Loss has damaged.
	// Bytes is then how much of it is lost, and the fields above it are 0. Or it is the
	// path of an extra member, which holds the text whose own file is unknown.
	File string
}

// String describes the loss in one line.
func (l Loss) String() string {
	if r, ok := errors.AsType[patch.Remark](l.Err); ok {
		return string(r)
	}
	if l.File != "" {
		return fmt.Sprintf("the file %q is incomplete", l.File)
	}
	s := fmt.Sprintf("segment %d", l.Segment)
	if l.Block > 0 {
		s += fmt.Sprintf(", block %d", l.Block)
	}
	cause := l.Err
	if damage, ok := errors.AsType[*CorruptError](cause); ok {
		cause = damage.Err
	}
	s += fmt.Sprintf(" at offset %d: %v", l.Offset, cause)
	switch {
	case l.Units > 0:
		s += fmt.Sprintf("; %d bytes lost, in %d of its records or families", l.Bytes, l.Units)
	case l.Bytes > 0:
		s += fmt.Sprintf("; %d bytes lost", l.Bytes)
	}
	return s
}

// Salvage writes every intact record and family of a damaged archive to w, and
// returns what it could not restore. With no losses it writes what a [Reader]
// would. The error is for failures other than damage, such as [ErrNotArchive].
//
// A record or family that spans segments is held back until its end is seen to be
// intact; one longer than 256 MiB is written as far as it is intact.
//
// In a tar, line ends take the place of what a member has lost, so that the others still
// unpack. Intact text whose member is unknown goes in none of them, but in extra members at
// the end, and waits for that in [ReaderOptions].TempDir. If the output is no longer a tar,
// one of the losses says so.
func Salvage(w io.Writer, r io.Reader, o *ReaderOptions) ([]Loss, error) {
	limits, err := o.limits()
	if err != nil {
		return nil, err
	}
	found, err := stream.Salvage(w, r, limits)
	var losses []Loss
	for _, l := range found {
		l.Err = public(l.Err)
		losses = append(losses, Loss(l))
	}
	return losses, public(err)
}
