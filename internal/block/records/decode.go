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
	hints   header.Hints
	lengths []int32
	script  *editscript.Script // for linked records
	forest  *editscript.Forest // for those, unless the script is in text order
	parents [][]int32          // for alignments
}

// stream returns the block's stream with that role and one of those codecs.
func (d *decoder) stream(role segment.Role, codecs ...segment.Codec) (segment.Stream, bool) {
	for _, s := range d.Streams {
		if s.Role == role && (len(codecs) == 0 || slices.Contains(codecs, s.Codec)) {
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
	var err error
	if s, ok := d.stream(segment.Links, segment.RecordForest); ok {
		if d.forest, err = editscript.DecodeForest(s.Data, b.Units, b.Size); err != nil {
			return nil, err
		}
		for i := range d.lengths {
			start, end := d.forest.Span(i)
			d.lengths[i] = int32(end - start)
		}
		d.script, d.hints = &d.forest.Script, header.Hints{Parents: d.forest.Relatives(), Lengths: d.lengths}
		return d, nil
	}
	if s, ok := d.stream(segment.Links, segment.RecordLinks); ok {
		if d.script, err = editscript.Decode(s.Data, b.Units, b.Size); err != nil {
			return nil, err
		}
		for i := range d.lengths {
			d.lengths[i] = int32(d.script.Offsets[i+1] - d.script.Offsets[i])
		}
		d.hints = header.Hints{Parents: d.script.Parents(), Lengths: d.lengths}
		return d, nil
	}
	if s, ok := d.stream(segment.Layout, segment.RecordLengths); !ok || !decodeLengths(d.lengths, s.Data, b.Size) {
		return nil, corrupt("record lengths")
	}
	d.hints.Lengths = d.lengths
	if s, ok := d.stream(segment.Links, rows.LinkCodecs...); ok {
		if d.parents, err = rows.DecodeLinks(s, b.Units); err != nil {
			return nil, err
		}
		if d.hints = (header.Hints{Parents: joinParents(d.parents)}); len(d.hints.Parents) != b.Units {
			return nil, corrupt("row links")
		}
	}
	return d, nil
}

// sequences decodes the residues, into *buf unless they are alignment rows.
func (d *decoder) sequences(buf *[]byte, threads int) ([][]byte, error) {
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

// coded decodes sequences of the given lengths, into residues if the codec can.
func (d *decoder) coded(residues []byte, s segment.Stream, lengths []int32) ([][]byte, error) {
	total, err := len(residues), corrupt("residue codec")
	switch s.Codec {
	case segment.Homology:
		if d.script != nil {
			err = tables.Decode(residues, s.Data, d.script)
		}
	case segment.HomologyMixed, segment.HomologyLanes:
		if d.script != nil {
			err = residue.Decode(residues, s, d.script)
		}
	case segment.Huffman, segment.Zstd:
		residues, err = fastresidue.Decode(residues, s, total)
	case segment.CAD:
		residues, err = cad.Decode(s.Data, total)
	}
	if err != nil {
		return nil, err
	}
	if len(residues) != total {
		return nil, corrupt("residue count")
	}
	sequences := make([][]byte, len(lengths))
	for i, n := range lengths {
		sequences[i], residues = residues[:n], residues[n:]
	}
	if s, ok := d.stream(segment.Layout, segment.CaseRuns); ok && !codeCase(bitstream.NewRangeDecoder(s.Data), sequences) {
		return nil, corrupt("case")
	}
	return sequences, nil
}

// repeated decodes a forest's originals, and returns each unit's sequence. A copy shares
// its original's memory.
func (d *decoder) repeated(buf *[]byte, s segment.Stream) ([][]byte, error) {
	f := d.forest
	lengths, size := make([]int32, len(f.Order)), f.Len()
	for i := range lengths {
		lengths[i] = int32(f.Offsets[i+1] - f.Offsets[i])
	}
	for unit, turn := range f.Turns {
		if turn >= editscript.Reversed {
			size += int(d.lengths[unit])
		}
	}
	*buf = heap.Reuse(*buf, size)
	originals, err := d.coded((*buf)[:f.Len()], s, lengths)
	if err != nil {
		return nil, err
	}
	sequences, rest := make([][]byte, d.Units), (*buf)[f.Len():]
	for unit, turn := range f.Turns {
		if sequences[unit] = originals[f.Records[f.Originals[unit]]]; turn >= editscript.Reversed {
			sequences[unit], rest = turn.Append(rest[:0], sequences[unit]), rest[d.lengths[unit]:]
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
		func() (err error) { sequences, err = d.sequences(residues, threads); return err },
		func() (err error) { headers, err = d.headers(); return err })
	if err != nil {
		return text, err
	}
	s, _ := d.stream(segment.Layout, segment.Zstd)
	spelled, err := zstd.Decompress(nil, s.Data, b.Size)
	if err != nil {
		return text, err
	}
	s, _ = d.stream(segment.Layout, segment.RecordLayout)
	text.Data, text.Ends, err = join(heap.Reuse(buf, b.Size)[:0], b.Size, s.Data, spelled, headers, sequences)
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
	entries := make([]segment.Entry, b.Units)
	for i, h := range headers {
		entries[i] = segment.Entry{Header: h, ID: fasta.ID(h), Length: int(d.lengths[i])}
	}
	layout, _ := d.stream(segment.Layout, segment.RecordLayout)
	entries[0].Lead = hasLead(layout.Data)
	return entries, nil
}
