package container

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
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

// flags returns the header's flag byte.
func (h *Header) flags() (flags byte) {
	set := func(flag byte, on bool) {
		if on {
			flags |= flag
		}
	}
	set(flagLast, h.Last)
	set(flagLead, h.Lead)
	set(flagOpen, h.Open)
	set(flagContinued, h.Continued)
	set(flagFilters, h.Filters.Length > 0)
	set(flagOrder, h.Order.Length > 0)
	set(flagExtensions, len(h.Extensions) > 0)
	return flags
}

// fields returns the header's stored form, without the envelope.
func (h *Header) fields() []byte {
	out := []byte{h.flags(), byte(h.Format)}
	out = binary.AppendUvarint(out, h.Number)
	if h.Number > 0 {
		out = binary.LittleEndian.AppendUint32(out, h.link)
	}
	out = wire.AppendNumbers(out, h.Records, h.Residues)
	if h.Filters.Length > 0 {
		out = appendSection(out, h.Filters)
	}
	if h.Order.Length > 0 {
		out = appendSection(out, h.Order)
		out = binary.LittleEndian.AppendUint64(out, h.orderSum)
	}
	if len(h.Extensions) > 0 {
		out = appendExtensions(out, h.Extensions)
	}
	for i := range h.Blocks {
		out = appendBlock(out, &h.Blocks[i])
	}
	return out
}

func appendSection(out []byte, s Section) []byte {
	out = wire.AppendNumbers(out, s.Length)
	return binary.LittleEndian.AppendUint32(out, s.crc)
}

func appendBlock(out []byte, b *Block) []byte {
	out = wire.AppendNumbers(out, b.Units, b.Size, len(b.Streams))
	for _, s := range b.Streams {
		out = wire.AppendNumbers(out, int(s.Codec)<<roleBits|int(s.Role), s.Length)
	}
	out = binary.LittleEndian.AppendUint32(out, b.crc)
	return binary.LittleEndian.AppendUint64(out, b.sum)
}

var errFields = errors.New("a segment header holds impossible values")

// parseFields is the inverse of fields. The caller has checked the checksum, so an
// unknown number is a newer writer's and not damage.
func parseFields(data []byte) (*Header, error) {
	c := wire.Cursor{Rest: data}
	flags := c.Fixed(1)
	h := &Header{Summary: Summary{
		Format:    segment.Format(c.Fixed(1)),
		Last:      flags&flagLast != 0,
		Lead:      flags&flagLead != 0,
		Open:      flags&flagOpen != 0,
		Continued: flags&flagContinued != 0,
	}}
	if flags&^knownFlags != 0 {
		return nil, fmt.Errorf("%w (segment flags %#x)", ErrNewer, flags)
	}
	if !h.Format.Known() {
		return nil, fmt.Errorf("%w (text format %d)", ErrNewer, h.Format)
	}
	h.Number = uint64(c.Number(maxSection))
	if h.Number > 0 {
		h.link = uint32(c.Fixed(crcSize))
	}
	h.Records = int64(c.Number(MaxSize))
	h.Residues = int64(c.Number(MaxSize))
	if flags&flagFilters != 0 {
		h.Filters = readSection(&c)
	}
	if flags&flagOrder != 0 {
		h.Order = readSection(&c)
		h.orderSum = c.Fixed(hashSize)
	}
	var err error
	if flags&flagExtensions != 0 {
		h.Extensions, err = readExtensions(&c)
		if err != nil {
			return nil, err
		}
	}
	h.Blocks, err = readBlocks(&c)
	if err != nil {
		return nil, err
	}
	if !c.Done() || !h.flagsArePossible() {
		return nil, errFields
	}
	return h, nil
}

// flagsArePossible reports whether the flags agree with each other and with the blocks.
func (h *Header) flagsArePossible() bool {
	switch {
	case h.Last && h.Open: // nothing could end the unit
		return false
	case h.Continued && h.Number == 0: // nothing began it
		return false
	case h.Order.Length > 0 && len(h.Blocks) < 2: // there is nothing to order
		return false
	case len(h.Blocks) == 0: // it must end an archive or have extensions, and do nothing else
		flags := h.flags()
		return flags != 0 && flags&^(flagLast|flagExtensions) == 0
	}
	return true
}

func readSection(c *wire.Cursor) Section {
	return Section{Length: c.Between(1, maxSection), crc: uint32(c.Fixed(crcSize))}
}

// readBlocks reads the descriptions of blocks that end a header's fields.
func readBlocks(c *wire.Cursor) (blocks []Block, err error) {
	unitsLeft, sizeLeft := MaxUnits, MaxSize
	for len(c.Rest) > 0 && len(blocks) < maxBlocks {
		var b Block
		b.Units = c.Between(1, unitsLeft)
		b.Size = c.Between(b.Units, sizeLeft)
		if err := b.readStreams(c); err != nil {
			return nil, err
		}
		b.crc = uint32(c.Fixed(crcSize))
		b.sum = c.Fixed(hashSize)
		blocks = append(blocks, b)
		unitsLeft -= b.Units
		sizeLeft -= b.Size
	}
	return blocks, nil
}

// readStreams reads the descriptions of the block's streams, and sums their lengths.
func (b *Block) readStreams(c *wire.Cursor) error {
	const roleMask = 1<<roleBits - 1
	b.Streams = make([]Stream, c.Number(maxStreams))
	for i := range b.Streams {
		s := &b.Streams[i]
		tag := c.Number(math.MaxUint8<<roleBits | roleMask)
		s.Role = segment.Role(tag & roleMask)
		s.Codec = segment.Codec(tag >> roleBits)
		if !s.Role.Known() || !s.Codec.Known() {
			return fmt.Errorf("%w (codec %d in role %d)", ErrNewer, s.Codec, s.Role)
		}
		s.Length = c.Number(maxSection - b.Length)
		b.Length += s.Length
	}
	return nil
}
