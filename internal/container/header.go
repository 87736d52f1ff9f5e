// Package container frames segments: it lays their blocks out in an archive,
// checks them, and codes the order of the units, which ties the blocks together.
// It decodes no stream and no extension section. docs/format/container.md has the layout.
package container

import (
	"hash/crc32"

	"github.com/protzip/protzip/internal/segment"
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

	crcSize  = 4 // bytes in a CRC-32C
	hashSize = 8 // and in an XXH3-64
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

// A Header describes a segment and says where its sections lie.
type Header struct {
	Summary
	Filters    Section // an early archive's lookup filters; an index has replaced them
	Order      Section // empty if the blocks take the units in turn
	Extensions []Extension
	Blocks     []Block
	Trailer    Section // empty unless the segment ends an archive that has one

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

// layOut works out the offsets and the sums from the lengths.
func (h *Header) layOut(start int64, headerLength int) {
	h.Start = start
	h.Body = start + int64(headerLength)
	h.End = h.Body
	put := func(s *Section) {
		s.Offset = h.End
		h.End += int64(s.Length)
	}
	put(&h.Filters)
	put(&h.Order)
	for i := range h.Extensions {
		put(&h.Extensions[i].Section)
	}
	h.Units, h.Size = 0, 0
	for i := range h.Blocks {
		b := &h.Blocks[i]
		put(&b.Section)
		h.Units += b.Units
		h.Size += b.Size
	}
	h.Trailer.Length = h.trailerLength()
	put(&h.Trailer)
}
