// Package records turns FASTA text, aligned or not, into blocks of streams and back.
// It chooses the codecs; the text's syntax belongs to package fasta.
package records

import (
	"slices"
	"sync"

	"github.com/protzip/protzip/internal/codec/homology"
	"github.com/protzip/protzip/internal/codec/zstd"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/segment"
)

// maxSpare is the largest buffer worth keeping between segments.
const maxSpare = 32 << 20

var spareFiles = sync.Pool{New: func() any { return new(fasta.File) }}

// An encoder holds one segment.
type encoder struct {
	*fasta.File
	segment.Params
	lower       bool // some residue is a small letter
	few         bool // fewProteins holds for all the residues
	headerBytes int
}

// A blocking is one way to code a segment.
type blocking struct {
	units  [][]uint32 // by block
	blocks []segment.Block
	owners []uint32
}

func (b blocking) size() (n int) {
	for _, block := range b.blocks {
		n += streamBytes(block.Streams)
	}
	return n
}

func streamBytes(streams []segment.Stream) (n int) {
	for _, s := range streams {
		n += len(s.Data)
	}
	return n
}

// Encode codes a segment of FASTA text. It reports false for text that is mostly
// neither headers nor sequences, or that has more than homology.MaxRecords units.
func Encode(text []byte, p segment.Params) (*segment.Encoded, bool) {
	e := &encoder{File: spareFiles.Get().(*fasta.File), Params: p}
	if len(text) <= maxSpare {
		defer spareFiles.Put(e.File)
	}
	e.ParseOn(p.Threads, text, p.Continued)
	if len(e.Ends) > homology.MaxRecords {
		return nil, false
	}
	for _, h := range e.Headers {
		e.headerBytes += len(h)
	}
	records := len(e.Ends) - e.FirstRecord()
	// Records are worth keeping apart however much lies between them, unless they are rare.
	const rare = 1 << 14
	mostlyOther := e.headerBytes+len(e.Residues) <= len(text)/4
	if mostlyOther && records <= len(text)/rare {
		return nil, false
	}
	gaps, lower := census(e.Residues, p.Threads)
	e.lower = lower > 0
	e.few = fewProteins(e.Residues)
	out := &segment.Encoded{
		Ends: slices.Clone(e.Ends), Lead: e.Lead,
		Records: int64(records), Residues: int64(len(e.Residues) - gaps),
	}
	mostlyResidues := 2*len(e.Residues) > len(text)
	out.FewProteins = e.few && gaps == 0 && mostlyResidues
	headerless := e.Lead && !p.Continued && len(e.Sequence(0)) > 0
	if headerless {
		out.Records++
	}
	format, b := e.encode(gaps > 0)
	out.Format = format
	if p.Grouped && gaps == 0 {
		out.Format = segment.FASTA // a group of proteins may happen to be of one length, but only rows have gaps
	}
	out.Blocks = b.blocks
	out.Owners = b.owners
	if len(text) > maxSpare {
		e.File = nil
		heap.Collect() // so that the lookup index can have the residues' memory
	}
	return out, true
}

// encode names the text's format and codes it to suit.
func (e *encoder) encode(gapped bool) (segment.Format, blocking) {
	format := segment.FASTA
	var ends []int // of the alignments
	even := e.EqualLengths()
	mayBeAligned := gapped || e.lower || even
	if mayBeAligned {
		format, ends = e.FindAlignments(e.Threads)
	}
	onlyResidues := e.Lead && len(e.Ends) == 1 && !e.Continued
	if onlyResidues {
		format = segment.RawResidues
	}
	sortedByLength := format == segment.AlignedFASTA && !gapped && !even
	switch {
	case sortedByLength:
		return segment.FASTA, e.encodeUnaligned()
	case ends == nil, e.Method == segment.MethodCAD:
		return format, e.encodeUnaligned()
	case exceeds(e.File, e.MaxBlock), !gapped && exceeds(e.File, e.MaxGapless): // an alignment is one block
		return format, e.encodeUnaligned()
	case gapped, e.Method != segment.MethodAuto:
		return format, e.encodeAligned(ends)
	}
	return format, e.encodeSmaller(ends)
}

// encodeSmaller codes gapless rows as an alignment or as unaligned records, whichever
// is smaller. A large segment is judged by its first sixteenth, and there a near tie
// goes to the records, which are quicker.
func (e *encoder) encodeSmaller(ends []int) blocking {
	const sampleAbove, share = 1 << 20, 16
	n := len(e.Ends) / share
	if len(e.Residues) <= sampleAbove || n < share {
		aligned := e.encodeAligned(ends)
		if unaligned := e.encodeUnaligned(); unaligned.size() < aligned.size() {
			return unaligned
		}
		return aligned
	}
	sample := *e
	sample.File = e.Prefix(n)
	sample.few = fewProteins(sample.Residues)
	before, _ := slices.BinarySearch(ends, n)
	asRows := sample.encodeAligned(append(ends[:before:before], n)).size()
	asRecords := sample.encodeUnaligned().size()
	if asRows+asRows/64 < asRecords {
		return e.encodeAligned(ends)
	}
	return e.encodeUnaligned()
}

// unitRange lists the units from first up to end.
func unitRange(first, end int) []uint32 {
	units := make([]uint32, end-first)
	for i := range units {
		units[i] = uint32(first + i)
	}
	return units
}

func (e *encoder) sequences(units []uint32) [][]byte {
	sequences := make([][]byte, len(units))
	for i, unit := range units {
		sequences[i] = e.Sequence(int(unit))
	}
	return sequences
}

// sizeOf returns the bytes of text in the units.
func (e *encoder) sizeOf(units []uint32) (size int) {
	for _, unit := range units {
		size += e.Size(int(unit))
	}
	return size
}

func lengthsOf(sequences [][]byte) []int32 {
	lengths := make([]int32, len(sequences))
	for i, s := range sequences {
		lengths[i] = int32(len(s))
	}
	return lengths
}

// newBlock returns a block of these streams and the units' layout.
func (e *encoder) newBlock(units []uint32, streams ...segment.Stream) segment.Block {
	layout, spelled := encodeLayout(e.File, units)
	b := segment.Block{Units: len(units), Size: e.sizeOf(units)}
	b.Streams = append(streams, segment.Stream{Role: segment.Layout, Codec: segment.RecordLayout, Data: layout})
	if len(spelled) > 0 {
		b.Streams = append(b.Streams,
			segment.Stream{Role: segment.Layout, Codec: segment.Zstd, Data: zstd.Compress(nil, spelled, e.Level)})
	}
	return b
}
