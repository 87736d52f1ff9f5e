package records

import (
	"github.com/protzip/protzip/internal/block/rows"
	"github.com/protzip/protzip/internal/codec/aligned"
	"github.com/protzip/protzip/internal/codec/header"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// alignedBlock is the text that small alignments fill before they make a block.
const alignedBlock = 2 << 20

// encodeAligned codes the alignments that end before the given units. A lead is an
// alignment of its own, of one row.
func (e *encoder) encodeAligned(ends []int) blocking {
	if e.Lead {
		ends = append([]int{1}, ends...)
	}
	var b blocking
	var groups [][]aligned.Alignment
	var group []aligned.Alignment
	first, start, offset := 0, 0, uint32(0)
	for i, end := range ends {
		group, start = append(group, e.sequences(unitRange(start, end))), end
		if e.Ends[end-1]-offset >= alignedBlock || i == len(ends)-1 {
			b.units, groups = append(b.units, unitRange(first, end)), append(groups, group)
			group, first, offset = nil, end, e.Ends[end-1]
		}
	}
	b.blocks = make([]segment.Block, len(groups))
	work.Do(e.Threads, len(groups), func(i int) {
		units := b.units[i]
		links, residues, parents := rows.Encode(groups[i], e.Params)
		lengths := lengthsOf(e.sequences(units))
		headers := e.encodeHeaders(units, header.Hints{Parents: joinParents(parents)}, true)
		b.blocks[i] = e.newBlock(units, links, residues, headers, encodeLengths(lengths))
	})
	return b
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
