package family

import (
	"bytes"
	"slices"

	"github.com/protzip/protzip/internal/block/rows"
	"github.com/protzip/protzip/internal/segment"
)

// A unitGroup is the text of one block.
type unitGroup struct {
	units  [][]byte
	first  int // the first one's position in the segment
	size   int
	shared bool // they have sequences in common
}

func (g *unitGroup) add(position int, unit []byte) {
	if len(g.units) == 0 {
		g.first = position
	}
	g.units = append(g.units, unit)
	g.size += len(unit)
}

// plan deals units to blocks, and returns the owners as segment.Encoded has them. Those that
// share sequences go together. The others fill blocks in turn, but a large one has a block to
// itself, apart from a scrap of text, such as a title, that would be left alone before it.
func plan(units [][]byte, p segment.Params) (groups []unitGroup, owners []uint32) {
	candidates := make([]rows.Candidate, len(units))
	text := 0
	for i, unit := range units {
		candidates[i] = rows.Candidate{Texts: units[i : i+1], Size: len(unit)}
		text += len(unit)
	}
	shared, others := rows.Share(candidates, p)
	owners = make([]uint32, len(units))
	for _, block := range shared {
		g := unitGroup{shared: true}
		for _, i := range block {
			g.add(i, units[i])
			owners[i] = uint32(len(groups))
		}
		groups = append(groups, g)
	}
	size := blockSize(text, len(units), p.Level)
	load := 0 // the weight of the last block
	for _, i := range others {
		next := weight(units[i], size)
		full := load >= size/16 && load+next > size+size/4
		if full || len(groups) == len(shared) {
			groups = append(groups, unitGroup{})
			load = 0
		}
		groups[len(groups)-1].add(i, units[i])
		owners[i] = uint32(len(groups) - 1)
		load += next
	}
	if slices.IsSorted(owners) {
		return groups, nil
	}
	return groups, owners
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
