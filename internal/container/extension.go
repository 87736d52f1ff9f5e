package container

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/protzip/protzip/internal/wire"
)

// A Kind says what an extension section holds. The numbers are stored in archives.
type Kind uint8

// The kinds.
const (
	IndexPage       Kind = iota // a page of the index of the segment's own keys
	Parts                       // how a bundle of segments makes a stretch of the input
	Group                       // the segment is one group of a pool of records
	Places                      // the group of each of a run of the pool's records
	PoolIndexPage               // a page of the index of the pool's keys
	Lines                       // how many lines a segment of families has, for estimating its memory
	RoomyParts                  // as Parts, with room for more ways to spell a part
	TrailerLength               // the archive ends with a trailer of this length
	Footer                      // the end of a trailer, by which it is found
	DirectoryTotals             // in a trailer: what the directory says of the whole archive
	DirectoryPage               // likewise: where each of a run of segments lies, and what it holds
	Marks                       // the sizes of runs of a shuffled segment's units
	PoolMarks                   // the same for the records that a bundle takes from the pool
	knownKinds
)

var kindNames = [knownKinds]string{
	IndexPage:       "a page of a segment's index",
	Parts:           "a table of parts",
	Group:           "a group's description",
	Places:          "a list of records' places",
	PoolIndexPage:   "a page of the index",
	Lines:           "a count of lines",
	RoomyParts:      "a table of parts",
	TrailerLength:   "the length of a trailer",
	Footer:          "a trailer's footer",
	DirectoryTotals: "a directory's totals",
	DirectoryPage:   "a page of the directory",
	Marks:           "a list of records' offsets",
	PoolMarks:       "a list of pooled records' offsets",
}

// Known reports whether this release defines k.
func (k Kind) Known() bool { return k < knownKinds }

func (k Kind) String() string {
	if k.Known() {
		return kindNames[k]
	}
	return "an extension section"
}

// Required reports whether the text cannot be restored without sections of this kind.
// Without an index, a lookup only has more to search.
func (k Kind) Required() bool { return k.IsParts() || k == Group || k == Places }

// IsParts reports whether sections of this kind hold a bundle's heading and its table.
func (k Kind) IsParts() bool { return k == Parts || k == RoomyParts }

// MaxExtensions bounds what a header can make a reader allocate.
const MaxExtensions = 1 << 12

// An Extension is a typed section. Its fields lie in the header, so that a reader
// that steps from header to header sees them.
type Extension struct {
	Section
	Kind     Kind
	Fields   []byte
	required bool
}

// Load returns the section's bytes once they have passed their checksum.
func (x *Extension) Load(src Source) ([]byte, error) { return src.load(x.Section, x.Kind.String()) }

// Undecodable returns the error for a section that passed its checksum and makes no sense.
func (x *Extension) Undecodable() error { return damage(x.Offset, "%v does not decode", x.Kind) }

// Find returns the segment's extensions of one kind.
func (h *Header) Find(kind Kind) (found []*Extension) {
	for i := range h.Extensions {
		if h.Extensions[i].Kind == kind {
			found = append(found, &h.Extensions[i])
		}
	}
	return found
}

// FindParts returns the segment's extensions whose kind IsParts.
func (h *Header) FindParts() []*Extension { return append(h.Find(Parts), h.Find(RoomyParts)...) }

// Extend adds an extension section to a segment that has not been written.
func (p *Packed) Extend(kind Kind, fields, data []byte) {
	x := Extension{Kind: kind, Fields: fields, required: kind.Required()}
	x.extend(data)
	p.extensions = append(p.extensions[:len(p.Extensions)], data)
	p.Extensions = append(p.Extensions, x)
}

// An extension's description begins with a tag: its kind, above one bit that says whether
// a reader must know that kind.
const (
	tagRequired = 1
	kindShift   = 1
	maxTag      = math.MaxUint8<<kindShift | tagRequired
)

func appendExtensions(out []byte, extensions []Extension) []byte {
	out = wire.AppendNumbers(out, len(extensions))
	for _, x := range extensions {
		tag := int(x.Kind) << kindShift
		if x.required {
			tag |= tagRequired
		}
		out = wire.AppendNumbers(out, tag)
		out = wire.AppendChunk(out, x.Fields)
		out = wire.AppendNumbers(out, x.Length)
		if x.Length > 0 {
			out = binary.LittleEndian.AppendUint32(out, x.crc)
		}
	}
	return out
}

func readExtensions(c *wire.Cursor) ([]Extension, error) {
	extensions := make([]Extension, c.Between(1, MaxExtensions))
	for i := range extensions {
		tag := c.Number(maxTag)
		x := Extension{Kind: Kind(tag >> kindShift), required: tag&tagRequired != 0}
		x.Fields = c.Chunk()
		x.Length = c.Number(maxSection)
		if x.Length > 0 {
			x.crc = uint32(c.Fixed(crcSize))
		}
		if x.required && !x.Kind.Known() {
			return nil, fmt.Errorf("%w (extension section %d)", ErrNewer, x.Kind)
		}
		extensions[i] = x
	}
	return extensions, nil
}
