package parts

import (
	"encoding/binary"
	"math"

	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
)

// MaxPiles is the most segments in a bundle. There are seven classes.
const MaxPiles = 8

// maxInput is the most input in a bundle, so that offsets fit 31 bits.
const maxInput = 1 << 30

// MaxPooled is the most records in a pool, so that places fit 32 bits.
const MaxPooled = math.MaxUint32

// A Heading is what the header of a bundle's first segment says of the whole bundle.
type Heading struct {
	Tar    bool // the input is part of a tar
	Glue   bool // the first pile holds only what stands between files and records
	Recall bool // some part is a PoolCopy

	Offset       int64 // of the input, in all of the archive's
	Piles, Parts int
	Size         int    // bytes of input
	Largest      int    // the most that a part takes, stored or printed
	Items        int64  // the records and families of all its parts
	FirstPooled  int64  // the place of the next record of the pool
	Pooled       int64  // the records of its InPool parts
	Copied       Counts // of its Copy and PoolCopy parts
	Sum          uint64 // the hash of the input
}

// Counts are what a report says of some text.
type Counts struct{ Records, Families, Residues int64 }

// Add counts the stored text of so many units.
func (c *Counts) Add(format segment.Format, text []byte, units int32) {
	records, residues := detect.Census(format, text)
	c.Records += records
	c.Residues += residues
	if format.HasFamilies() {
		c.Families += int64(units)
	}
}

// The bits of a heading's flags.
const (
	flagTar = 1 << iota
	flagGlue
	flagRecall
	knownFlags = 1<<iota - 1
)

// Fields returns the heading's stored form.
func (h *Heading) Fields() []byte {
	flags := 0
	if h.Tar {
		flags |= flagTar
	}
	if h.Glue {
		flags |= flagGlue
	}
	if h.Recall {
		flags |= flagRecall
	}
	out := wire.AppendNumbers(nil, flags, h.Piles, h.Parts, h.Size, h.Largest)
	out = wire.AppendNumbers(out, h.Offset, h.Items, h.FirstPooled, h.Pooled, h.Copied.Records, h.Copied.Families, h.Copied.Residues)
	return binary.LittleEndian.AppendUint64(out, h.Sum)
}

// ParseHeading is the inverse of Fields. It reports false for impossible values.
func ParseHeading(fields []byte) (*Heading, bool) {
	c := wire.Cursor{Rest: fields}
	flags := c.Number(knownFlags)
	h := &Heading{Tar: flags&flagTar != 0, Glue: flags&flagGlue != 0, Recall: flags&flagRecall != 0}
	h.Piles = c.Between(1, MaxPiles)
	h.Parts = c.Between(1, MaxParts)
	h.Size = c.Between(h.Parts, maxInput)
	h.Largest = c.Between(1, maxInput)
	h.Offset = c.Wide(math.MaxInt64)
	h.Items = c.Wide(int64(h.Size))
	h.FirstPooled = c.Wide(MaxPooled)
	h.Pooled = c.Wide(min(h.Items, MaxPooled-h.FirstPooled))
	h.Copied = Counts{c.Wide(maxInput), c.Wide(maxInput), c.Wide(maxInput)}
	h.Sum = c.Fixed(8)
	return h, c.Done()
}

// Describe sets what follows from the parts, apart from the counts of items.
func (h *Heading) Describe(parts []Part) {
	h.Parts = len(parts)
	for _, p := range parts {
		h.Size += int(p.Size)
		h.Largest = max(h.Largest, int(p.Size), int(p.Stored))
		switch p.Source {
		case InPool:
			h.Pooled += int64(p.Units)
		case PoolCopy:
			h.Recall = true
		}
	}
}
