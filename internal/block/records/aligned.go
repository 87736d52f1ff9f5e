package records

import (
	"cmp"
	"slices"

	"github.com/protzip/protzip/internal/block/rows"
	"github.com/protzip/protzip/internal/codec/aligned"
	"github.com/protzip/protzip/internal/codec/header"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// encodeAligned codes the alignments that end before the given units. A lead is an
// alignment of its own, of one row.
func (e *encoder) encodeAligned(ends []int) blocking {
	if e.Lead {
		ends = append([]int{1}, ends...)
	}
	shared, others := e.packShared(e.kindred(ends))
	groups := slices.Concat(shared, e.packAlignments(others))
	coded := make([][]rowBlock, len(groups))
	work.Do(e.Threads, len(groups), func(i int) {
		if i < len(shared) {
			coded[i] = e.encodeShared(groups[i], (e.Threads+len(shared)-1)/len(shared))
		} else {
			coded[i] = []rowBlock{e.encodeRows(groups[i])}
		}
	})
	var b blocking
	for _, block := range slices.Concat(coded...) {
		b.units = append(b.units, block.units)
		b.blocks = append(b.blocks, block.Block)
	}
	b.owners = ownersOf(b.units)
	return b
}

// A rowBlock is a block of alignments, with its units.
type rowBlock struct {
	segment.Block
	units []uint32
}

// encodeRows makes a block in which each set is one alignment.
func (e *encoder) encodeRows(sets []rowSet) rowBlock {
	var units []uint32
	alignments := make([]aligned.Alignment, len(sets))
	for i, s := range sets {
		alignments[i] = e.sequences(s.units)
		units = append(units, s.units...)
	}
	links, residues, parents := rows.Encode(alignments, rows.Options(e.Params))
	headers := e.encodeHeaders(units, header.Hints{Parents: joinParents(parents)}, true)
	return rowBlock{e.newBlock(units, links, residues, headers, encodeLengths(lengthsOf(e.sequences(units)))), units}
}

// encodeShared makes a block of the letters and gaps of sets that share sequences. If they are
// past the limits of that form, each half of them goes by itself.
func (e *encoder) encodeShared(sets []rowSet, threads int) []rowBlock {
	var members [][]uint32
	for _, s := range sets {
		members = append(members, s.members...)
	}
	slices.SortFunc(members, func(a, b []uint32) int { return cmp.Compare(a[0], b[0]) })
	alignments := make([]aligned.Alignment, len(members))
	for i, units := range members {
		alignments[i] = e.sequences(units)
	}
	p := e.Params
	p.Threads = threads
	u, ok := rows.EncodeUngapped(alignments, p)
	if ok {
		units := slices.Concat(members...)
		return []rowBlock{{e.newBlock(units, u.Links, u.Residues, u.Gaps, e.encodeHeaders(units, ungappedHints(u), true)), units}}
	}
	var blocks []rowBlock
	for half := range slices.Chunk(sets, (len(sets)+1)/2) {
		if len(half) == 1 {
			blocks = append(blocks, e.encodeRows(half))
		} else {
			blocks = append(blocks, e.encodeShared(half, threads)...)
		}
	}
	return blocks
}

// ungappedHints tells the headers' model of the rows' letters, whose count a name often repeats.
func ungappedHints(u *rows.Ungapped) header.Hints {
	h := header.Hints{Parents: u.Relatives, Lengths: make([]int32, len(u.Kin))}
	for i, kin := range u.Kin {
		h.Lengths[i] = kin.Letters
	}
	return h
}

// ownersOf returns each unit's block, or nil if the blocks take the units in turn.
func ownersOf(blocks [][]uint32) []uint32 {
	all := slices.Concat(blocks...)
	if slices.IsSorted(all) {
		return nil
	}
	owners := make([]uint32, len(all))
	for i, units := range blocks {
		for _, unit := range units {
			owners[unit] = uint32(i)
		}
	}
	return owners
}

// joinParents numbers the rows of several alignments as one run.
func joinParents(parents [][]int32) []int32 {
	var joined []int32
	for _, own := range parents {
		base := int32(len(joined))
		for _, p := range own {
			if p >= 0 {
				p += base
			}
			joined = append(joined, p)
		}
	}
	return joined
}
