package protzip

import (
	"github.com/protzip/protzip/internal/codec/residue"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/index"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
)

// This file estimates, from a segment's header alone, what its decoders allocate.
// TestEstimatesCoverTheDecoders holds the figures to the codecs, and
// TestDefaultArchivesFitTheDefaultMemory to what a Writer can make.

// A cost is what a codec allocates for a block: so much for each byte of the block's
// text, and tables that grow with the text from one size up to another.
type cost struct {
	perByte             int64
	least, growth, most int64
}

const mib = 1 << 20

var costs = map[segment.Codec]cost{
	segment.Zstd:          {0, mib / 4, 0, mib / 4},
	segment.BytesLZ:       {0, mib / 2, 0, mib / 2},
	segment.BytesMixed:    {2, mib, 144, 129 * mib},
	segment.CAD:           {0, mib / 4, 0, mib / 4},
	segment.Homology:      {3, mib, 0, mib},
	segment.HomologyLanes: {3, 2 * mib, 0, 2 * mib},
	segment.HomologyMixed: {1, 2 * mib, 14, 2*mib + 14*residue.MaxMixed},
	segment.HeaderQuick:   {0, mib / 2, 40, 32 * mib},
	segment.HeaderWords:   {4, mib, 40, 32 * mib},
	segment.HeaderMixed:   {0, mib, 24, 24 * mib},
	segment.TextMixed:     {0, mib, 24, 24 * mib},
	segment.RowsMTF:       {2, mib / 2, 0, mib / 2},
	segment.RowsPBWT:      {2, mib / 2, 0, mib / 2},
	segment.RowsTree:      {2, mib / 2, 4, 16 * mib},
	segment.RowsMixed:     {3, mib, 16, 64 * mib},
	segment.RowsMax:       {3, mib, 40, 128 * mib},
	segment.RowsQuick:     {3, mib, 24, 64 * mib},
	segment.MarkupQuick:   {2, mib / 4, 0, mib / 4},
	segment.MarkupMixed:   {2, mib, 16, 32 * mib},
}

// What the decoders keep for each piece of the text, in bytes.
const (
	perUnit   = 16 // its end, its owner and its rank, for as long as the segment is held
	perRecord = 300
	perFamily = 1800
	perRow    = 450
	perLine   = 160
)

// workMemory is what decoding a block takes beyond its stored bytes, its text and
// its lineMemory.
func workMemory(h *container.Header, b *container.Block) int64 {
	size := int64(b.Size)
	need := 4<<10 + 2*size // the residues and the headers, before they are joined
	if h.Format.HasRecords() {
		need += perRecord * int64(b.Units)
	} else if h.Format.HasFamilies() {
		need += perFamily * int64(b.Units)
	}
	// The streams share the block's text, so it is costliest if all of it goes to one codec.
	var streams [256]uint8
	var perByte int64
	for _, s := range b.Streams {
		streams[s.Codec]++
	}
	for _, s := range b.Streams {
		if c, n := costs[s.Codec], int64(streams[s.Codec]); n > 0 {
			need, perByte, streams[s.Codec] = need+min(n*c.least+c.growth*size, n*c.most), max(perByte, c.perByte), 0
		}
	}
	need += perByte * size
	return need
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

// blockMemory is what decoding one of h's blocks on its own takes.
func blockMemory(h *container.Header, b *container.Block) int64 {
	return int64(b.Length) + int64(b.Size) + perUnit*int64(b.Units) + lineMemory(h, b.Size) + workMemory(h, b)
}

// segmentMemory is what a segment takes while it is decoded and held, and what each
// block under way adds.
func segmentMemory(h *container.Header) (held, perBlock int64) {
	for i := range h.Blocks {
		perBlock = max(perBlock, workMemory(h, &h.Blocks[i]))
	}
	return h.End - h.Body + int64(h.Size) + perUnit*int64(h.Units) + lineMemory(h, h.Size), perBlock
}

// affordSegment returns ErrMemory unless h can be decoded a block at a time.
func (o ReaderOptions) affordSegment(h *container.Header) error {
	held, perBlock := segmentMemory(h)
	return o.afford("a segment", held+perBlock)
}

// tableMemory is what a bundle takes beyond its segments: its parts, and the buffers in
// which they are put together. It is 0 for a nil heading.
func tableMemory(h *parts.Heading) int64 {
	if h == nil {
		return 0
	}
	return parts.PartMemory*int64(h.Parts) + 3*int64(h.Largest) + 2*int64(min(h.Size, gatherSize))
}

// lookupMemory is the most that one step of a lookup in a segment takes.
func lookupMemory(h *container.Header, r role) (need int64) {
	for i := range h.Blocks {
		need = max(need, blockMemory(h, &h.Blocks[i]))
	}
	for _, x := range h.Extensions {
		need = max(need, index.PageMemory(x.Length))
	}
	for _, label := range r.places {
		need = max(need, long.PlacesMemory(label))
	}
	return need + int64(h.Filters.Length) + int64(h.Order.Length) + 8*int64(h.Units) + tableMemory(r.heading)
}
