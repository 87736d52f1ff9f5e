package container

import (
	"encoding/binary"
	"errors"
	"fmt"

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
