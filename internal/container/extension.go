package container

import (
	"encoding/binary"
	"fmt"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/wire"
)

// A Kind says what an extension section holds. The numbers are stored in archives.
type Kind uint8

// The kinds.
const (
	IndexPage     Kind = iota // a page of the index of the segment's own keys
	Parts                     // how a bundle of segments makes a stretch of the input
	Group                     // the segment is one group of a pool of records
	Places                    // the group of each of a run of the pool's records
	PoolIndexPage             // a page of the index of the pool's keys
	Lines                     // how many lines a segment of families has, for estimating its memory
	RoomyParts                // as Parts, with room for more ways to spell a part
	knownKinds
)

var kindNames = [knownKinds]string{
	"a page of a segment's index", "a table of parts", "a group's description", "a list of records' places", "a page of the index", "a count of lines",
	"a table of parts",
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
	p.Extensions, p.extensions = append(p.Extensions, x), append(p.extensions[:len(p.Extensions)], data)
}

func appendExtensions(out []byte, extensions []Extension) []byte {
	out = wire.AppendNumbers(out, len(extensions))
	for _, x := range extensions {
		out = wire.AppendChunk(wire.AppendNumbers(out, int(x.Kind)<<1|bit.Of[int](x.required)), x.Fields)
		if out = wire.AppendNumbers(out, x.Length); x.Length > 0 {
			out = binary.LittleEndian.AppendUint32(out, x.crc)
		}
	}
	return out
}

func readExtensions(c *wire.Cursor) ([]Extension, error) {
	extensions := make([]Extension, c.Between(1, MaxExtensions))
	for i := range extensions {
		tag := c.Number(256<<1 - 1)
		x := Extension{Kind: Kind(tag >> 1), required: tag&1 != 0, Fields: c.Chunk()}
		if x.Length = c.Number(maxSection); x.Length > 0 {
			x.crc = uint32(c.Fixed(4))
		}
		if x.required && !x.Kind.Known() {
			return nil, fmt.Errorf("%w (extension section %d)", ErrNewer, x.Kind)
		}
		extensions[i] = x
	}
	return extensions, nil
}
