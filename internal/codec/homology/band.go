package homology

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/protzip/protzip/internal/bit"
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

// costTable holds literalCost minus each score. It is symmetric.
type costTable [32][32]uint8

// A bandRow holds each diagonal's deficit after one query residue.
type bandRow [bandWidth]uint8

// A profile holds, for each code, its cost against every residue of some of the source.
// The costs of a band's row then lie side by side, and load as words.
type profile struct {
	byResidue, byCode [maxProfileWidth * len(costTable{})]uint8
	width             int // the residues in byCode for each code
}

const (
	maxProfileWidth = 512                         // little enough to stay in the cache
	profileRows     = maxProfileWidth - bandWidth // the band's rows that one profile serves
)

// fill makes the profile of source for the codes up to highest.
func (p *profile) fill(source []byte, highest uint8, costs *costTable) {
	// Both sides are rounded up to whole words.
	codes := int(highest&31|7) + 1
	p.width = (len(source) + 7) &^ 7
	for i, s := range source {
		*(*[32]uint8)(p.byResidue[i*codes:]) = costs[s&31] // the next overwrites what is spare
	}
	bit.Transpose(p.byCode[:], p.byResidue[:], p.width, codes)
}

// fillBandGo aligns query[i] with source[i:i+bandWidth]. It fills rows, sets
// steps[i] to the best path's cost for residue i, and returns that path's score.
//
// A diagonal's deficit is its last one or open, whichever is less, plus its cost, less the
// step. The step is the most, up to literalCost, that leaves no deficit negative. The best
// path seldom changes diagonal, so the step is guessed from the one that last led.
func fillBandGo(rows []bandRow, steps, query, source []byte, costs *costTable, open uint8) (score int) {
	var p profile
	var start bandRow
	for j := range start {
		start[j] = open
	}
	last, leader := &start, 0
	for i, q := range query {
		at := i % profileRows
		if at == 0 {
			end := min(i+profileRows, len(query))
			p.fill(source[i:end+bandWidth-1], slices.Max(query[i:end]), costs)
		}
		row, cost := &rows[i], (*bandRow)(p.byCode[int(q&31)*p.width+at:])
		step := min(min(last[leader], open)+cost[leader], literalCost)
		if !row.follow(last, cost, open, step) {
			step, leader = row.correct(step)
		}
		last, steps[i] = row, step
		score += literalCost - int(step)
	}
	return score
}

// follow fills r as the row after last. It reports whether every deficit is below 128,
// which shows that none is negative.
func (r *bandRow) follow(last, cost *bandRow, open, step uint8) bool {
	steps := uint64(step) * bit.Ones8
	fill := func(j int) uint64 {
		word := bit.Min8(binary.LittleEndian.Uint64(last[j:]), open) + binary.LittleEndian.Uint64(cost[j:]) - steps
		binary.LittleEndian.PutUint64(r[j:], word)
		return word
	}
	return (fill(0)|fill(8)|fill(16)|fill(24)|fill(32)|fill(40)|fill(48)|fill(56))&bit.Tops8 == 0
}

// correct mends a row whose step was guessed, and returns the true step and the diagonal
// with the least deficit.
func (r *bandRow) correct(guess uint8) (step uint8, leader int) {
	r.add(uint64(guess) * bit.Ones8) // which repays any borrows
	// With its diagonal's number in the bits below it, the least deficit says where it is.
	least := uint(r[0]) * bandWidth
	for j, deficit := range r {
		least = min(least, uint(deficit)*bandWidth+uint(j))
	}
	step = min(uint8(least/bandWidth), literalCost)
	r.add(-(uint64(step) * bit.Ones8))
	return step, int(least % bandWidth)
}

// add adds a word to each of the row's.
func (r *bandRow) add(word uint64) {
	for j := 0; j < bandWidth; j += 8 {
		binary.LittleEndian.PutUint64(r[j:], binary.LittleEndian.Uint64(r[j:])+word)
	}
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
