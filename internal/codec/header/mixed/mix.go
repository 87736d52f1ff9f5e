package mixed

import (
	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/mixer"
)

// The contexts that have slots.
const (
	_ = iota // the gate's word, short and long
	_
	_
	contextOrder3
	contextOrder4
	contextOrder6
	// The rest refine the word's own context, so they are used only once that is in doubt.
	contextRelative // the word, and the one that the relative has here
	contextStems    // the word, and each stem of the accession before it
	_
	_
	contexts

	contextAnchor = contextStems // after the identifier: the word, its field and the anchor
)

// The layout of the vote weights. The trained ones come in groups, with a weight for
// each kind of vote, for the gate's guess and for other bytes. A field's own start at
// zero and learn what is special to one input.
const (
	anchorGroups = contexts * ranks * slotStates
	guideGroups  = anchorGroups + ranks*slotStates
	echoGroups   = guideGroups + 2*guideStates
	missGroup    = echoGroups + 2*echoStates
	trainedVotes = (missGroup + 1) * 2 * kinds

	fieldSets  = 256
	fieldGuide = 2 * contexts
	fieldEcho  = fieldGuide + 2*8
	fieldVotes = fieldEcho + 2*echoStates
	totalVotes = trainedVotes + fieldSets*fieldVotes
)

// touchContexts sets the keys of the contexts that may be used, and starts to fetch their slots.
func (m *Model) touchContexts() {
	p := &m.place
	word := p.word + p.mark()
	m.keys[contextOrder3] = hash(uint32(p.recent&0xffffff), contextOrder3)
	m.keys[contextOrder4] = hash(uint32(p.recent), contextOrder4)
	m.keys[contextOrder6] = hash(uint32(p.recent), uint32(p.recent>>32&0xffff)<<8)
	m.keys[contextRelative] = hash(word, m.relative.word)
	switch {
	case p.inText:
		m.keys[contextAnchor], m.used = hash(word+p.field, p.anchor), contextAnchor+1
	case p.stems[0] == 0:
		m.used = contextStems
	default:
		for i, stem := range p.stems {
			m.keys[contextStems+i] = hash(word, stem+1)
		}
		m.used = contexts
	}
	var touched uint8
	for _, key := range m.keys[contextOrder3:m.used] {
		touched += m.slots.touch(key)
	}
	m.touched = touched
}

// mixByte codes c with the mixer. guess is the gate's byte, and missed says that the
// gate has ruled it out.
func (m *Model) mixByte(c, guess byte, missed bool) byte {
	if m.gate.word.counts[1] == 0 {
		m.used = contextRelative
	}
	m.found[0], m.found[1], m.found[2] = m.gate.word, m.gate.short, m.gate.long
	for i := contextOrder3; i < m.used; i++ {
		m.found[i] = m.slots.find(m.keys[i], m.keys[i])
	}

	page := m.page()
	symbol := m.codeStep(page, c, guess, missed)
	if symbol >= turn {
		if other := int(symbol) - turn; other < page {
			page = other
		} else {
			page = other + 1
		}
		symbol = m.codeStep(secondStep+page, c, guess, missed)
	}
	if int(symbol) < len(pageBytes[page]) {
		c = pageBytes[page][symbol]
	} else {
		c = byte(m.c.Tree(m.raw[byte(m.recent)>>6][:], uint32(c)))
	}
	for _, s := range m.found[contextOrder3:m.used] {
		s.see(c)
	}
	return c
}

