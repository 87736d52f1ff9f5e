package homology

import (
	"bytes"
	"math/bits"
	"runtime"
	"slices"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/editscript"
)

// Prices and scores, in half bits.
const (
	sourceCost  = 38  // naming a source, beyond the bits of its distance
	stretchCost = 22  // a stretch's length and flags, and what its score overstates
	driftCost   = 4   // each bit of a change of diagonal
	edgeBonus   = 8   // saved by a link that reaches the end of a record
	probeFloor  = 30  // the score around a seed that chance seldom reaches
	certain     = 200 // a candidate this far above the floor needs no more probes
)

const (
	minVotes                = 3      // fewer are as likely to be chance
	probeBefore, probeAfter = 22, 14 // the residues scored around a seed's end
	minOpening              = 16     // a shorter unlinked stretch cannot pay for a source
)

// A linker is one worker's state.
type linker struct {
	*search
	ballot
	band, spare *aligner
	seeds       []seed
	found       []bucket
	firstSeed   []int // by tile of the batch

	tile    tile
	covered []bool // by position in the tile
	path    []stretch
	matches []match
}

func newLinker(s *search) *linker {
	return &linker{search: s, band: newAligner(s.matrix), spare: newAligner(s.matrix), covered: make([]bool, tileSize)}
}

func (l *linker) collectSeeds(batch span) {
	l.seeds, l.firstSeed = l.seeds[:0], append(l.firstSeed[:0], 0)
	for i := batch.start; i < batch.end; i++ {
		t := l.tiles[i]
		if t.end-t.start >= minOpening {
			l.seeds = l.index.appendSeeds(l.seeds, l.codes[t.start:t.end], t.start, uint32(i), &l.effort)
		}
		l.firstSeed = append(l.firstSeed, len(l.seeds))
	}
	l.found = slices.Grow(l.found[:0], len(l.seeds))[:len(l.seeds)]
}

func (l *linker) linkBatch(batch span) []match {
	l.matches = l.matches[:0]
	for i, t := range l.tiles[batch.start:batch.end] {
		from, to := l.firstSeed[i], l.firstSeed[i+1]
		l.count(l.seeds[from:to], l.found[from:to])
		l.tile = t
		clear(l.covered[:t.end-t.start])
		first := len(l.matches)
		l.linkByVotes()
		l.linkByProbes()
		slices.SortFunc(l.matches[first:], func(a, b match) int { return int(a.At) - int(b.At) })
	}
	return slices.Clone(l.matches)
}

// linkByVotes aligns the whole tile to the candidates with most votes, and keeps the best.
func (l *linker) linkByVotes() {
	whole := span{int(l.tile.start), int(l.tile.end)}
	var best *candidate
	bestScore, top := 0, int32(0)
	for _, i := range l.best(l.voted, minVotes) {
		c := &l.candidates[i]
		if top = max(top, c.votes); c.votes*4 < top {
			break
		}
		from := whole.start - int(c.near)
		if source := l.sourceSpan(c); c.near > 0 && from >= source.start && from+whole.end-whole.start <= source.end &&
			bytes.HasPrefix(l.codes[from:], l.codes[whole.start:whole.end]) {
			l.keep(c, append(l.path[:0], stretch{whole.start, from, whole.end - whole.start}))
			return
		}
		if score := l.spare.align(l.codes, whole, l.sourceSpan(c), int(c.near+c.far)/2); score > bestScore {
			best, bestScore = c, score
			l.band, l.spare = l.spare, l.band
		}
	}
	if best != nil {
		l.path = l.band.trace(l.path[:0])
		l.keep(best, l.path)
	}
}

// linkByProbes scores the surroundings of each hit that no link covers, and aligns
// the best candidates to the openings that they fall in.
func (l *linker) linkByProbes() {
	for i := range l.candidates {
		l.candidates[i].votes = 0
	}
	open := 0
	for _, h := range l.hits {
		l.hits[open] = h
		open += bit.Of[int](!l.covered[h.at-int32(l.tile.start)])
	}
	var warm byte // fetching the sources first lets their cache misses overlap
	for _, h := range l.hits[:open] {
		from := int(h.at - h.distance)
		warm += l.codes[max(from-probeBefore, 0)] + l.codes[min(from+probeAfter, len(l.codes)-1)]
	}
	runtime.KeepAlive(warm)
	for _, h := range l.hits[:open] {
		c := &l.candidates[h.candidate]
		if c.votes > certain {
			continue
		}
		if surplus := int32(l.probe(int(h.at), int(h.distance)) - probeFloor); surplus > 0 {
			if surplus > c.votes {
				c.at = h.at
			}
			c.votes = max(c.votes, surplus) + min(c.votes, surplus)/2
		}
	}
	tries := l.probed * (1 + int(l.tile.end-l.tile.start)/300)
	for _, i := range l.best(3*tries, 1) {
		c := &l.candidates[i]
		if opening := l.opening(int(c.at)); opening.end-opening.start >= minOpening {
			l.band.align(l.codes, opening, l.sourceSpan(c), int(c.near+c.far)/2)
			l.path = l.band.trace(l.path[:0])
			l.keep(c, l.path)
			if tries--; tries == 0 {
				return
			}
		}
	}
}

