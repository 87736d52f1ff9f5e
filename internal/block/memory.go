package block

import (
	"github.com/protzip/protzip/internal/block/family"
	"github.com/protzip/protzip/internal/block/opaque"
	"github.com/protzip/protzip/internal/block/records"
	"github.com/protzip/protzip/internal/block/reparsed"
	"github.com/protzip/protzip/internal/codec/aligned"
	"github.com/protzip/protzip/internal/codec/bytemix"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/codec/fastresidue"
	"github.com/protzip/protzip/internal/codec/header/mixed"
	"github.com/protzip/protzip/internal/codec/header/words"
	"github.com/protzip/protzip/internal/codec/lz"
	"github.com/protzip/protzip/internal/codec/markup"
	"github.com/protzip/protzip/internal/codec/residue"
	"github.com/protzip/protzip/internal/codec/zstd"
	"github.com/protzip/protzip/internal/legacy/tables"
	"github.com/protzip/protzip/internal/legacy/token"
	"github.com/protzip/protzip/internal/segment"
)

// costs gathers, by codec number, what each codec says that it takes.
var costs = [256]*segment.Cost{
	segment.Stored:        &opaque.StoredCost,
	segment.Zstd:          &zstd.Cost,
	segment.CAD:           &opaque.CADCost,
	segment.Huffman:       &fastresidue.Cost,
	segment.RecordLayout:  &records.LayoutCost,
	segment.RecordLengths: &records.LayoutCost,
	segment.CaseRuns:      &records.LayoutCost,
	segment.RecordLinks:   &editscript.Cost,
	segment.Homology:      &tables.Cost,
	segment.HomologyMixed: &residue.MixedCost,
	segment.HeaderQuick:   &token.Cost,
	segment.HeaderMixed:   &mixed.Cost,
	segment.TextMixed:     &mixed.Cost,
	segment.RowLinks:      &aligned.LinksCost,
	segment.RowsMTF:       &aligned.TransformCost,
	segment.RowsPBWT:      &aligned.TransformCost,
	segment.RowsTree:      &aligned.TreeCost,
	segment.RowsMixed:     &aligned.MixedCost,
	segment.RowsMax:       &aligned.MaxCost,
	segment.FamilyLayout:  &family.LayoutCost,
	segment.FamilyNotes:   &family.LayoutCost,
	segment.MarkupQuick:   &markup.QuickCost,
	segment.MarkupMixed:   &markup.MixedCost,
	segment.RowsQuick:     &aligned.QuickCost,
	segment.BytesLZ:       &lz.Cost,
	segment.BytesMixed:    &bytemix.Cost,
	segment.RecordForest:  &editscript.Cost,
	segment.HomologyLanes: &residue.LanesCost,
	segment.RowLinkRuns:   &aligned.LinksCost,
	segment.UnitEnds:      &reparsed.EndsCost,
	segment.HeaderWords:   &words.Cost,
	segment.RowGaps:       &aligned.GapsCost,
}

// What a block takes whatever its codecs, in bytes.
const (
	perBlock  = 4 << 10
	perByte   = 2 // the residues and the headers, before they are joined
	perRecord = 300
	perFamily = 1800
)

// WorkMemory returns what decoding a block takes, given its units, the size of its text
// and the codec of each stream. It leaves out the stored bytes, the text itself, and the
// lines of families. An unknown codec adds nothing, since it is never run.
func WorkMemory(format segment.Format, units, size int, codecs []segment.Codec) int64 {
	need := perBlock + perByte*int64(size)
	switch {
	case format.HasRecords():
		need += perRecord * int64(units)
	case format.HasFamilies():
		need += perFamily * int64(units)
	}
	var costliestByte int64
	for _, c := range costsByCodec(codecs) {
		need += c.Fixed + min(c.Least+c.Growth*int64(size), c.Most)
		costliestByte = max(costliestByte, c.PerByte)
	}
	// The streams share the block's text, so it is costliest if all of it goes to one codec.
	return need + costliestByte*int64(size)
}

// A Bound is how a block's memory grows with its text: so much for each byte, and tables that
// grow with the text up to their full size. It leaves out the units, and the few tables that
// do not grow.
type Bound struct{ PerByte, Growth, Most int64 }

// Of returns the bound for size bytes of text.
func (b Bound) Of(size int) int64 {
	return b.PerByte*int64(size) + min(b.Growth*int64(size), b.Most)
}

// BoundOf returns a bound for a block that has any one of these lists of streams, given by
// their codecs. Each byte is priced at the costliest of all codecs, so a list may leave out
// the streams that have no growing tables.
func BoundOf(blocks ...[]segment.Codec) Bound {
	var b Bound
	for _, c := range costs {
		if c != nil {
			b.PerByte = max(b.PerByte, perByte+c.PerByte)
		}
	}
	for _, codecs := range blocks {
		var growth, most int64
		for _, c := range costsByCodec(codecs) {
			growth += c.Growth
			most += c.Most
		}
		b.Growth = max(b.Growth, growth)
		b.Most = max(b.Most, most)
	}
	return b
}

// costsByCodec returns, for each known codec in the list, the cost of all its streams. They
// have tables of their own, but share the text with which those grow.
func costsByCodec(codecs []segment.Codec) []segment.Cost {
	var streams [len(costs)]int64
	for _, codec := range codecs {
		streams[codec]++
	}
	var all []segment.Cost
	for codec, n := range streams {
		if n == 0 || costs[codec] == nil {
			continue
		}
		c := *costs[codec]
		c.Fixed *= n
		c.Least *= n
		c.Most *= n
		all = append(all, c)
	}
	return all
}
