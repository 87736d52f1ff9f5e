// Package family turns Stockholm, PHYLIP and Clustal text into blocks of streams,
// and back. Its units are whole alignments.
package family

import (
	"cmp"
	"errors"
	"slices"

	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

var (
	errLimits = errors.New("past the limits of a family block")
	errGaps   = errors.New("past the limits of rows without their gaps")
)

// Encode codes text, which may begin or end inside a family. It reports false if
// the text is empty, nearly all line ends, or has more than aligned.MaxBytes of rows in a block.
func Encode(text []byte, format segment.Format, p segment.Params) (*segment.Encoded, bool) {
	if len(text) == 0 || len(text) > maxText {
		return nil, false
	}
	e := &segment.Encoded{Format: format}
	e.Ends, e.Lead = aligntext.Split(text, format)
	s := segmentCoder{segment.Text{Data: text, Ends: e.Ends}, format, e.Lead, p}
	groups := plan(s.text, p)
	// The largest go first, so that none is left to run alone at the end.
	order, sizes := make([]int, len(groups)), make([]int, len(groups))
	for i, g := range groups {
		order[i], sizes[i] = i, g.size(s.text)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	coded := make([][]codedBlock, len(groups))
	err := work.Each(p.Threads, len(order), func(job int) (err error) {
		i := order[job]
		coded[i], err = s.encode(groups[i])
		return err
	})
	if err != nil {
		return nil, false
	}
	describe(e, slices.Concat(coded...))
	return e, true
}

// A segmentCoder makes the blocks of one segment.
type segmentCoder struct {
	text   segment.Text
	format segment.Format
	lead   bool
	params segment.Params
}

// A codedBlock is a block, with what the segment says of it.
type codedBlock struct {
	segment.Block
	summary
	positions []int
}

// encode makes a group's block. If units that share sequences are past the limits of that form,
// each half of them goes by itself.
func (s *segmentCoder) encode(g unitGroup) ([]codedBlock, error) {
	block, err := s.encodeBlock(g)
	if err != errGaps {
		return []codedBlock{block}, err
	}
	var blocks []codedBlock
	for half := range slices.Chunk(g.positions, (len(g.positions)+1)/2) {
		own, err := s.encode(unitGroup{half, len(half) > 1})
		if err != nil {
			return nil, err
		}
		blocks = append(blocks, own...)
	}
	return blocks, nil
}

func (s *segmentCoder) encodeBlock(g unitGroup) (codedBlock, error) {
	units := make([][]byte, len(g.positions))
	for i, position := range g.positions {
		units[i] = s.text.Unit(position)
	}
	doc, ok := aligntext.Parse(units, s.format, s.lead && g.positions[0] == 0)
	if !ok {
		return codedBlock{}, errLimits
	}
	size := g.size(s.text)
	own := s.params // with the block's share of the threads, rounded up
	own.Threads = int((int64(own.Threads)*int64(size)-1)/int64(len(s.text.Data))) + 1
	streams, summary, err := newBlock(doc, size).encode(own, g.shared)
	return codedBlock{segment.Block{Units: len(units), Size: size, Streams: streams}, summary, g.positions}, err
}

// describe gives a segment its blocks.
func describe(e *segment.Encoded, blocks []codedBlock) {
	e.Owners = make([]uint32, len(e.Ends))
	for i, b := range blocks {
		e.Blocks = append(e.Blocks, b.Block)
		e.Records += b.rows
		e.Residues += b.residues
		for _, position := range b.positions {
			e.Owners[position] = uint32(i)
		}
	}
	if slices.IsSorted(e.Owners) {
		e.Owners = nil
	}
	e.Keys = func(i int, add func(key []byte)) {
		for _, key := range blocks[i].keys {
			add(key)
		}
	}
}

// maxText keeps offsets in a text, and in rows twice its size, within 31 bits.
const maxText = 1 << 30
