// Package container frames segments: it lays their blocks out in an archive,
// checks them, and codes the order of the units, which ties the blocks together.
// It decodes no stream and no extension section. docs/format/container.md has the layout.
package container

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
)

const (
	magic   = "\x89PTZ" // the high bit shows a transfer that took the file for text
	version = 1         // below 128, so never taken for the start of a magic

	// MaxSize is the most text in a segment; offsets into it fit an int32.
	MaxSize = 1 << 30

	// MaxUnits is well within the largest total that the range coder takes.
	MaxUnits = 1 << 22

	maxBlocks  = 1 << 16 // with maxStreams, bounds what a header can make a reader allocate
	maxStreams = 32
	maxHeader  = 1 << 24   // holds the most blocks, each with the most streams
	maxSection = 1<<31 - 1 // fits an int everywhere
	roleBits   = 3         // a stream's role shares a varint with its codec
)

// The bits of a header's flag byte.
const (
	flagLast = 1 << iota
	flagLead
	flagOpen
	flagContinued
	flagFilters
	flagOrder
	flagExtensions
	knownFlags = 1<<iota - 1
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A Summary is what a segment's header says about its text as a whole.
type Summary struct {
	Format    segment.Format
	Last      bool // the segment ends an archive
	Lead      bool // its first unit is neither a record nor a family
	Open      bool // its last unit goes on in the next segment
	Continued bool // all of its text belongs to the previous segment's last unit
	Records   int64
	Residues  int64
}

// A Header describes a segment and says where its parts lie.
type Header struct {
	Summary
	Filters    Section // the first release's lookup filters; an index has taken their place
	Order      Section // empty if the blocks take the units in turn
	Extensions []Extension
	Blocks     []Block

	Start, Body, End int64  // offsets of the header, of what follows it, and of the next segment
	Units, Size      int    // sums over the blocks
	Number           uint64 // segments since the archive began

	link     uint32 // the previous header's checksum, if Number is not 0
	crc      uint32
	orderSum uint64
}

// A Section is a run of stored bytes with its checksum.
type Section struct {
	Offset int64
	Length int
	crc    uint32
}

// A Block describes one stored block.
type Block struct {
	Section
	Units, Size int
	Streams     []Stream
	sum         uint64
}

// A Stream describes one of a block's streams.
type Stream struct {
	Role   segment.Role
	Codec  segment.Codec
	Length int
}

// place works out the offsets and the sums from the lengths.
func (h *Header) place(start int64, headerLength int) {
	h.Start, h.Body = start, start+int64(headerLength)
	h.End, h.Units, h.Size = h.Body, 0, 0
	put := func(s *Section) { s.Offset, h.End = h.End, h.End+int64(s.Length) }
	put(&h.Filters)
	put(&h.Order)
	for i := range h.Extensions {
		put(&h.Extensions[i].Section)
	}
	for i := range h.Blocks {
		b := &h.Blocks[i]
		put(&b.Section)
		h.Units += b.Units
		h.Size += b.Size
	}
}

// seal wraps fields in the envelope that every version of the format shares.
func seal(version byte, fields []byte) []byte {
	out := append([]byte(magic), version)
	out = binary.AppendUvarint(out, uint64(len(fields)))
	out = append(out, fields...)
	return binary.LittleEndian.AppendUint32(out, crc32.Checksum(out, castagnoli))
}

func flagIf(set bool, flag byte) byte {
	if set {
		return flag
	}
	return 0
}

// fields returns the header's stored form, without the envelope.
func (h *Header) fields() []byte {
	le := binary.LittleEndian
	flags := flagIf(h.Last, flagLast) | flagIf(h.Lead, flagLead) |
		flagIf(h.Open, flagOpen) | flagIf(h.Continued, flagContinued) |
		flagIf(h.Filters.Length > 0, flagFilters) | flagIf(h.Order.Length > 0, flagOrder) |
		flagIf(len(h.Extensions) > 0, flagExtensions)
	out := []byte{flags, byte(h.Format)}
	put := func(values ...int64) {
		for _, v := range values {
			out = binary.AppendUvarint(out, uint64(v))
		}
	}
	if put(int64(h.Number)); h.Number > 0 {
		out = le.AppendUint32(out, h.link)
	}
	put(h.Records, h.Residues)
	if h.Filters.Length > 0 {
		put(int64(h.Filters.Length))
		out = le.AppendUint32(out, h.Filters.crc)
	}
	if h.Order.Length > 0 {
		put(int64(h.Order.Length))
		out = le.AppendUint64(le.AppendUint32(out, h.Order.crc), h.orderSum)
	}
	if len(h.Extensions) > 0 {
		out = appendExtensions(out, h.Extensions)
	}
	for _, b := range h.Blocks {
		put(int64(b.Units), int64(b.Size), int64(len(b.Streams)))
		for _, s := range b.Streams {
			put(int64(s.Codec)<<roleBits|int64(s.Role), int64(s.Length))
		}
		out = le.AppendUint64(le.AppendUint32(out, b.crc), b.sum)
	}
	return out
}

func readSection(c *wire.Cursor) Section {
	return Section{Length: c.Between(1, maxSection), crc: uint32(c.Fixed(4))}
}

var errFields = errors.New("a segment header holds impossible values")

// parseFields is the inverse of fields. The caller has checked the checksum, so an
// unknown number is a newer writer's and not damage.
func parseFields(data []byte) (*Header, error) {
	c := wire.Cursor{Rest: data}
	flags := c.Fixed(1)
	h := &Header{Summary: Summary{
		Format: segment.Format(c.Fixed(1)),
		Last:   flags&flagLast != 0, Lead: flags&flagLead != 0,
		Open: flags&flagOpen != 0, Continued: flags&flagContinued != 0,
	}}
	if flags&^knownFlags != 0 {
		return nil, fmt.Errorf("%w (segment flags %#x)", ErrNewer, flags)
	}
	if !h.Format.Known() {
		return nil, fmt.Errorf("%w (text format %d)", ErrNewer, h.Format)
	}
	if h.Number = uint64(c.Number(maxSection)); h.Number > 0 {
		h.link = uint32(c.Fixed(4))
	}
	h.Records, h.Residues = int64(c.Number(MaxSize)), int64(c.Number(MaxSize))
	if flags&flagFilters != 0 {
		h.Filters = readSection(&c)
	}
	if flags&flagOrder != 0 {
		h.Order, h.orderSum = readSection(&c), c.Fixed(8)
	}
	if flags&flagExtensions != 0 {
		var err error
		if h.Extensions, err = readExtensions(&c); err != nil {
			return nil, err
		}
	}
	units, size := 0, 0
	for len(c.Rest) > 0 && len(h.Blocks) < maxBlocks {
		b := Block{Units: c.Between(1, MaxUnits-units)}
		b.Size = c.Between(b.Units, MaxSize-size)
		units, size = units+b.Units, size+b.Size
		b.Streams = make([]Stream, c.Number(maxStreams))
		for i := range b.Streams {
			kind := c.Number(256<<roleBits - 1)
			s := Stream{segment.Role(kind % (1 << roleBits)), segment.Codec(kind >> roleBits), c.Number(maxSection - b.Length)}
			if !s.Role.Known() || !s.Codec.Known() {
				return nil, fmt.Errorf("%w (codec %d in role %d)", ErrNewer, s.Codec, s.Role)
			}
			b.Streams[i] = s
			b.Length += s.Length
		}
		b.crc, b.sum = uint32(c.Fixed(4)), c.Fixed(8)
		h.Blocks = append(h.Blocks, b)
	}
	if !c.Done() || h.Last && h.Open || h.Continued && h.Number == 0 ||
		h.Order.Length > 0 && len(h.Blocks) < 2 || units == 0 && (flags == 0 || flags&^(flagLast|flagExtensions) != 0) {
		return nil, errFields
	}
	return h, nil
}
