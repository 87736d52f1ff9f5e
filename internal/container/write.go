package container

import (
	"bufio"
	"hash/crc32"
	"io"
	"slices"

	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// Packed is a segment that is ready to write. It does not refer to its text.
type Packed struct {
	Header
	order, trailer      []byte
	extensions, streams [][]byte
}

// Fits reports whether e is within the container's limits.
func Fits(e *segment.Encoded) bool {
	if len(e.Ends) > MaxUnits || len(e.Blocks) > maxBlocks {
		return false
	}
	return !slices.ContainsFunc(e.Blocks, func(b segment.Block) bool { return len(b.Streams) > maxStreams })
}

// Pack adds checksums and the order of the units to e, which is text's encoding and
// must fit.
func Pack(text []byte, e *segment.Encoded, s Summary, threads int) *Packed {
	p := &Packed{Header: Header{Summary: s, Blocks: make([]Block, len(e.Blocks))}}
	for i, b := range e.Blocks {
		p.Blocks[i] = Block{Units: b.Units, Size: b.Size}
	}
	owners := e.Owners
	if slices.IsSorted(owners) {
		owners = nil
	}
	members := p.Members(owners)
	work.Do(threads, 1+len(e.Blocks), func(job int) {
		if job == 0 {
			p.setOrder(owners)
			return
		}
		i := job - 1
		b := &p.Blocks[i]
		b.sum = sumUnits(text, e.Ends, members[i])
		for _, s := range e.Blocks[i].Streams {
			b.Streams = append(b.Streams, Stream{s.Role, s.Codec, len(s.Data)})
			b.extend(s.Data)
		}
	})
	for _, b := range e.Blocks {
		for _, s := range b.Streams {
			p.streams = append(p.streams, s.Data)
		}
	}
	p.layOut(0, 0) // for the sums; Write sets the offsets
	return p
}

// setOrder codes the order of the units, unless owners is nil.
func (p *Packed) setOrder(owners []uint32) {
	if owners == nil {
		return
	}
	p.order = EncodeOrder(p.unitCounts(), owners)
	p.orderSum = sumNumbers(owners)
	p.Order.extend(p.order)
}

// Repack returns a segment that was read, so that it can be written to another archive.
// It has no filters and no trailer, and its body is whole.
func Repack(h *Header, body []byte) (*Packed, error) {
	if err := h.CheckStored(h.InBody(body)); err != nil {
		return nil, err
	}
	stored := func(s Section) []byte { return body[s.Offset-h.Body:][:s.Length] }
	p := &Packed{Header: *h, order: stored(h.Order)}
	p.Filters = Section{}
	p.Extensions = slices.DeleteFunc(slices.Clone(h.Extensions), func(x Extension) bool { return x.Kind == TrailerLength })
	for _, x := range p.Extensions {
		p.extensions = append(p.extensions, stored(x.Section))
	}
	for _, b := range h.Blocks {
		p.streams = append(p.streams, stored(b.Section))
	}
	return p, nil
}

// UnitOwners is Owners for a segment that has not been written.
func (p *Packed) UnitOwners() ([]uint32, error) {
	return p.Owners(func(Section) ([]byte, error) { return p.order, nil })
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

// frame returns p's header as it would be if p came next, and fills in its offsets.
func (w *Writer) frame(p *Packed) []byte {
	p.Number = w.number
	p.link = w.link
	header := seal(version, p.fields())
	p.crc = storedCRC(header)
	p.layOut(w.offset, len(header))
	return header
}

// Write writes p and fills in its header's offsets.
func (w *Writer) Write(p *Packed) error {
	header := w.frame(p)
	w.offset = p.End
	w.number++
	w.link = p.crc
	// A bufio.Writer keeps its first error for Flush.
	w.w.Write(header)
	for _, data := range slices.Concat([][]byte{p.order}, p.extensions, p.streams, [][]byte{p.trailer}) {
		w.w.Write(data)
	}
	return w.w.Flush()
}
