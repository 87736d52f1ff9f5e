package aligned

import (
	"bytes"
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/counts"
)

// quickInsertions codes the Quick method's insertions.
type quickInsertions struct {
	*quickAlphabet

	// The strip being coded.
	grid   *grid
	strip  *strip
	places placeModel
	last   [][]byte // the insertion that was last coded in each slot
	kept   []weight // by slot: the odds that a row has one where its parent has

	keptHistory  [16]weight
	keptLength   [2][8]weight
	repeats      uint8 // the last outcomes of the flag below
	repeat       [2][4]weight
	repeatLength [textLengths]weight
	endLength    [textLengths][2]weight
	endGuess     [2][3][8]weight
	hit          [2][16]weight
	hitSymbol    [counts.Symbols][2]weight
	shares       [3]counts.Shares // after a residue, after a blank, and at the start
	affinities   [counts.Symbols]counts.Affinity
	unguided     counts.Affinity
	text         []byte
}

// textLengths is the number of classes of an insertion's length.
const textLengths = 20

func lengthClass(n int) int { return min(n, 12+bits.Len(uint(n>>4)), textLengths-1) }

func (m *quickInsertions) init(q *quickAlphabet) {
	m.quickAlphabet = q
	m.places.init()
	for i := range m.shares {
		m.shares[i] = q.start
	}
	q.affinities(&m.affinities)
	m.unguided = m.affinities[gapSymbol]
}

func (m *quickInsertions) begin(g *grid, s *strip) {
	n := s.to - s.from
	m.grid, m.strip, m.last, m.kept = g, s, zeroed(m.last, n), zeroed(m.kept, n)
	m.places.begin(n, g.open[s.from:s.to])
}

// code codes the insertions of a row that has not its parent's. Between two of those come
// the novel ones, and a flag says whether the row has one in the same slot.
func (m *quickInsertions) code(row int32, changed, filled *counts.Set) error {
	c, s := m.c, m.strip
	owns, theirs := s.of(row), s.of(m.grid.parents[row])
	own, slots := owns.next(), s.to-s.from
	t := trail{last: -1}
	var kept uint8
	for from, their := 0, theirs.next(); from < slots; {
		to := min(their.slot-s.from, slots)
		slot := m.places.find(c, &t, from, to, own.slot-s.from, 0, changed)
		from = slot + 1
		if slot == slots {
			break
		}
		guess, inherited := m.last[slot], slot == to
		if inherited {
			guess, their = their.text, theirs.next()
			residue := filled[slot/64%len(filled)] >> (slot % 64) & 1
			has := c.Flag(own.slot == s.from+slot, &m.kept[slot], &m.keptHistory[kept%16], &m.keptLength[residue][min(len(guess), 7)])
			kept = kept<<1 | bit.Of[uint8](!has)
			if !has {
				continue
			}
		}
		text := m.codeText(own.text, guess, bit.Of[int](inherited))
		if !c.Decoding() {
			m.last[slot] = own.text
			own = owns.next()
			continue
		}
		if text == nil || !m.grid.open[s.from+slot] || m.grid.overfull(len(text)) {
			return corrupt("insertion")
		}
		m.grid.add(s, row, s.from+slot, text)
		m.last[slot] = s.inserted[len(s.inserted)-len(text):]
	}
	return nil
}

// codeText codes an insertion as the guess, or byte by byte against the guess while that
// lasts. It returns nil for one that is longer than any can be.
func (m *quickInsertions) codeText(text, guess []byte, inherited int) []byte {
	c := m.c
	repeat := guess != nil && c.Flag(bytes.Equal(text, guess), &m.repeat[inherited][m.repeats%4], &m.repeatLength[lengthClass(len(guess))], new(weight))
	m.repeats = m.repeats<<1 | bit.Of[uint8](repeat)
	if repeat {
		return guess
	}
	m.text = m.text[:0]
	var hits uint8
	afterBlank := 0
	for n := 0; ; n++ {
		guessLeft := 1 + min(max(len(guess)-n, -1), 1)
		if n > 0 && c.Flag(n == len(text), &m.endLength[lengthClass(n)][afterBlank], &m.endGuess[inherited][guessLeft][hits%8], new(weight)) {
			return m.text
		}
		if n > maxPadding*m.grid.size {
			return nil
		}
		var b byte
		if n < len(text) {
			b = text[n]
		}
		shares := &m.shares[afterBlank+2*bit.Of[int](n == 0)]
		if n >= len(guess) {
			b = m.codeByte(shares, &m.unguided, m.all, b)
		} else if symbol := m.symbolOf[guess[n]]; c.Flag(b == guess[n], &m.hit[inherited][hits%16], &m.hitSymbol[symbol][afterBlank], new(weight)) {
			b, hits = guess[n], hits<<1|1
		} else {
			b, hits = m.codeByte(shares, &m.affinities[symbol], m.all&m.except[guess[n]], b), hits<<1
		}
		m.text, afterBlank = append(m.text, b), bit.Of[int](m.blank[b] != 0)
	}
}
