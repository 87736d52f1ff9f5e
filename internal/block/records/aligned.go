package records

import (
	"slices"

	"github.com/zeebo/xxh3"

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
	groups := e.packAlignments(e.kindred(ends))
	b := blocking{units: make([][]uint32, len(groups)), blocks: make([]segment.Block, len(groups))}
	work.Do(e.Threads, len(groups), func(i int) {
		alignments := make([]aligned.Alignment, len(groups[i]))
		for j, a := range groups[i] {
			alignments[j] = e.sequences(a.units)
			b.units[i] = append(b.units[i], a.units...)
		}
		units := b.units[i]
		links, residues, parents := rows.Encode(alignments, rows.Options(e.Params))
		lengths := lengthsOf(e.sequences(units))
		headers := e.encodeHeaders(units, header.Hints{Parents: joinParents(parents)}, true)
		b.blocks[i] = e.newBlock(units, links, residues, headers, encodeLengths(lengths))
	})
	if all := slices.Concat(b.units...); !slices.IsSorted(all) {
		b.owners = make([]uint32, len(all))
		for i, units := range b.units {
			for _, unit := range units {
				b.owners[unit] = uint32(i)
			}
		}
	}
	return b
}

// A rowSet is the units that are coded as one alignment.
type rowSet struct {
	units     []uint32 // in order
	size      int      // bytes of text
	scattered bool     // other units lie among them
}

// minScattered is the least text that is worth a block of its own to be coded with its kin.
const minScattered = 32 << 10

// kindred returns the alignments that end before the given units. Each is joined to an
// earlier one that has many of its rows, as searches for one protein do.
func (e *encoder) kindred(ends []int) []rowSet {
	var sets []rowSet
	homes := map[uint64]int{} // a sample of the rows so far, by hash, and the set of each
	var hashes []uint64
	start := 0
	for _, end := range ends {
		a := rowSet{units: unitRange(start, end)}
		start, hashes = end, hashes[:0]
		for _, unit := range a.units {
			const sample = 4 // one row in this many
			if a.size += e.Size(int(unit)); len(ends) > 2 {
				if h := xxh3.Hash(e.Sequence(int(unit))); h%sample == 0 {
					hashes = append(hashes, h)
				}
			}
		}
		home := commonHome(homes, hashes)
		if home < 0 || a.size+sets[home].size < minScattered {
			home, sets = len(sets), append(sets, a)
		} else {
			s := &sets[home]
			s.scattered = s.scattered || s.units[len(s.units)-1]+1 != a.units[0]
			s.units, s.size = append(s.units, a.units...), s.size+a.size
		}
		for _, h := range hashes {
			homes[h] = home
		}
	}
	return sets
}

// commonHome returns the home of at least an eighth of the hashes, or -1.
func commonHome(homes map[uint64]int, hashes []uint64) int {
	votes := map[int]int{}
	for _, h := range hashes {
		if home, ok := homes[h]; ok {
			if votes[home]++; 8*votes[home] > len(hashes) {
				return home
			}
		}
	}
	return -1
}

// packAlignments deals alignments to blocks, which are small enough that fetching one
// alignment decodes a small part of the segment. A block lists its units in the text's
// order, so a scattered alignment has one to itself.
func (e *encoder) packAlignments(sets []rowSet) (groups [][]rowSet) {
	const (
		share       = 8 // blocks in a segment of middling size
		least, most = 512 << 10, 2 << 20
		tiny        = 4 << 10 // the mean size of alignments that feel a fresh start too much for that
	)
	text := int(e.Ends[len(e.Ends)-1])
	size := min(max(text/share, least), most)
	if e.Level == 9 || text/len(sets) < tiny {
		size = most
	}
	open, load := -1, 0 // the block that is being filled
	for _, s := range sets {
		switch {
		case s.scattered:
			groups = append(groups, []rowSet{s})
		case open < 0 || load >= size/16 && load+s.size > size+size/4:
			open, load, groups = len(groups), s.size, append(groups, []rowSet{s})
		default:
			groups[open], load = append(groups[open], s), load+s.size
		}
	}
	return groups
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