// codeStep codes one of c's symbols.
func (m *Model) codeStep(step int, c, guess byte, missed bool) uint8 {
	p, b := &m.place, &m.ballot
	shape := m.row(0, step, p.mark()+p.shape<<8) // listed twice, so that it learns faster
	rows, n := [7]uint32{shape, shape, m.row(1, step, uint32(byte(p.recent))), m.row(2, step, p.field+p.shape)}, 4
	// The end of an accession is noise, which this row would only learn by heart.
	if p.inText || p.length <= 2 || m.gate.word.counts[2] != 0 {
		rows[n] = m.row(3, step, uint32(p.recent&0xffff))
		n++
	}
	if m.found[contextOrder3].counts[2] != 0 {
		rows[n] = m.row(4, step, uint32(p.recent&0xffffff))
		n++
	}
	if g := &m.relative; !p.inText {
		if len(g.line) == 0 {
			g = &m.previous
		}
		rows[n] = m.row(5, step, uint32(g.history&1)+uint32(g.expected())<<8+p.mark()<<16+min(p.length, 8)<<24)
		n++
	}

	b.routes, b.guess, b.n = &routes[step], guess, 0
	m.collectVotes(trainedVotes + hash(p.field+min(p.length, 1), uint32(step))%fieldSets*fieldVotes)
	if missed {
		b.cast(missGroup, guess)
	}
	return m.mix.Code(m.c, rows[:n], b.votes[:b.n], b.routes[c].symbol)
}

// collectVotes fills the ballot. field is the first of the current field's weights.
func (m *Model) collectVotes(field uint32) {
	b := &m.ballot
	for i, s := range m.found[:m.used] {
		if s.counts[0] == 0 {
			continue
		}
		group := uint32(i) * ranks * slotStates
		if i == contextAnchor && m.inText {
			group = anchorGroups
		}
		if s.counts[1] == 0 {
			b.cast(group+uint32(runLevel[s.counts[0]]), s.bytes[0])
		} else {
			b.cast(group+s.state(0), s.bytes[0])
			b.cast(group+slotStates+s.state(1), s.bytes[1])
			if s.counts[2] != 0 {
				b.cast(group+2*slotStates+s.state(2), s.bytes[2])
			}
		}
		b.add(field+uint32(i)*2+bit.Of[uint32](s.counts[1] != 0), s.bytes[0])
	}
	for i, g := range [2]*guide{&m.relative, &m.previous} {
		if len(g.line) > 0 {
			b.cast(guideGroups+uint32(i)*guideStates+g.state(), g.expected())
			b.add(field+fieldGuide+uint32(i)*8+min(uint32(g.run), m.length, 3)*2+uint32(g.history&1), g.expected())
		}
	}
	if e := &m.echo; e.at != 0 {
		c := m.text[e.at]
		b.cast(echoGroups+e.state(), c)
		b.add(field+fieldEcho+e.state(), c)
		if ascii.IsLetter(c) {
			b.cast(echoGroups+echoStates+e.state(), c^0x20)
			b.add(field+fieldEcho+echoStates+e.state(), c^0x20)
		}
	}
}

// A ballot collects the votes for one step. It drops those for bytes that the step
// cannot lead to.
type ballot struct {
	routes *[256]route
	guess  byte
	n      uint8
	votes  [256]uint32
}

// cast votes for c with a trained weight from group.
func (b *ballot) cast(group uint32, c byte) {
	b.add((group*2+bit.Of[uint32](c == b.guess))*kinds+uint32(b.routes[c].kind), c)
}

func (b *ballot) add(weight uint32, c byte) {
	symbol := b.routes[c].symbol
	b.votes[b.n] = mixer.Vote(int(weight), symbol)
	b.n += uint8(bit.Of[uint32](symbol != absent))
}

// row returns the mixer's row for a key of the given kind. Rows lie in pairs, and a
// key that has neither takes over the younger.
func (m *Model) row(kind, step int, key uint32) uint32 {
	h := hash(key, uint32(kind*steps+step))
	i, tag := h&uint32(len(m.tags)-1), uint16(h>>16)
	i ^= bit.Of[uint32](m.tags[i] != tag)
	if m.tags[i] != tag {
		const age = mixer.MaxSymbols
		i ^= bit.Of[uint32](m.mix.Rows[i^1][age] < m.mix.Rows[i][age])
		m.tags[i], m.mix.Rows[i] = tag, mixer.Row{}
	}
	return i
}
