package container

import (
	"bufio"
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"

	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// Packed is a segment that is ready to write. It does not refer to its text.
type Packed struct {
	Header
	parts [][]byte // what follows the header, in order
}

// Fits reports whether e is within the container's limits.
func Fits(e *segment.Encoded) bool {
	return len(e.Ends) <= maxUnits && len(e.Blocks) <= maxBlocks &&
		!slices.ContainsFunc(e.Blocks, func(b segment.Block) bool { return len(b.Streams) > maxStreams })
}

// Pack adds checksums, the order of the units and, if indexed, lookup filters to e,
// which is text's encoding and must fit.
func Pack(text []byte, e *segment.Encoded, s Summary, indexed bool, threads int) *Packed {
	p := &Packed{Header: Header{Summary: s, Blocks: make([]Block, len(e.Blocks))}}
	for i, b := range e.Blocks {
		p.Blocks[i] = Block{Units: b.Units, Size: b.Size}
	}
	owners := e.Owners
	if slices.IsSorted(owners) {
		owners = nil
	}
	members := p.Members(owners)
	filters := make([][]byte, len(e.Blocks))
	var order []byte
	work.Do(threads, 1+len(e.Blocks), func(job int) {
		if job == 0 {
			if owners != nil {
				order, p.orderSum = encodeOrder(p.Blocks, owners), sumNumbers(owners)
			}
			return
		}
		i := job - 1
		b := &p.Blocks[i]
		b.sum = sumUnits(text, e.Ends, members[i])
		for _, s := range e.Blocks[i].Streams {
			b.Streams = append(b.Streams, Stream{s.Role, s.Codec, len(s.Data)})
			b.extend(s.Data)
		}
		if indexed {
			filters[i] = buildFilter(e, i)
		}
	})
	for _, f := range filters {
		p.Filters.extend(f)
	}
	p.Order.extend(order)
	p.parts = append(filters, order)
	for _, b := range e.Blocks {
		for _, s := range b.Streams {
			p.parts = append(p.parts, s.Data)
		}
	}
	return p
}

func (s *Section) extend(data []byte) {
	s.Length += len(data)
	s.crc = crc32.Update(s.crc, castagnoli, data)
}

// A Writer writes one archive's segments, each chained to the one before.
type Writer struct {
	w      *bufio.Writer
	offset int64
	number uint64
	link   uint32
}

// NewWriter returns a Writer that writes to w.
func NewWriter(w io.Writer) *Writer { return &Writer{w: bufio.NewWriter(w)} }

// Write writes p and fills in its header's offsets.
func (w *Writer) Write(p *Packed) error {
	p.number, p.link = w.number, w.link
	header := seal(version, p.fields())
	p.place(w.offset, len(header))
	w.offset, w.number, w.link = p.End, w.number+1, binary.LittleEndian.Uint32(header[len(header)-4:])
	// A bufio.Writer keeps its first error for Flush.
	w.w.Write(header)
	for _, part := range p.parts {
		w.w.Write(part)
	}
	return w.w.Flush()
}
