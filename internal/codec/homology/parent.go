package homology

import (
	"encoding/binary"
	"slices"

	"github.com/protzip/protzip/internal/bit"
)

const (
	placeBits = 13 // of the table of a parent's words
	// Diagonals are counted in groups of 2^groupShift. Three groups leave a band some
	// room for gaps beyond the outermost hits.
	groupShift = 4
	maxTries   = 6 // bands for one tile
	hitStride  = 2 // a record's words are looked up at this interval
)

// A hit is a word or a seed that a tile shares with another place.
type hit struct{ at, distance int32 }

type pairScratch struct {
	places [1 << placeBits]uint32 // where the parent has each word
	hits   [tileSize + 1]hit
	counts [2*longRecord>>groupShift + 4]uint16
}

// linkToParent aligns a record to its parent, along the diagonals of the words they share.
func (s *searcher) linkToParent(record, parent uint32) {
	own, source := s.span(record), s.span(parent)
	s.record, s.parent = record, parent
	if own.size() == source.size() && own.size() <= tileSize && s.keepIfClose(parent, stretch{own.start, source.start, own.size()}) {
		return
	}
	codes, mask, places := s.codes[:cap(s.codes)], s.word, &s.pair.places
	for from := source.start; from < source.end; from++ {
		places[hashWord(codes[from:from+8], mask)>>(64-placeBits)] = uint32(from)
	}
	for tile := range own.tiles {
		hits, n := &s.pair.hits, 0
		for at := tile.start; at < tile.end; at += hitStride {
			// A place left by another parent fails one of the two tests.
			word := binary.LittleEndian.Uint64(codes[at : at+8])
			from := int(places[word&mask*0x9e3779b97f4a7c15>>(64-placeBits)])
			inside := bit.Of[int](uint(from-source.start) < uint(source.size()))
			from &= -inside
			hits[n] = hit{int32(at), int32(at - from)}
			n += inside & bit.Of[int]((binary.LittleEndian.Uint64(codes[from:from+8])^word)&mask == 0)
		}
		first := s.startTile(tile)
		s.linkByHits(hits[:n], int32(own.start-source.end))
		sortLinks(s.links[first:])
	}
}

// linkByHits aligns the tile to the parent where the hits are thickest, and then again
// in what that leaves. No hit's distance is below least.
func (s *searcher) linkByHits(hits []hit, least int32) {
	counts := &s.pair.counts
	group := func(h hit) int32 { return (h.distance-least)>>groupShift + 1 }
	for try := 0; try < maxTries && len(hits) >= 2; try++ {
		for _, h := range hits {
			counts[group(h)]++
		}
		var best hit
		most := 0
		for _, h := range hits {
			g := group(h)
			if n := int(counts[g-1]) + 2*int(counts[g]) + int(counts[g+1]); n > most {
				best, most = h, n
			}
		}
		opening, centre := s.opening(int(best.at)), group(best)
		inBand := func(h hit) bool {
			return uint32(group(h)-centre+1) <= 2 && uint(int(h.at)-opening.start) < uint(opening.size())
		}
		near, far, first, last := best.distance, best.distance, best.at, best.at
		for _, h := range hits {
			counts[group(h)] = 0
			if inBand(h) {
				near, far = min(near, h.distance), max(far, h.distance)
				first, last = min(first, h.at), max(last, h.at)
			}
		}
		if most < 4 {
			return
		}
		if near == far && try == 0 && s.keepGapless(stretch{int(first), int(first - near), int(last-first) + 1}) {
			return
		}
		if opening.size() >= minOpening {
			s.band.align(s.codes, opening, s.span(s.parent), int(near+far)/2)
			s.keep(s.parent, s.band)
		}
		hits = slices.DeleteFunc(hits, func(h hit) bool { return inBand(h) || s.covers(int(h.at)) })
	}
}

// keepGapless links the tile to the parent without an alignment, if the stretch that
// holds its hits is close and leaves little of the tile.
func (s *searcher) keepGapless(hits stretch) bool {
	source := s.span(s.parent)
	before := min(hits.at-s.tile.start, hits.from-source.start)
	after := min(s.tile.end-hits.end(), source.end-hits.from-hits.length)
	whole := stretch{hits.at - before, hits.from - before, before + hits.length + after}
	return max(before, after) <= minOpening && s.tile.size()-whole.length < 2*minOpening && s.keepIfClose(s.parent, whole)
}
