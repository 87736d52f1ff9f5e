package records

import (
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/block/rows"
)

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
// earlier one that has many of its rows, as searches for one protein do. That takes less
// than coding their letters and gaps apart, and serves for nucleotides too.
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

// packShared deals to blocks the sets that have sequences in common, and returns the others.
func (e *encoder) packShared(sets []rowSet) (groups [][]rowSet, others []rowSet) {
	candidates := make([]rows.Candidate, len(sets))
	for i, s := range sets {
		var residues [][]byte
		for _, units := range s.members {
			first, last := units[0], units[len(units)-1]
			residues = append(residues, e.Residues[e.Offsets[first]:e.Offsets[last+1]])
		}
		candidates[i] = rows.Candidate{Rows: slices.Values(residues), Size: s.size}
	}
	pick := func(numbers []int) (picked []rowSet) {
		for _, i := range numbers {
			picked = append(picked, sets[i])
		}
		return picked
	}
	blocks, rest := rows.Share(candidates, e.Params)
	for _, block := range blocks {
		groups = append(groups, pick(block))
	}
	return groups, pick(rest)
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
