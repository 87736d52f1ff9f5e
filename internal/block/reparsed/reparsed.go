// Package reparsed stores records or families as plain text under the general codec, for
// the odd file on which that does better than the models. The units stay apart, so they
// are still listed and fetched; their entries are read from the decoded text.
package reparsed

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/block/opaque"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// blockSize is the text that units fill before they make a block.
const blockSize = 8 << 20

// Encode codes text again, with the format, units and counts of another encoding.
func Encode(text []byte, like *segment.Encoded, p segment.Params) (*segment.Encoded, error) {
	e := *like
	e.Owners = nil
	texts := split(text, e.Ends)
	e.Blocks = make([]segment.Block, len(texts))
	e.Keys = func(block int, add func(key []byte)) {
		for _, entry := range Entries(e.Format, texts[block]) {
			add(entry.ID)
			add(entry.AC)
		}
	}
	return &e, work.Each(p.Threads, len(texts), func(i int) error {
		raw, err := opaque.Stream(texts[i].Data, p)
		r := bitstream.NewRangeEncoder()
		codeEnds(r, texts[i])
		ends := segment.Stream{Role: segment.Layout, Codec: segment.UnitEnds, Data: r.Finish()}
		e.Blocks[i] = segment.Block{Units: len(texts[i].Ends), Size: len(texts[i].Data), Streams: []segment.Stream{raw, ends}}
		return err
	})
}

// split cuts text, whose units have these ends, into the texts of its blocks.
func split(text []byte, ends []uint32) []segment.Text {
	var texts []segment.Text
	var from uint32
	for len(ends) > 0 {
		fitting, _ := slices.BinarySearch(ends, from+blockSize+1)
		n := max(fitting, 1)
		to := ends[n-1]
		t := segment.Text{Data: text[from:to], Ends: make([]uint32, n)}
		for i := range t.Ends {
			t.Ends[i] = ends[i] - from
		}
		texts = append(texts, t)
		ends = ends[n:]
		from = to
	}
	return texts
}

// Holds reports whether a block is one of this package's.
func Holds(b *segment.Block) bool {
	return len(b.Streams) == 2 && b.Streams[1].Codec == segment.UnitEnds
}

// Decode returns a block's text. It may reuse buf.
func Decode(b *segment.Block, threads int, buf []byte) (segment.Text, error) {
	t, err := opaque.Decode(&segment.Block{Units: 1, Size: b.Size, Streams: b.Streams[:1]}, threads, buf)
	if err != nil {
		return segment.Text{}, err
	}
	t.Ends = make([]uint32, b.Units)
	if !codeEnds(bitstream.NewRangeDecoder(b.Streams[1].Data), t) {
		return segment.Text{}, fmt.Errorf("%w: the units' ends", bitstream.ErrCorrupt)
	}
	return t, nil
}

// codeEnds codes t.Ends, or decodes into it, and reports whether the stream was sound.
// Each unit after the first is found by its first byte, and by how many of that byte
// the unit before it has past its own start. For records that is nearly always '>' and 0.
func codeEnds(r *bitstream.Range, t segment.Text) bool {
	var marks [256]bitstream.Prob
	var skipped bitstream.Number
	at := 0
	for i := range len(t.Ends) - 1 {
		var mark byte
		var n int
		if !r.Decoding() {
			mark = t.Data[t.Ends[i]]
			n = bytes.Count(t.Data[at+1:t.Ends[i]], []byte{mark})
		}
		mark = byte(r.Tree(marks[:], uint32(mark)))
		for range int64(r.Number(&skipped, uint32(n))) + 1 {
			next := bytes.IndexByte(t.Data[min(at+1, len(t.Data)):], mark)
			if next < 0 {
				return false
			}
			at += 1 + next
		}
		t.Ends[i] = uint32(at)
	}
	t.Ends[len(t.Ends)-1] = uint32(len(t.Data))
	return r.Err() == nil
}

// Entries returns an entry for each unit of a block's text. None is marked as a lead.
func Entries(format segment.Format, t segment.Text) []segment.Entry {
	entries := make([]segment.Entry, len(t.Ends))
	var symbols []byte
	for i := range entries {
		unit := t.Unit(i)
		if format.HasRecords() {
			symbols = fasta.Sequence(symbols[:0], unit)
			entries[i] = segment.Entry{Header: fasta.RecordHeader(unit), ID: fasta.RecordID(unit), Length: len(symbols)}
		} else {
			entries[i] = detect.FamilyEntry(format, unit)
		}
	}
	return entries
}
