package records

import (
	"cmp"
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
	shared, others := e.packShared(e.kindred(ends))
	groups := slices.Concat(shared, e.packAlignments(others))
	b := blocking{units: make([][]uint32, len(groups)), blocks: make([]segment.Block, len(groups))}
	work.Do(e.Threads, len(groups), func(i int) {
		alignments := make([]aligned.Alignment, len(groups[i]))
		for j, a := range groups[i] {
			alignments[j] = e.sequences(a.units)
			b.units[i] = append(b.units[i], a.units...)
		}
		var streams []segment.Stream
		if i < len(shared) {
			streams = e.encodeUngapped(b.units[i], alignments, (e.Threads+len(shared)-1)/len(shared))
		}
		if streams == nil {
			streams = e.encodeRows(b.units[i], alignments)
		}
		b.blocks[i] = e.newBlock(b.units[i], streams...)
	})
	b.owners = ownersOf(b.units)
	return b
}

// encodeRows returns the streams of some alignments, each of which is coded by itself.
func (e *encoder) encodeRows(units []uint32, alignments []aligned.Alignment) []segment.Stream {
	links, residues, parents := rows.Encode(alignments, rows.Options(e.Params))
	headers := e.encodeHeaders(units, header.Hints{Parents: joinParents(parents)}, true)
	return []segment.Stream{links, residues, headers, encodeLengths(lengthsOf(e.sequences(units)))}
}

// encodeUngapped is encodeRows for alignments that share sequences. It returns nil if they are
// past the limits of that form.
func (e *encoder) encodeUngapped(units []uint32, alignments []aligned.Alignment, threads int) []segment.Stream {
	p := e.Params
	p.Threads = threads
	u, ok := rows.EncodeUngapped(alignments, p)
	if !ok {
		return nil
	}
	return []segment.Stream{u.Links, u.Residues, u.Gaps, e.encodeHeaders(units, ungappedHints(u), true)}
}

// ungappedHints tells the headers' model of the rows' letters, whose count a name often repeats.
func ungappedHints(u *rows.Ungapped) header.Hints {
	h := header.Hints{Parents: u.Relatives, Lengths: make([]int32, len(u.Kin))}
	for i, kin := range u.Kin {
		h.Lengths[i] = kin.Letters
	}
	return h
}

// packShared deals to blocks the alignments that have sequences in common, and returns the other sets.
func (e *encoder) packShared(sets []rowSet) (groups [][]rowSet, others []rowSet) {
	candidates := make([]rows.Candidate, len(sets))
	for i, s := range sets {
		candidates[i].Size = s.size
		for _, units := range s.members {
			candidates[i].Texts = append(candidates[i].Texts, e.Residues[e.Offsets[units[0]]:e.Offsets[units[len(units)-1]+1]])
		}
	}
	blocks, rest := rows.Share(candidates, e.Params)
	for _, block := range blocks {
		var group []rowSet
		for _, i := range block {
			for _, units := range sets[i].members {
				group = append(group, rowSet{units: units})
			}
		}
		slices.SortFunc(group, func(a, b rowSet) int { return cmp.Compare(a.units[0], b.units[0]) })
		groups = append(groups, group)
	}
	for _, i := range rest {
		others = append(others, sets[i])
	}
	return groups, others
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

// A rowSet is the units that are coded as one alignment.
type rowSet struct {
	units     []uint32   // in order
	size      int        // bytes of text
	members   [][]uint32 // the units of each of the text's alignments in it
	scattered bool       // other units lie among them
}

// add joins a later alignment to s.
func (s *rowSet) add(a rowSet) {
	adjacent := s.units[len(s.units)-1]+1 == a.units[0]
	s.scattered = s.scattered || !adjacent
	s.units = append(s.units, a.units...)
	s.members = append(s.members, a.members...)
	s.size += a.size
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
		a.members = [][]uint32{a.units}
		start = end
		a.size = e.sizeOf(a.units)
		if len(ends) > 2 {
			hashes = e.sampleRows(hashes[:0], a.units)
		}
		home := commonHome(homes, hashes)
		if home < 0 || a.size+sets[home].size < minScattered {
			home = len(sets)
			sets = append(sets, a)
		} else {
			sets[home].add(a)
		}
		for _, h := range hashes {
			homes[h] = home
		}
	}
	return sets
}

// sampleRows appends the hashes of some of the units' rows. Equal rows are chosen alike.
func (e *encoder) sampleRows(hashes []uint64, units []uint32) []uint64 {
	const sample = 4 // one row in this many
	for _, unit := range units {
		if h := xxh3.Hash(e.Sequence(int(unit))); h%sample == 0 {
			hashes = append(hashes, h)
		}
	}
	return hashes
}

// commonHome returns the home of at least an eighth of the hashes, or -1.
func commonHome(homes map[uint64]int, hashes []uint64) int {
	votes := map[int]int{}
	for _, h := range hashes {
		home, ok := homes[h]
		if !ok {
			continue
		}
		votes[home]++
		if 8*votes[home] > len(hashes) {
			return home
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
	if e.Level == 9 || text/max(len(sets), 1) < tiny {
		size = most
	}
	open := -1 // the block that is being filled
	load := 0  // its text so far
	for _, s := range sets {
		full := load >= size/16 && load+s.size > size+size/4
		switch {
		case s.scattered:
			groups = append(groups, []rowSet{s})
		case open < 0 || full:
			open = len(groups)
			load = s.size
			groups = append(groups, []rowSet{s})
		default:
			groups[open] = append(groups[open], s)
			load += s.size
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
