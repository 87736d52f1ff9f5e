package family

import (
	"bytes"
	"iter"

	"github.com/protzip/protzip/internal/block/rows"
	"github.com/protzip/protzip/internal/segment"
)

// A unitGroup is the units of one block.
type unitGroup struct {
	positions []int // in the segment, in order
	shared    bool  // they have sequences in common
}

// plan deals units to blocks. Those that share sequences go together. The others fill blocks in
// turn, but a large one has a block to itself, apart from a scrap of text, such as a title, that
// would be left alone before it.
func plan(text segment.Text, p segment.Params) (groups []unitGroup) {
	candidates := make([]rows.Candidate, len(text.Ends))
	for i := range candidates {
		candidates[i] = rows.Candidate{Rows: rowsOf(text.Unit(i)), Size: len(text.Unit(i))}
	}
	shared, others := rows.Share(candidates, p)
	for _, positions := range shared {
		groups = append(groups, unitGroup{positions, true})
	}
	size := blockSize(len(text.Data), len(text.Ends), p.Level)
	load := 0 // the weight of the last block
	for _, i := range others {
		next := weight(text.Unit(i), size)
		full := load >= size/16 && load+next > size+size/4
		if full || len(groups) == len(shared) {
			groups = append(groups, unitGroup{})
			load = 0
		}
		last := &groups[len(groups)-1]
		last.positions = append(last.positions, i)
		load += next
	}
	return groups
}

// rowsOf yields, without parsing a unit, what follows the name on each line that is not markup.
func rowsOf(unit []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for line := range bytes.Lines(unit) {
			if line[0] == '#' {
				continue
			}
			if !yield(line[bytes.IndexByte(line, ' ')+1:]) {
				return
			}
		}
	}
}

// size returns the group's bytes of text.
func (g unitGroup) size(text segment.Text) (n int) {
	for _, i := range g.positions {
		n += len(text.Unit(i))
	}
	return n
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
