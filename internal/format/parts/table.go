package parts

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
)

// A Source says where a part's text is stored. The numbers are stored in archives.
type Source uint8

// The sources.
const (
	InPile   Source = iota // it is the next text of one of the bundle's segments
	Copy                   // it is an earlier part of the bundle again
	InPool                 // it is the next records of the archive's pool
	PoolCopy               // it is an earlier InPool part of the archive again
	sources
)

// A Part is one stretch of a bundle's input.
type Part struct {
	Source   Source
	Pile     uint8 // for InPile and Copy, the segment within the bundle
	Spelling Spelling
	Format   segment.Format // of the tar member that it begins, for listing that; else Bytes

	Offset, Size int32 // in the bundle's input
	At, Stored   int32 // in the pile's text; for the pool, only Stored is known
	Units        int32 // its records or families; 0 for other bytes
	Original     int32 // for Copy, the part that it repeats
	First        int64 // its first unit's position in the pile or the pool; set by ParseTable
	Back         int64 // for PoolCopy, how many records back from the pool's next it begins
}

// PartMemory is the bytes that a Part takes.
const PartMemory = 48

// Pooled reports whether the part's text is in the pool.
func (p *Part) Pooled() bool { return p.Source >= InPool }

// InPile reports whether the part's text is in the given pile.
func (p *Part) InPile(pile int) bool { return !p.Pooled() && int(p.Pile) == pile }

// MaxPiles is the most segments in a bundle. There are seven classes.
const MaxPiles = 8

// maxInput is the most input in a bundle, so that offsets fit 31 bits.
const maxInput = 1 << 30

// MaxPooled is the most records in a pool, so that positions fit 32 bits.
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
	FirstPooled  int64  // the position of the next record of the pool
	Pooled       int64  // the records of its InPool parts
	Copied       Counts // of its Copy and PoolCopy parts
	Sum          uint64 // the hash of the input
}

// Counts are what a report says of some text.
type Counts struct{ Records, Families, Residues int64 }

