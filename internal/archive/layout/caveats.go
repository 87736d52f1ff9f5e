package protzip

import (
	"fmt"
	"slices"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/segment"
)

// caveats are the reasons why an archive's records and families may be incomplete or wrong.
type caveats struct {
	found       bool  // there is a record or a family; without one, asking for any is an error
	unsearched  int64 // bytes in no known format
	oldTar      bool  // the first release stored a tar as one file
	escapesLeft bool  // records from JSON may have been given as they are stored
}

// add counts a segment.
func (c *caveats) add(h *container.Header, r role) {
	c.found = c.found || itemCount(h) > 0
	if !hasUnits(h.Format) && !isGlue(h, r) {
		c.unsearched += int64(h.Size)
	}
}

// addStart takes the first block of a segment that mayBeOldTar.
func (c *caveats) addStart(text []byte) {
	var tar parts.Follower // the oldest format has no magic word
	tar.Follow(text[:min(len(text), parts.BlockSize)])
	c.oldTar = c.oldTar || tar.Seen
}

func (c *caveats) warnings() (warnings []string) {
	if c.oldTar {
		warnings = append(warnings, "an earlier release stored this tar as one file, so the records at the edges of its members may be missed or wrong; compress it again")
	}
	if c.unsearched > 0 && c.found {
		warnings = append(warnings, fmt.Sprintf("%d bytes are in no known format, and cannot be searched", c.unsearched))
	}
	if c.escapesLeft {
		warnings = append(warnings, "records from JSON may still have their escapes, because undoing those in any order takes a higher memory limit")
	}
	return warnings
}

// mayBeOldTar reports whether it is worth decoding a segment's first block to look for a
// tar. The first release took one for a single file, with its first header as a title.
func mayBeOldTar(h *container.Header) bool {
	isNew := func(s container.Stream) bool { return s.Codec > segment.LastOfFirstRelease }
	return h.Number == 0 && (h.Lead || !hasUnits(h.Format)) && h.Size > parts.BlockSize &&
		h.Extensions == nil && !slices.ContainsFunc(h.Blocks[0].Streams, isNew)
}
