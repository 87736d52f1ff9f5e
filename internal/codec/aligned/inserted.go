package aligned

import (
	"bytes"
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/counts"
)

// quickInsertions codes the Quick method's insertions. Its slots are counted from the strip's first.
type quickInsertions struct {
	*quickAlphabet
	err error

	// The strip being coded.
	grid  *grid
	strip *strip
	open  []bool
	slots []quickSlot

	// The row being coded.
	row             int32
	next, inherited int // the slots of its next insertion, which only an encoder knows, and of its parent's
	own, theirs     insertionCursor
	kept            uint8 // a bit for each of the parent's insertions whose slot the row has filled

	sames, repeats uint8 // the last outcomes of the flags below
	same           [2][8]weight
	presentKept    [16]weight
	presentRun     [stretchKinds][2][runClasses]weight
	presentLength  [2][8]weight
	changed        [stretchKinds][2][2]weight
	changedLevel   [stretchKinds][fastLevels]weight
	repeat         [2][4]weight
	repeatLength   [textLengths]weight
	endLength      [textLengths][2]weight
	endGuess       [2][3][8]weight
	hit            [2][16]weight
	hitSymbol      [counts.Symbols][2]weight
	shares         [3]counts.Shares // after a residue, after a blank, and at the start
	affinities     [counts.Symbols]counts.Affinity
	unguided       counts.Affinity
	text           []byte
}

type quickSlot struct {
	present weight
	last    []byte // the insertion that was last coded here
}

// An insertionCursor is a list's first insertion, and the rest.
type insertionCursor struct {
	insertion
	rest insertions
}

// advance moves to the next insertion, and returns its slot within s.
func (c *insertionCursor) advance(s *strip) int {
	c.insertion = c.rest.next()
	return c.slot - s.from
}

// textLengths is the number of classes of an insertion's length.
const textLengths = 20

func lengthClass(n int) int { return min(n, 12+bits.Len(uint(n>>4)), textLengths-1) }

func (m *quickInsertions) init(q *quickAlphabet) {
	m.quickAlphabet = q
	for i := range m.shares {
		m.shares[i] = q.start
	}
	q.affinities(&m.affinities)
	m.unguided = m.affinities[gapSymbol]
}

func (m *quickInsertions) begin(g *grid, s *strip) {
	m.grid, m.strip, m.open, m.slots = g, s, g.open[s.from:s.to], zeroed(m.slots, s.to-s.from)
}

// beginRow codes whether a row's insertions differ from its parent's.
func (m *quickInsertions) beginRow(row int32) (novel bool) {
	s, parent := m.strip, m.grid.parents[row]
	own, theirs := s.of(row), s.of(parent)
	same := m.c.Flag(bytes.Equal(own, theirs), &m.same[bit.Of[int](len(theirs) > 0)][m.sames%8], new(weight), new(weight))
	if m.sames = m.sames<<1 | bit.Of[uint8](same); same {
		if m.next, m.inherited = MaxBytes, MaxBytes; m.c.Decoding() {
			s.share(row, parent)
		}
		return false
	}
	m.row, m.own.rest, m.theirs.rest, m.kept = row, own, theirs, 0
	m.next, m.inherited = m.own.advance(s), m.theirs.advance(s)
	return true
}

// codeEvent codes the insertion, if any, of a slot where a scan has stopped, and then
// whether the cell after it has changed.
func (m *quickInsertions) codeEvent(slot int, changed bool, kind stretchKind, run int, level uint8) bool {
	if !m.open[slot] {
		return true
	}
	inherited := slot == m.inherited
	present := m.codeSlot(slot, kind, run)
	if !present && !inherited {
		return true
	}
	return m.c.Flag(changed, &m.changed[kind][bit.Of[int](present)][bit.Of[int](inherited)], &m.changedLevel[kind][level], new(weight))
}

// endRow codes the slot after the last column, if the strip has it.
func (m *quickInsertions) endRow(slot, run int) {
	if slot < len(m.open) && m.open[slot] {
		m.codeSlot(slot, filling, run)
	}
}

// codeSlot codes whether a slot has an insertion, and its text. The guess is the
// parent's, or else the last one in the slot.
func (m *quickInsertions) codeSlot(slot int, kind stretchKind, run int) bool {
	c, s := m.c, &m.slots[slot]
	guess, odds, inherited := s.last, &s.present, bit.Of[int](slot == m.inherited)
	if inherited != 0 {
		guess, odds = m.theirs.text, &m.presentKept[m.kept%16]
		m.inherited = m.theirs.advance(m.strip)
	}
	present := c.Flag(m.next == slot, odds, &m.presentRun[kind][inherited][runClass(run)], &m.presentLength[inherited][min(len(guess), 7)])
	if inherited != 0 {
		m.kept = m.kept<<1 | bit.Of[uint8](present)
	}
	if !present || m.err != nil {
		return present
	}
	text := m.own.text
	repeat := guess != nil && c.Flag(bytes.Equal(text, guess), &m.repeat[inherited][m.repeats%4], &m.repeatLength[lengthClass(len(guess))], new(weight))
	if m.repeats = m.repeats<<1 | bit.Of[uint8](repeat); repeat {
		text = guess
	} else {
		text = m.codeText(text, guess, inherited)
	}
	if !c.Decoding() {
		s.last = m.own.text
		m.next = m.own.advance(m.strip)
	} else if m.grid.overfull(len(text)) {
		m.err = corrupt("insertion")
	} else {
		m.grid.add(m.strip, m.row, m.strip.from+slot, text)
		s.last = m.strip.inserted[len(m.strip.inserted)-len(text):]
	}
	return true
}

// codeText codes an insertion byte by byte, against the guess while that lasts.
func (m *quickInsertions) codeText(text, guess []byte, inherited int) []byte {
	c := m.c
	m.text = m.text[:0]
	var hits uint8
	afterBlank := 0
	for n := 0; ; n++ {
		guessLeft := 1 + min(max(len(guess)-n, -1), 1)
		if n > 0 && c.Flag(n == len(text), &m.endLength[lengthClass(n)][afterBlank], &m.endGuess[inherited][guessLeft][hits%8], new(weight)) {
			return m.text
		}
		if n > maxPadding*m.grid.size {
			m.err = corrupt("insertion")
			return m.text
		}
		var b byte
		if n < len(text) {
			b = text[n]
		}
		shares := &m.shares[afterBlank+2*bit.Of[int](n == 0)]
		if n >= len(guess) {
			b = m.codeByte(shares, &m.unguided, counts.None, counts.None, b)
		} else if symbol := m.symbolOf[guess[n]]; c.Flag(b == guess[n], &m.hit[inherited][hits%16], &m.hitSymbol[symbol][afterBlank], new(weight)) {
			b, hits = guess[n], hits<<1|1
		} else {
			b, hits = m.codeByte(shares, &m.affinities[symbol], m.not(guess[n]), counts.None, b), hits<<1
		}
		m.text, afterBlank = append(m.text, b), bit.Of[int](m.blank[b] != 0)
	}
}