// Add counts the stored text of so many units.
func (c *Counts) Add(format segment.Format, text []byte, units int32) {
	records, residues := detect.Census(format, text)
	if c.Records, c.Residues = c.Records+records, c.Residues+residues; format.HasFamilies() {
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
	flags := flagTar*bit.Of[int](h.Tar) | flagGlue*bit.Of[int](h.Glue) | flagRecall*bit.Of[int](h.Recall)
	out := wire.AppendNumbers(nil, flags, h.Piles, h.Parts, h.Size, h.Largest)
	out = wire.AppendNumbers(out, h.Offset, h.Items, h.FirstPooled, h.Pooled, h.Copied.Records, h.Copied.Families, h.Copied.Residues)
	return binary.LittleEndian.AppendUint64(out, h.Sum)
}

// ParseHeading is the inverse of Fields. It reports false for impossible values.
func ParseHeading(fields []byte) (*Heading, bool) {
	c := wire.Cursor{Rest: fields}
	flags := c.Number(knownFlags)
	h := &Heading{Tar: flags&flagTar != 0, Glue: flags&flagGlue != 0, Recall: flags&flagRecall != 0}
	h.Piles, h.Parts = c.Between(1, MaxPiles), c.Between(1, MaxParts)
	h.Size, h.Largest = c.Between(h.Parts, maxInput), c.Between(1, maxInput)
	h.Offset, h.Items, h.FirstPooled = c.Wide(math.MaxInt64), c.Wide(int64(h.Size)), c.Wide(MaxPooled)
	h.Pooled = c.Wide(min(h.Items, MaxPooled-h.FirstPooled))
	h.Copied = Counts{c.Wide(maxInput), c.Wide(maxInput), c.Wide(maxInput)}
	h.Sum = c.Fixed(8)
	return h, c.Done()
}

// Describe sets what follows from the parts, apart from the counts of items.
func (h *Heading) Describe(parts []Part) {
	h.Parts = len(parts)
	for _, p := range parts {
		h.Size, h.Largest = h.Size+int(p.Size), max(h.Largest, int(p.Size), int(p.Stored))
		if h.Recall = h.Recall || p.Source == PoolCopy; p.Source == InPool {
			h.Pooled += int64(p.Units)
		}
	}
}

// A Width is the number of spellings that a table has room for. The kind of its section says which.
type Width int

// The widths.
const (
	Narrow Width = 1 << 5 // for the first four forms
	Roomy  Width = 1 << 8
)

// EncodeTable returns the stored form of a bundle's parts, at the least width that holds them.
func EncodeTable(parts []Part) ([]byte, Width) {
	width := Narrow
	for _, p := range parts {
		if p.Spelling&highForm != 0 {
			width = Roomy
		}
	}
	r := bitstream.NewRangeEncoder()
	codeTable(r, parts, width)
	return r.Finish(), width
}

// places is the piles and then the other sources: the contexts of a part's fields.
const places = MaxPiles + int(sources) - 1

// codeTable codes the fields of the parts that do not follow from others, or decodes them.
func codeTable(r *bitstream.Range, parts []Part, width Width) bool {
	var m struct {
		place                 [places][16]bitstream.Prob // by the previous part's
		spelling              [places][Roomy]bitstream.Prob
		stored, units, format [places]bitstream.Number
		original, back        bitstream.Number
	}
	growth := make([]bitstream.Number, width) // by spelling
	place, original := uint32(0), int32(-1)
	for i := range parts {
		p, own := &parts[i], uint32(parts[i].Pile)
		if p.Source != InPile {
			own = MaxPiles - 1 + uint32(p.Source)
		}
		if place = r.Tree(m.place[place][:], own); int(place) >= places || r.Err() != nil {
			return false
		}
		if p.Source = Source(max(place, MaxPiles-1) - (MaxPiles - 1)); p.Source == InPile {
			p.Pile = uint8(place)
		}
		if p.Source == Copy { // the parts of a file follow each other
			original += 1 + r.Signed(&m.original, p.Original-original-1)
			p.Original = original
			continue
		}
		p.Spelling = Spelling(r.Tree(m.spelling[place][:width], uint32(p.Spelling)))
		p.Stored = int32(r.Number(&m.stored[place], uint32(p.Stored)))
		p.Size = p.Stored + r.Signed(&growth[p.Spelling], p.Size-p.Stored)
		p.Units = int32(r.Number(&m.units[place], uint32(p.Units)))
		if p.Units > 0 {
			p.Format = segment.Format(r.Number(&m.format[place], uint32(p.Format)))
		}
		if p.Source == PoolCopy {
			p.Back = int64(r.Number(&m.back, uint32(p.Back)))
		}
	}
	return r.Err() == nil
}

// An Extent is the bytes of text in a pile, and its records or families.
type Extent struct{ Size, Units int }

// Unknown is the Extent of a pile that is lost.
var Unknown = Extent{Size: maxInput, Units: -1}

// The errors of ParseTable.
var (
	ErrTable   = errors.New("the parts do not fit their heading and their piles")
	ErrNewForm = errors.New("a part's spelling is unknown")
)

// ParseTable decodes a bundle's parts, which must use up the piles.
func ParseTable(h *Heading, data []byte, width Width, piles []Extent) ([]Part, error) {
	parts := make([]Part, h.Parts)
	if !codeTable(bitstream.NewRangeDecoder(data), parts, width) {
		return nil, ErrTable
	}
	for _, p := range parts {
		if !p.Spelling.form().Known() {
			return nil, ErrNewForm
		}
	}
	if !settle(h, parts, piles) {
		return nil, ErrTable
	}
	return parts, nil
}

// settle sets the fields that follow from those that are stored, and reports whether all are possible.
func settle(h *Heading, parts []Part, piles []Extent) bool {
	var used [MaxPiles]Extent
	offset, pooled := 0, h.FirstPooled
	for i := range parts {
		p := &parts[i]
		switch p.Source {
		case Copy:
			if p.Original < 0 || int(p.Original) >= i || parts[p.Original].Source != InPile {
				return false
			}
			original := p.Original
			*p = parts[original]
			p.Source, p.Original = Copy, original
		case InPile:
			u := &used[p.Pile]
			p.At, p.First = int32(u.Size), int64(u.Units)
			u.Size, u.Units = u.Size+int(p.Stored), u.Units+int(p.Units)
			if int(p.Pile) >= len(piles) || u.Size > piles[p.Pile].Size ||
				(p.Units > 0) != (piles[p.Pile].Units > 0) && piles[p.Pile] != Unknown {
				return false
			}
		case InPool:
			p.First, pooled = pooled, pooled+int64(p.Units)
		case PoolCopy:
			if p.First = pooled - p.Back; p.First < 0 || p.Back < int64(p.Units) || !h.Recall {
				return false
			}
		}
		p.Offset, offset = int32(offset), offset+int(p.Size)
		if p.Size < 1 || p.Stored < 1 || int(max(p.Size, p.Stored)) > h.Largest || int64(p.Size) > maxGrowth*int64(p.Stored) ||
			offset > h.Size || p.Units < 0 || p.Units > p.Stored || p.Pooled() && p.Units == 0 || p.Spelling&wide == wide || !p.Format.Known() {
			return false
		}
	}
	for i, pile := range piles {
		if used[i] != pile && pile != Unknown {
			return false
		}
	}
	return offset == h.Size && pooled == h.FirstPooled+h.Pooled
}
