package records

import (
	"fmt"
	"slices"
	"sync"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/cad"
	"github.com/protzip/protzip/internal/block/rows"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/codec/fastresidue"
	"github.com/protzip/protzip/internal/codec/header"
	"github.com/protzip/protzip/internal/codec/homology"
	"github.com/protzip/protzip/internal/codec/residue"
	"github.com/protzip/protzip/internal/codec/zstd"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/legacy/tables"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

func corrupt(what string) error { return fmt.Errorf("%w: %s", bitstream.ErrCorrupt, what) }

// A decoder holds one block. Its outline, the lengths and links, comes first; the
// headers and the residues each need that and nothing else.
type decoder struct {
	*segment.Block
	hints    header.Hints
	lengths  []int32
	script   *editscript.Script // for linked records
	forest   *editscript.Forest // for those, unless the script is in text order
	parents  [][]int32          // for alignments
	ungapped *rows.Ungapped     // for alignments that share sequences, whose lengths come with their gaps
}

// stream returns the block's stream with that role and one of those codecs.
func (d *decoder) stream(role segment.Role, codecs ...segment.Codec) (segment.Stream, bool) {
	for _, s := range d.Streams {
		accepted := len(codecs) == 0 || slices.Contains(codecs, s.Codec)
		if s.Role == role && accepted {
			return s, true
		}
	}
	return segment.Stream{}, false
}

func newDecoder(b *segment.Block) (*decoder, error) {
	if b.Units > homology.MaxRecords {
		return nil, corrupt("too many records")
	}
	d := &decoder{Block: b, lengths: make([]int32, b.Units)}
	d.hints.Lengths = d.lengths
	if gaps, ok := d.stream(segment.Layout, segment.RowGaps); ok {
		return d, d.readUngapped(gaps)
	}
	if s, ok := d.stream(segment.Links, segment.RecordForest); ok {
		return d, d.readForest(s.Data)
	}
	if s, ok := d.stream(segment.Links, segment.RecordLinks); ok {
		return d, d.readScript(s.Data)
	}
	lengths, ok := d.stream(segment.Layout, segment.RecordLengths)
	if !ok || !decodeLengths(d.lengths, lengths.Data, b.Size) {
		return nil, corrupt("record lengths")
	}
	if s, ok := d.stream(segment.Links, rows.LinkCodecs...); ok {
		return d, d.readRowLinks(s)
	}
	return d, nil
}

func (d *decoder) readForest(data []byte) error {
	forest, err := editscript.DecodeForest(data, d.Units, d.Size)
	if err != nil {
		return err
	}
	for i := range d.lengths {
		start, end := forest.Span(i)
		d.lengths[i] = int32(end - start)
	}
	d.forest = forest
	d.script = &forest.Script
	d.hints.Parents = forest.Relatives()
	return nil
}

func (d *decoder) readUngapped(gaps segment.Stream) error {
	d.ungapped = &rows.Ungapped{Gaps: gaps}
	d.ungapped.Links, _ = d.stream(segment.Links)
	d.ungapped.Residues, _ = d.stream(segment.Residues)
	if err := d.ungapped.ReadLinks(d.Units, d.Size); err != nil {
		return err
	}
	d.hints = ungappedHints(d.ungapped)
	return nil
}

// readScript reads segment.RecordLinks, which is read-only.
func (d *decoder) readScript(data []byte) error {
	script, err := editscript.Decode(data, d.Units, d.Size)
	if err != nil {
		return err
	}
	d.script = script
	d.lengths = scriptLengths(script)
	d.hints = header.Hints{Parents: script.Parents(), Lengths: d.lengths}
	return nil
}

func (d *decoder) readRowLinks(s segment.Stream) error {
	parents, err := rows.DecodeLinks(s, d.Units)
	if err != nil {
		return err
	}
	d.parents = parents
	d.hints = header.Hints{Parents: joinParents(parents)} // a row's length says nothing of its name
	if len(d.hints.Parents) != d.Units {
		return corrupt("row links")
	}
	return nil
}

// scriptLengths returns the length of each of a script's records.
func scriptLengths(s *editscript.Script) []int32 {
	lengths := make([]int32, len(s.Offsets)-1)
	for i := range lengths {
		lengths[i] = int32(s.Offsets[i+1] - s.Offsets[i])
	}
	return lengths
}

// sequences decodes the residues, into *buf unless they are alignment rows.
func (d *decoder) sequences(buf *[]byte, threads int) ([][]byte, error) {
	if d.ungapped != nil {
		return d.ungapped.Decode(buf, d.Size, threads)
	}
	s, _ := d.stream(segment.Residues)
	total := 0
	for _, n := range d.lengths {
		total += int(n)
	}
	if d.parents != nil {
		alignments, err := rows.Decode(s, d.parents, total, threads)
		return slices.Concat(alignments...), err
	}
	if d.forest != nil {
		return d.repeated(buf, s)
	}
	*buf = heap.Reuse(*buf, total)
	return d.coded(*buf, s, d.lengths)
}

// coded decodes sequences of the given lengths, into buf if the codec can. It is as long as all of them.
func (d *decoder) coded(buf []byte, s segment.Stream, lengths []int32) ([][]byte, error) {
	residues, err := d.residues(buf, s)
	if err != nil {
		return nil, err
	}
	if len(residues) != len(buf) {
		return nil, corrupt("residue count")
	}
	sequences := make([][]byte, len(lengths))
	for i, n := range lengths {
		sequences[i], residues = residues[:n], residues[n:]
	}
	cases, mixedCase := d.stream(segment.Layout, segment.CaseRuns)
	if mixedCase && !codeCase(bitstream.NewRangeDecoder(cases.Data), sequences) {
		return nil, corrupt("case")
	}
	return sequences, nil
}

// residues decodes at most len(buf) unaligned residues, into buf if the codec can.
func (d *decoder) residues(buf []byte, s segment.Stream) ([]byte, error) {
	switch s.Codec {
	case segment.HomologyLanes, segment.HomologyMixed:
		if d.script != nil {
			return buf, residue.Decode(buf, s, d.script)
		}
	case segment.Homology:
		if d.script != nil {
			return buf, tables.Decode(buf, s.Data, d.script)
		}
	case segment.Huffman, segment.Zstd:
		return fastresidue.Decode(buf, s, len(buf))
	case segment.CAD:
		return cad.Decode(s.Data, len(buf))
	}
	return nil, corrupt("residue codec")
}

// repeated decodes a forest's originals, and returns each unit's sequence. A copy shares
// its original's memory.
func (d *decoder) repeated(buf *[]byte, s segment.Stream) ([][]byte, error) {
	f := d.forest
	size := f.Len()
	for unit, turn := range f.Turns {
		if turn >= editscript.Reversed {
			size += int(d.lengths[unit])
		}
	}
	*buf = heap.Reuse(*buf, size)
	originals, err := d.coded((*buf)[:f.Len()], s, scriptLengths(&f.Script))
	if err != nil {
		return nil, err
	}
	sequences := make([][]byte, d.Units)
	rest := (*buf)[f.Len():] // room for the reversals
	for unit, turn := range f.Turns {
		sequences[unit] = originals[f.Records[f.Originals[unit]]]
		if turn >= editscript.Reversed {
			sequences[unit] = turn.Append(rest[:0], sequences[unit])
			rest = rest[d.lengths[unit]:]
		}
	}
	return sequences, nil
}

var spareResidues = sync.Pool{New: func() any { return new([]byte) }}

// Decode returns a block's text, in buf if it has room.
func Decode(b *segment.Block, threads int, buf []byte) (text segment.Text, err error) {
	d, err := newDecoder(b)
	if err != nil {
		return text, err
	}
	residues := spareResidues.Get().(*[]byte)
	if b.Size <= maxSpare {
		defer spareResidues.Put(residues)
	}
	var headers, sequences [][]byte
	err = work.All(threads,
		func() (err error) {
			sequences, err = d.sequences(residues, threads)
			return err
		},
		func() (err error) {
			headers, err = d.headers()
			return err
		})
	if err != nil {
		return text, err
	}
	separators, _ := d.stream(segment.Layout, segment.Zstd)
	spelled, err := zstd.Decompress(nil, separators.Data, b.Size)
	if err != nil {
		return text, err
	}
	layout, _ := d.stream(segment.Layout, segment.RecordLayout)
	text.Data, text.Ends, err = join(heap.Reuse(buf, b.Size)[:0], b.Size, layout.Data, spelled, headers, sequences)
	return text, err
}

// Entries returns the ID and length of each of a block's units.
func Entries(b *segment.Block) ([]segment.Entry, error) {
	d, err := newDecoder(b)
	if err != nil {
		return nil, err
	}
	headers, err := d.headers()
	if err != nil {
		return nil, err
	}
	if d.ungapped != nil {
		if d.lengths, err = d.ungapped.Lengths(d.Size); err != nil {
			return nil, err
		}
	}
	entries := make([]segment.Entry, b.Units)
	for i, h := range headers {
		entries[i] = segment.Entry{Header: h, ID: fasta.ID(h), Length: int(d.lengths[i])}
	}
	layout, _ := d.stream(segment.Layout, segment.RecordLayout)
	entries[0].Lead = hasLead(layout.Data)
	return entries, nil
}
