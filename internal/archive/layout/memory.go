package layout

import (
	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/block"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/index"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
)

// This file estimates, from headers alone, what reading takes. Package block knows the
// codecs' share. TestEstimatesCoverTheDecoders holds the figures to the decoders, and
// TestDefaultArchivesFitTheDefaultMemory to what a Writer can make.

// What is kept for each piece of the text, in bytes.
const (
	perUnit = 16 // its end, its owner and its rank, for as long as the segment is held
	perRow  = 450
	perLine = 160
)

// GatherSize is the text that a reader puts together at a time. It is large enough to make
// a hand-over cheap, and small enough to stay in the cache until it is written.
const GatherSize = 1 << 20

// workMemory is what decoding a block takes beyond its stored bytes, its text and its lineMemory.
func workMemory(h *container.Header, b *container.Block) int64 {
	codecs := make([]segment.Codec, len(b.Streams))
	for i, s := range b.Streams {
		codecs[i] = s.Codec
	}
	return block.WorkMemory(h.Format, b.Units, b.Size, codecs)
}

// lineMemory is what the lines and rows in size bytes of h's families take. If the
// header does not count the lines, they are taken to be very short.
func lineMemory(h *container.Header, size int) int64 {
	if !h.Format.HasFamilies() {
		return 0
	}
	lines := int64(min(size/3, detect.MaxLines))
	for _, x := range h.Find(container.Lines) {
		c := wire.Cursor{Rest: x.Fields}
		if n := c.Wide(lines); c.Done() {
			lines = n
		}
	}
	return perLine*lines + perRow*min(h.Records, int64(size)/2)
}

// BlockMemory is what decoding h's block i on its own takes.
func BlockMemory(h *container.Header, i int) int64 {
	b := &h.Blocks[i]
	return int64(b.Length) + int64(b.Size) + perUnit*int64(b.Units) + lineMemory(h, b.Size) + workMemory(h, b)
}

// TextMemory is what a segment's decoded text takes.
func TextMemory(h *container.Header) int64 { return int64(h.Size) + perUnit*int64(h.Units) }

// A Need is the memory that some segments take while they are decoded and held.
type Need struct {
	Held     int64
	PerBlock int64 // what each block under way adds
}

// SegmentNeed returns what one segment takes.
func SegmentNeed(h *container.Header) (n Need) {
	n.Held = h.End - h.Body + TextMemory(h) + lineMemory(h, h.Size)
	for i := range h.Blocks {
		n.PerBlock = max(n.PerBlock, workMemory(h, &h.Blocks[i]))
	}
	return n
}

// HeadingNeed returns what a bundle takes beyond its segments: its parts, and the buffers in
// which they are put together. It is nothing for a nil heading.
func HeadingNeed(h *parts.Heading) Need {
	if h == nil {
		return Need{}
	}
	return Need{Held: parts.PartMemory*int64(h.Parts) + 3*int64(h.Largest) + 2*int64(min(h.Size, GatherSize))}
}

// Need returns what a reader from start to end takes for the segment, with its table or its places.
func (s *Segment) Need() Need {
	n := SegmentNeed(s.Header)
	if s.BeginsBundle() {
		n = n.Plus(HeadingNeed(s.Heading()))
	}
	for _, label := range s.Places {
		n.PerBlock = max(n.PerBlock, long.PlacesMemory(label))
	}
	return n
}

// Plus returns what two needs take together.
func (n Need) Plus(more Need) Need { return Need{n.Held + more.Held, max(n.PerBlock, more.PerBlock)} }

// With returns the bytes that it takes with so many blocks under way.
func (n Need) With(blocks int) int64 { return n.Held + n.PerBlock*int64(blocks) }

// AffordSegment returns ErrMemory unless h can be decoded a block at a time.
func AffordSegment(l archive.Limits, h *container.Header) error {
	return l.Afford("a segment", SegmentNeed(h).With(1))
}

// LookupMemory is the most that one step of a lookup in the segment takes.
func (s *Segment) LookupMemory() int64 {
	var step int64
	for i := range s.Blocks {
		step = max(step, BlockMemory(s.Header, i))
	}
	for _, x := range s.Extensions {
		step = max(step, index.PageMemory(x.Length))
	}
	for _, label := range s.Places {
		step = max(step, long.PlacesMemory(label))
	}
	order := int64(s.Header.Order.Length) + 8*int64(s.Units)
	return step + int64(s.Filters.Length) + order + HeadingNeed(s.Heading()).Held
}
