// Package family turns Stockholm, PHYLIP and Clustal text into blocks of streams,
// and back. Its units are whole alignments.
package family

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

var errLimits = errors.New("past the limits of a family block")

// Encode codes text, which may begin or end inside a family. It reports false if
// the text is empty, nearly all line ends, or has more than aligned.MaxBytes of rows in a block.
func Encode(text []byte, format segment.Format, p segment.Params) (*segment.Encoded, bool) {
	if len(text) == 0 || len(text) > maxText {
		return nil, false
	}
	e := &segment.Encoded{Format: format}
	e.Ends, e.Lead = aligntext.Split(text, format)
	units := make([][]byte, len(e.Ends))
	whole := segment.Text{Data: text, Ends: e.Ends}
	for i := range units {
		units[i] = whole.Unit(i)
	}
	groups := group(units, blockSize(len(text), len(units), p.Level))
	e.Blocks = make([]segment.Block, len(groups))
	summaries := make([]summary, len(groups))
	// The largest go first, so that none is left to run alone at the end.
	order := make([]int, len(groups))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(groups[b].size, groups[a].size) })
	err := work.Each(p.Threads, len(order), func(job int) error {
		i := order[job]
		g := groups[i]
		doc, ok := aligntext.Parse(g.units, format, e.Lead && i == 0)
		if !ok {
			return errLimits
		}
		own := p // with the block's share of the threads, rounded up
		own.Threads = int((int64(p.Threads)*int64(g.size)-1)/int64(len(text))) + 1
		streams, summary, ok := newBlock(doc, g.size).encode(own)
		if !ok {
			return errLimits
		}
		e.Blocks[i] = segment.Block{Units: len(g.units), Size: g.size, Streams: streams}
		summaries[i] = summary
		return nil
	})
	if err != nil {
		return nil, false
	}
	for _, s := range summaries {
		e.Records += s.rows
		e.Residues += s.residues
	}
	e.Keys = func(i int, add func(key []byte)) {
		for _, key := range summaries[i].keys {
			add(key)
		}
	}
	return e, true
}

// maxText keeps offsets in a text, and in rows twice its size, within 31 bits.
const maxText = 1 << 30

// A unitGroup is the text of one block.
type unitGroup struct {
	units [][]byte
	size  int
}

// group deals units to blocks of about the given size. A larger unit has a block to
// itself, but for a scrap of text, such as a title, that would be left alone before it.
func group(units [][]byte, size int) []unitGroup {
	var groups []unitGroup
	var open unitGroup // the block that is being filled
	load := 0          // its weight
	for _, unit := range units {
		next := weight(unit, size)
		full := load >= size/16 && load+next > size+size/4
		if full {
			groups = append(groups, open)
			open = unitGroup{}
			load = 0
		}
		open.units = append(open.units, unit)
		open.size += len(unit)
		load += next
	}
	return append(groups, open)
}

// weight is a unit's size, with more for its #=GF lines, which decode slower than rows.
func weight(unit []byte, blockSize int) int {
	const perLine = 40
	if len(unit) > blockSize || blockSize == largeBlock {
		return len(unit)
	}
	return len(unit) + perLine*bytes.Count(unit, []byte("#=GF"))
}

// largeBlock is the block size where size matters more than fetching one family.
const largeBlock = 8 << 20

// blockSize weighs the cost of fetching one family against that of starting the
// models afresh, which tiny families feel most.
func blockSize(text, units, level int) int {
	const (
		share = 160       // blocks in a segment of middling size
		least = 160 << 10 // in smaller ones the mixing models learn too little to beat the quick ones
		most  = 2 << 20
		tiny  = 4 << 10 // the mean size of families that get large blocks
	)
	if level >= 9 || text/units < tiny {
		return largeBlock
	}
	return min(max(text/share, least), most)
}
