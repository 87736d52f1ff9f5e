package homology

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/editscript"
)

// Prices and scores, in half bits.
const (
	parentCost  = 40 // naming a parent
	sourceCost  = 38 // naming another source, beyond the bits of its distance
	stretchCost = 22 // a stretch's length and flags, and what its score overstates
	driftCost   = 4  // each bit of a change of diagonal
	edgeBonus   = 8  // saved by a link that reaches the end of a record
)

// minOpening is the shortest unlinked stretch that can pay for a source.
const minOpening = 16

const noParent = math.MaxUint32

// A linker turns the alignments of a tile into links.
type linker struct {
	*alphabet
	codes   []byte // with slack beyond its length
	offsets []uint32
	links   []editscript.Link

	record, parent uint32
	tile           span
	taken          []span // the parts of the tile that are linked

	band, spareBand *aligner
	path            []stretch
	totals          [tileSize]struct{ gain, previous int32 }
}

func (l *linker) setAlphabet(a *alphabet) {
	if l.alphabet != a {
		l.alphabet, l.band, l.spareBand = a, newAligner(a.matrix), newAligner(a.matrix)
	}
}

func (l *linker) span(record uint32) span {
	return span{int(l.offsets[record]), int(l.offsets[record+1])}
}

// startTile returns the number that the tile's first link will have.
func (l *linker) startTile(tile span) int {
	l.tile, l.taken = tile, l.taken[:0]
	return len(l.links)
}

func (l *linker) covers(at int) bool {
	for _, t := range l.taken {
		if uint(at-t.start) < uint(t.size()) {
			return true
		}
	}
	return false
}

// opening returns the run of unlinked residues around a position, which may be empty.
func (l *linker) opening(at int) span {
	o := l.tile
	for _, t := range l.taken {
		switch {
		case t.end <= at:
			o.start = max(o.start, t.end)
		case t.start > at:
			o.end = min(o.end, t.start)
		default:
			return span{at, at}
		}
	}
	return o
}

func (l *linker) score(s stretch) (score int) {
	source, matrix := l.codes[s.from:s.from+s.length], l.matrix
	for i, q := range l.codes[s.at:s.end()] {
		score += int(matrix[q&31][source[i]&31])
	}
	return score
}

// differences counts the codes that differ in the first eight of a and b.
func differences(a, b []byte) int {
	const ones = 0x0101010101010101
	x := binary.LittleEndian.Uint64(a) ^ binary.LittleEndian.Uint64(b)
	return int((x + 31*ones) >> 5 & ones * ones >> 56)
}

// mismatches counts those of a stretch, and the most in any of its runs of sixteen.
func (l *linker) mismatches(s stretch) (all, most int) {
	query, source := l.codes[s.at:s.end()], l.codes[s.from:s.from+s.length]
	last := 0
	for ; len(query) >= 8 && len(source) >= 8; query, source = query[8:], source[8:] {
		n := differences(query, source)
		all, most, last = all+n, max(most, last+n), n
	}
	for i, q := range query {
		n := bit.Of[int](q != source[i])
		all, last = all+n, last+n
	}
	return all, max(most, last)
}

// keepIfClose links a stretch if it has no patch of mismatches that could hide a gap.
func (l *linker) keepIfClose(source uint32, s stretch) bool {
	const patch = 10 // of sixteen
	all, most := l.mismatches(s)
	if most > patch || s.length < 2*minOpening {
		return false
	}
	l.link(source, s, editscript.Classify(all, s.length))
	return true
}

func (l *linker) link(source uint32, s stretch, identity uint8) {
	l.links = append(l.links, editscript.Link{At: uint32(s.at), From: uint32(s.from), Length: uint32(s.length), Source: source, Identity: identity})
}

// keep turns a band's best path into links, and reports whether that saves more than its
// edit script costs. It drops the stretches that do not pay for themselves.
func (l *linker) keep(source uint32, band *aligner) bool {
	l.path = band.trace(l.path[:0])
	path := l.prune(l.path)
	if len(path) == 0 {
		return false
	}
	l.extend(path, l.span(source))
	price := sourceCost + 2*bits.Len32(l.record-source)
	if source == l.parent {
		price = parentCost * bit.Of[int](len(l.taken) == 0)
	} else if source == l.record {
		price = sourceCost - 12 + 2*bits.Len(uint(path[0].at-path[0].from))
	}
	gain, mismatches, length := -price, 0, 0
	for i, s := range path {
		wrong, _ := l.mismatches(s)
		mismatches, length, gain = mismatches+wrong, length+s.length, gain-stretchCost
		if i > 0 {
			gain -= gapCost(path[i-1], s)
		}
	}
	// No part of a best path scores far below zero, so a long one need not be scored to its end.
	for _, s := range path {
		for ; s.length > 0 && gain <= 0; s = (stretch{s.at + 64, s.from + 64, s.length - 64}) {
			gain += l.score(stretch{s.at, s.from, min(s.length, 64)})
		}
	}
	if gain <= 0 {
		return false
	}
	identity := editscript.Classify(mismatches, length)
	for _, s := range path {
		l.link(source, s, identity)
	}
	l.taken = append(l.taken, span{path[0].at, path[len(path)-1].end()})
	return true
}

// gapCost estimates the price of the gap between two stretches of a chain.
func gapCost(a, b stretch) int {
	literals, drift := b.at-a.end(), (b.from-b.at)-(a.from-a.at)
	return 2*bits.Len(uint(literals)) + driftCost*bits.Len(uint(max(drift, -drift)))
}

// prune keeps the best-paying selection of a path's stretches, each gap priced by
// its size, and joins neighbours on one diagonal where the residues between cost less.
func (l *linker) prune(path []stretch) []stretch {
	if len(path) > 1 {
		const lookback = 4
		totals := &l.totals
		last := 0
		for i, s := range path {
			t := &totals[i]
			t.gain, t.previous = 0, -1
			for j := max(0, i-lookback); j < i; j++ {
				if gain := totals[j].gain - int32(gapCost(path[j], s)); gain > t.gain {
					t.gain, t.previous = gain, int32(j)
				}
			}
			score := l.score(s)
			t.gain += int32(score - stretchCost)
			if t.gain > totals[last].gain {
				last = i
			}
		}
		first := len(path)
		for i := last; i >= 0; i = int(totals[i].previous) {
			first--
			path[first] = path[i]
		}
		path = path[first:]
	}
	kept := path[:0]
	for _, s := range path {
		if n := len(kept) - 1; n >= 0 && kept[n].at-kept[n].from == s.at-s.from {
			between := stretch{kept[n].end(), kept[n].from + kept[n].length, s.at - kept[n].end()}
			if score := l.score(between); -score < stretchCost+gapCost(kept[n], s) {
				kept[n].length = s.end() - kept[n].at
				continue
			}
		}
		kept = append(kept, s)
	}
	return kept
}

// extend stretches a path to the ends of its opening or of its source, where that
// costs less than coding the shortfall.
func (l *linker) extend(path []stretch, source span) {
	first, last := &path[0], &path[len(path)-1]
	o := l.opening(first.at)
	n := min(first.at-o.start, first.from-source.start)
	if score := l.score(stretch{first.at - n, first.from - n, n}); -score < edgeBonus {
		*first = stretch{first.at - n, first.from - n, first.length + n}
	}
	n = min(o.end-last.end(), source.end-last.from-last.length)
	if score := l.score(stretch{last.end(), last.from + last.length, n}); -score < edgeBonus {
		last.length += n
	}
}
