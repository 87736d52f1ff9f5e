package layout

import (
	"fmt"
	"slices"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/segment"
)

// Caveats are the reasons why what is read from an archive may be incomplete, wrong or slow.
type Caveats struct {
	Tally       Tally
	OldTar      bool // an early archive has a tar as one file
	EscapesLeft bool // records from JSON may have been given as they are stored

	DirectoryDamaged bool // which costs no text
	DirectoryCut     bool // the file ends within one
}

// Warnings puts the caveats in words.
func (c *Caveats) Warnings() (warnings []string) {
	if c.OldTar {
		warnings = append(warnings, "an earlier release stored this tar as one file, so the records at the edges of its members may be missed or wrong; compress it again")
	}
	// Without any record or family, asking for one is an error.
	if c.Tally[Unsearched] > 0 && c.Tally[Numbers] > 0 {
		warnings = append(warnings, fmt.Sprintf("%d bytes are in no known format, and cannot be searched", c.Tally[Unsearched]))
	}
	if c.EscapesLeft {
		warnings = append(warnings, "records from JSON may still have their escapes, because undoing those in any order takes a higher memory limit")
	}
	if c.DirectoryDamaged {
		warnings = append(warnings, "its directory is damaged, which only makes lookups slower; compress it again")
	}
	if c.DirectoryCut {
		warnings = append(warnings, "it is truncated within its directory, so any archive that was joined after it is lost")
	}
	return warnings
}

// MayBeOldTar reports whether it is worth decoding the segment's first block to look for a
// tar. An early archive has one as a single file, with its first header as a title.
func (s *Segment) MayBeOldTar() bool {
	beginsWithBytes := s.Number == 0 && (s.Lead || !s.Format.HasUnits())
	if !beginsWithBytes || s.Size <= parts.BlockSize || s.Extensions != nil {
		return false
	}
	isNew := func(s container.Stream) bool { return s.Codec > segment.LastEarlyCodec }
	return !slices.ContainsFunc(s.Blocks[0].Streams, isNew)
}

// BeginsTar reports whether text begins with a tar header, even of the oldest format,
// which has no magic word.
func BeginsTar(text []byte) bool {
	var tar parts.Follower
	tar.Follow(text[:min(len(text), parts.BlockSize)])
	return tar.Seen
}
