package homology

import (
	"encoding/binary"
	"slices"
	"sort"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/codec/editscript"
)

const (
	// The likeness of a hit is taken over likeWindow residues, of which likeBefore come
	// before the last one of its seed.
	likeWindow, likeBefore = 32, 20

	dropOff = 20 // an extension ends this far below its best score
	// extensionBudget is how many times over an opening may be covered by extensions.
	// Where the alphabet is tiny, every hit would extend to both ends.
	extensionBudget = 24
	// maxFailures is how many bands that do not pay are tried in a tile.
	maxFailures = 4
)

// A candidate is a gapless stretch around a hit.
type candidate struct {
	hit
	score int32
}

type remoteScratch struct {
	index
	hits       [maxHits]hit
	extended   [64]hit // by distance: where the last extension on that diagonal ended
	candidates []candidate
}

// startIndex sizes the index for what the parents have left, and spells s.spare as letters.
func (s *searcher) startIndex() {
	residues := len(s.codes)
	for _, l := range s.inherited {
		residues -= int(l.Length) * bit.Of[int](l.Identity >= s.indexBelow)
	}
	s.remote.start(len(s.codes), residues, s.sample*s.sparse, s.shape(residues))
	s.remote.extended = [len(s.remote.extended)]hit{}
	amino.Translate(s.spare, s.codes[:len(s.spare)], &s.letters)
	s.parent = noParent
}

// linkRemote appends a record's links: those to its parent, and any that seeds lead to
// in the rest. These find remote relatives, further domains, and the record's own repeats.
func (s *searcher) linkRemote(record uint32, inherited []editscript.Link) {
	own, r := s.span(record), &s.remote
	s.record = record
	for tile := range own.tiles {
		first, at := s.startTile(tile), tile.start
		r.candidates = r.candidates[:0]
		for len(inherited) > 0 && int(inherited[0].At) < tile.end {
			// The short gaps between links are not worth a search.
			n := 1
			for n < len(inherited) && int(inherited[n].At) < tile.end && inherited[n].At-inherited[n-1].End() < 2*minOpening {
				n++
			}
			chain := span{int(inherited[0].At), int(inherited[n-1].End())}
			s.seek(span{at, chain.start}, own.start)
			if inherited[0].Identity < s.indexBelow {
				r.add(r.sample(s.spare, chain, own.start))
			}
			s.links, s.taken = append(s.links, inherited[:n]...), append(s.taken, chain)
			inherited, at = inherited[n:], chain.end
		}
		s.seek(span{at, tile.end}, own.start)
		if len(r.candidates) > 0 {
			s.linkCandidates(r.candidates)
			sortLinks(s.links[first:])
		}
	}
}

// seek indexes an opening, and adds the candidates that its hits extend to.
func (s *searcher) seek(opening span, recordStart int) {
	if opening.size() < minOpening {
		return
	}
	r := &s.remote
	hits := r.exchange(&r.hits, r.sample(s.spare, opening, recordStart))
	budget := extensionBudget * opening.size()
	for _, h := range hits[:sift(hits, s.spare, s.likeness)] {
		last := &r.extended[uint32(h.distance)%uint32(len(r.extended))]
		if last.distance == h.distance && last.at > h.at {
			continue
		}
		score, extent := s.extendHit(h, opening)
		*last = hit{int32(extent.end), h.distance}
		if score >= s.floor {
			r.candidates = append(r.candidates, candidate{h, int32(score)})
		}
		budget -= extent.size()
		if budget < 0 {
			return
		}
	}
}

// siftGo moves the hits that have at least that likeness to the front, and counts them.
// Each pair of letters adds 1 for agreeing about water, 1 for their group and 1 for being
// equal. letters must go on for likeWindow past any hit.
func siftGo(hits []hit, letters []byte, likeness int) (kept int) {
	for _, h := range hits {
		from := max(int(h.at-h.distance)-likeBefore, 0)
		source := (*[likeWindow]byte)(letters[from:])
		query := (*[likeWindow]byte)(letters[from+int(h.distance):])
		differ := func(i int) uint64 {
			return binary.LittleEndian.Uint64(source[i:]) ^ binary.LittleEndian.Uint64(query[i:])
		}
		lost := unlikeness(differ(0)) + unlikeness(differ(8)) + unlikeness(differ(16)) + unlikeness(differ(24))
		sum := 3*likeWindow - int(lost*bit.Ones8>>56) // the product's top byte is the sum of all
		hits[kept] = h
		kept += bit.Of[int](sum >= likeness)
	}
	return kept
}

// unlikeness takes the bits in which eight pairs of letters differ, and returns in each
// byte how many of its three points the pair loses.
func unlikeness(differ uint64) uint64 {
	// Adding a mask to the low seven bits carries into the eighth if any under it is set.
	const groupBits, letterBits = 0x70 * bit.Ones8, 0x7f * bit.Ones8
	low := differ & letterBits
	water := differ & bit.Tops8
	group := (low+groupBits)&bit.Tops8 | water
	letter := (low+letterBits)&bit.Tops8 | water
	return water>>7 + group>>7 + letter>>7
}

// extendHit returns the best gapless score around a hit within an opening, and the
// stretch that it looked at before the hit and kept after it.
func (s *searcher) extendHit(h hit, opening span) (score int, extent span) {
	at, distance, matrix := int(h.at), int(h.distance), s.matrix
	query := s.codes[at:opening.end]
	sum, length := 0, 0
	for i, c := range s.codes[at-distance:][:len(query)] {
		sum += int(matrix[query[i]&31][c&31])
		if sum > score {
			score, length = sum, i
		}
		if sum < score-dropOff {
			break
		}
	}
	query = s.codes[max(opening.start, distance):at]
	source := s.codes[at-distance-len(query):][:len(query)]
	sum = score
	i := len(query) - 1
	for ; i >= 0 && sum >= score-dropOff; i-- {
		sum += int(matrix[query[i]&31][source[i]&31])
		score = max(score, sum)
	}
	return score, span{at - len(query) + i + 1, at + length + 1}
}

// linkCandidates aligns the best candidates to the openings that they fall in.
func (s *searcher) linkCandidates(candidates []candidate) {
	slices.SortStableFunc(candidates, func(a, b candidate) int { return int(b.score - a.score) })
	failures := 0
	for i, c := range candidates {
		opening := s.opening(int(c.at))
		if c.score == 0 || opening.size() < minOpening {
			continue
		}
		var best uint32
		most, rivals := 0, 0
		for j := i; j < len(candidates) && rivals < s.rivals && candidates[j].score*2 >= c.score; j++ {
			rival := &candidates[j]
			if uint(int(rival.at)-opening.start) >= uint(opening.size()) {
				continue
			}
			from := uint32(rival.at - rival.distance)
			source := uint32(sort.Search(int(s.record), func(r int) bool { return s.offsets[r+1] > from }))
			if score := s.spareBand.align(s.codes, opening, s.span(source), int(rival.distance)); score > most {
				best, most = source, score
				s.band, s.spareBand = s.spareBand, s.band
			}
			rivals++
		}
		if most == 0 || !s.keep(best, s.band) {
			failures++
			if failures == maxFailures {
				return
			}
		}
	}
}