// probe returns the gapless score around a hit.
func (l *linker) probe(at, distance int) (score int) {
	const size = probeBefore + probeAfter
	if at -= probeBefore; at < distance || at+size > len(l.codes) || distance <= 0 {
		return 0
	}
	query, source := (*[size]byte)(l.codes[at:]), (*[size]byte)(l.codes[at-distance:])
	for i := 0; i < size; i += 4 {
		score += int(l.matrix[query[i]&31][source[i]&31]) + int(l.matrix[query[i+1]&31][source[i+1]&31]) +
			int(l.matrix[query[i+2]&31][source[i+2]&31]) + int(l.matrix[query[i+3]&31][source[i+3]&31])
	}
	return score
}

// opening returns the run of unlinked residues around a position.
func (l *linker) opening(at int) span {
	base := int(l.tile.start)
	o := span{at, at}
	for o.end < int(l.tile.end) && !l.covered[o.end-base] {
		o.end++
	}
	for o.start > base && o.end > at && !l.covered[o.start-1-base] {
		o.start--
	}
	return o
}

func (l *linker) sourceSpan(c *candidate) span { return l.recordSpan(l.tiles[c.tile].record) }

// compare returns a stretch's score and its mismatches.
func (l *linker) compare(s stretch) (score, mismatches int) {
	source := l.codes[s.from : s.from+s.length]
	for i, q := range l.codes[s.at:s.end()] {
		score += int(l.matrix[q&31][source[i]&31])
		mismatches += bit.Of[int](q != source[i])
	}
	return score, mismatches
}

// keep turns a path into links, if it saves more than its edit script costs. It
// drops the stretches that do not pay for themselves.
func (l *linker) keep(c *candidate, path []stretch) {
	record := l.tiles[c.tile].record
	path = l.prune(path)
	if len(path) == 0 {
		return
	}
	l.extend(path, l.recordSpan(record))
	price := sourceCost + 2*bits.Len32(l.tile.record-record)
	if record == l.tile.record {
		price = sourceCost - 12 + 2*bits.Len32(uint32(c.near))
	}
	gain, mismatches, length := -price, 0, 0
	for i, s := range path {
		score, wrong := l.compare(s)
		gain += score - stretchCost
		if i > 0 {
			gain -= gapCost(path[i-1], s)
		}
		mismatches, length = mismatches+wrong, length+s.length
	}
	if gain <= 0 {
		return
	}
	identity := editscript.Classify(mismatches, length)
	for _, s := range path {
		link := editscript.Link{At: uint32(s.at), From: uint32(s.from), Length: uint32(s.length), Source: record, Identity: identity}
		l.matches = append(l.matches, match{link, int32(gain * s.length / length)})
	}
	for i := path[0].at; i < path[len(path)-1].end(); i++ {
		l.covered[i-int(l.tile.start)] = true
	}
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
		var totals [tileSize / 2]struct{ gain, previous int32 }
		last := 0
		for i, s := range path {
			t := &totals[i]
			t.previous = -1
			for j := max(0, i-lookback); j < i; j++ {
				if gain := totals[j].gain - int32(gapCost(path[j], s)); gain > t.gain {
					t.gain, t.previous = gain, int32(j)
				}
			}
			score, _ := l.compare(s)
			if t.gain += int32(score - stretchCost); t.gain > totals[last].gain {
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
			if score, _ := l.compare(between); -score < stretchCost+gapCost(kept[n], s) {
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
	if score, _ := l.compare(stretch{first.at - n, first.from - n, n}); -score < edgeBonus {
		*first = stretch{first.at - n, first.from - n, first.length + n}
	}
	n = min(o.end-last.end(), source.end-last.from-last.length)
	if score, _ := l.compare(stretch{last.end(), last.from + last.length, n}); -score < edgeBonus {
		last.length += n
	}
}
