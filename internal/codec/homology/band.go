package homology

import (
	"bytes"
	"slices"

	"github.com/protzip/protzip/internal/codec/amino"
)

// The aligner scores what the edit script can say: any number of literals, then a
// stretch on any diagonal of the band, at a flat price. That needs one byte for each
// diagonal, its deficit against the best path so far.
const (
	bandWidth = 64
	// literalCost is the cost of a score of zero; no score is higher.
	literalCost = 12
	// openCost is the price of starting a stretch, in half bits.
	openCost = 20
)

// costTable holds literalCost minus each score.
type costTable [32][32]uint8

// A bandRow holds each diagonal's deficit after one query residue.
type bandRow [bandWidth]uint8

// fillBandGo aligns query[i] with source[i:i+bandWidth]. It fills rows, sets
// steps[i] to the best path's cost for residue i, and returns that path's score.
func fillBandGo(rows []bandRow, steps, query, source []byte, costs *costTable, open uint8) (score int) {
	var row bandRow
	for j := range row {
		row[j] = open
	}
	for i, q := range query {
		cost, step := &costs[q&31], uint8(literalCost)
		for j, s := range (*bandRow)(source[i:]) {
			row[j] = min(row[j], open) + cost[s&31]
			step = min(step, row[j])
		}
		for j := range row {
			row[j] -= step
		}
		rows[i], steps[i] = row, step
		score += literalCost - int(step)
	}
	return score
}

// A stretch is a gapless run of an alignment.
type stretch struct {
	at, from, length int
}

func (s stretch) end() int { return s.at + s.length }

// An aligner holds the last band it filled.
type aligner struct {
	costs        costTable
	rows         []bandRow
	steps        []byte
	source       []byte
	at, leftmost int // the first row's query position, and its first source position
}

func newAligner(m *amino.Matrix) *aligner {
	a := new(aligner)
	for q := range m {
		for s, score := range m[q] {
			a.costs[q][s] = uint8(literalCost - int(score))
		}
	}
	return a
}

// align scores codes[query.start:query.end] against the source span, in a band
// around the given distance. If the source holds the query, every diagonal of the band
// looks backward.
func (a *aligner) align(codes []byte, query, source span, distance int) int {
	farthest := distance + bandWidth/2
	if source.start <= query.start && query.start < source.end {
		farthest = max(farthest, bandWidth)
	}
	query.start = max(query.start, source.start+farthest-bandWidth+1)
	n := max(min(query.end, source.end+farthest)-query.start, 0)
	a.at, a.leftmost = query.start, query.start-farthest
	a.rows, a.steps = slices.Grow(a.rows[:0], n)[:n], slices.Grow(a.steps[:0], n)[:n]
	if n == 0 {
		return 0
	}
	first, last := max(a.leftmost, source.start), min(a.leftmost+n+bandWidth, source.end)
	a.source = append(a.source[:0], padding[:first-a.leftmost]...)
	a.source = append(append(a.source, codes[first:last]...), padding...)
	return fillBand(a.rows, a.steps, codes[a.at:a.at+n], a.source, &a.costs, openCost)
}

var padding = bytes.Repeat([]byte{amino.Pad}, bandWidth)

// trace appends the best path through the last band, in order.
func (a *aligner) trace(dst []stretch) []stretch {
	first := len(dst)
	for i := len(a.rows) - 1; i >= 0; i-- {
		if a.steps[i] == literalCost {
			continue
		}
		j, last := bytes.IndexByte(a.rows[i][:], 0), i
		for i > 0 && a.rows[i-1][j] <= openCost {
			i--
		}
		dst = append(dst, stretch{a.at + i, a.leftmost + i + j, last + 1 - i})
	}
	slices.Reverse(dst[first:])
	return dst
}
