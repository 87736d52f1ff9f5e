// Package mixed codes lines of text a byte at a time by context mixing.
//
// Each context's slot names the last three bytes seen there, and votes for them with
// a weight that depends on the slot's history. Guides into the previous line, the
// relative's line and the line itself vote too. Contexts with too many outcomes for
// a slot have a row of the mixer instead. The mixer runs only where the next byte is
// in doubt: a gate codes the others with one flag each.
package mixed

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/mixer"
)

var (
	rates    = mixer.Rates{Start: 6000, Floor: 600, Half: 30, Vote: 500}
	gateOdds = 500
)

const (
	contexts = 14 // slots consulted for each mixed byte
	rowed    = 10
)

// The layout of the vote weights.
const (
	kinds       = steps + 1 // a step, or the first step's vote for a group
	slotVotes   = 0
	guideVotes  = slotVotes + contexts*ranks*slotStates*2*kinds
	echoVotes   = guideVotes + 2*guideStates*2*kinds
	missVotes   = echoVotes + 2*echoStates*2*kinds
	fieldVotes  = missVotes + kinds // those before this have trained starting values
	fieldGroups = 256
	totalVotes  = fieldVotes + fieldGroups*32*2
)

// A Model codes lines one after another.
type Model struct {
	c     *bitstream.Range
	mix   [steps]*mixer.Mixer // they share their weights
	tags  []uint16            // whose context each row holds
	slots slotTable
	gate  gate
	raw   [4][256]bitstream.Prob // escaped bytes, by the top bits of the byte before

	text   []byte // every line so far, each with its LF
	starts []int
	place
	relative, previous guide
	echo               echo

	found [contexts]*slot
	rows  [rowed]uint32
	votes [contexts*(ranks+1) + 16]uint32
}

// padding precedes the first line, so that contexts can always look back.
const padding = 32

// New returns a Model that codes with c, sized for fewer than 1<<sizeBits bytes.
func New(c *bitstream.Range, sizeBits int) *Model {
	m := &Model{
		c:      c,
		tags:   make([]uint16, 1<<min(max(sizeBits-2, 10), 17)),
		slots:  make(slotTable, 1<<min(max(sizeBits+1, 12), 21)),
		text:   make([]byte, padding, padding+1<<min(sizeBits, 20)),
		starts: []int{padding},
	}
	m.gate.slots = make(slotTable, 1<<min(max(sizeBits-1, 10), 19))
	first := mixer.New(mixer.MaxSymbols, len(m.tags), totalVotes, rates)
	loadWeights(first.Votes)
	for step := range m.mix {
		if m.mix[step] = first; stepSymbols[step] != mixer.MaxSymbols {
			m.mix[step] = mixer.New(stepSymbols[step], 0, 0, rates)
			m.mix[step].Rows, m.mix[step].Votes = first.Rows, first.Votes
		}
	}
	return m
}

// Line codes line, which holds no LF, or decodes one of at most limit bytes, and
// returns it. relative is the number of an earlier call, or -1. It reports false for
// a corrupt stream.
func (m *Model) Line(line []byte, relative, limit int) ([]byte, bool) {
	start := len(m.text)
	m.relative.start(m.line(relative))
	m.previous.start(m.line(len(m.starts) - 2))
	m.place = place{recent: m.recent}
	m.echo.at, m.echo.name = 0, 0
	for i := 0; i <= limit && m.c.Err() == nil; i++ {
		c := byte('\n')
		if i < len(line) {
			c = line[i]
		}
		c = m.codeByte(c)
		m.text = append(m.text, c)
		if c == '\n' {
			m.recent = m.recent<<8 | '\n'
			m.starts = append(m.starts, len(m.text))
			return m.text[start : start+i : start+i], true
		}
		m.place.follow(c)
		m.relative.follow(m.text)
		m.previous.follow(m.text)
		m.echo.follow(m.text, start, &m.place)
	}
	return nil, false
}

// line returns line i with its LF, or nothing if i is negative.
func (m *Model) line(i int) []byte {
	if i < 0 {
		return nil
	}
	return m.text[m.starts[i]:m.starts[i+1]]
}

func (m *Model) codeByte(c byte) byte {
	g := &m.gate
	guess, odds := g.guess(m)
	missed := odds.sure()
	if missed {
		var hit uint32
		if c == guess {
			hit = 1
		}
		if m.c.Bit(odds.hit(), hit) != 0 {
			g.see(guess, guess, odds)
			return guess
		}
	}
	c = m.mixByte(c, guess, missed)
	g.see(c, guess, odds)
	return c
}

// mixByte codes c with the mixer. guess is the gate's byte, and missed says that the
// gate has ruled it out.
func (m *Model) mixByte(c, guess byte, missed bool) byte {
	p := &m.place
	mark := p.marks & 0xff
	word := p.word + mark
	keys := [contexts - 2]uint32{
		uint32(p.recent & 0xffff),
		uint32(p.recent & 0xffffff),
		uint32(p.recent),
		hash(uint32(p.recent), uint32(p.recent>>32&0xffff)),
		word,
		hash(word, p.words[0]),
		hash(word, p.words[0]+p.words[1]*3),
		hash(word+p.field, p.anchor),
		hash(word, p.lastStem),
		hash(word, m.relative.word),
		hash(word+p.field, m.previous.word),
		hash(word, p.words[1]),
	}
	var touch uint8
	for i := range keys {
		keys[i] = hash(keys[i], uint32(i))
		touch += m.slots[int(keys[i])&(len(m.slots)-1)][0].check
	}
	m.gate.touch = touch
	for i, key := range keys {
		m.found[i] = m.slots.find(key)
	}
	m.found[contexts-2], m.found[contexts-1] = m.gate.short, m.gate.long

	symbol := m.codeStep(stepFirst, c, guess, missed, &keys)
	step := stepFirst
	if symbol >= firstGroup {
		step = int(symbol) - firstGroup + stepDigit
		symbol = m.codeStep(step, c, guess, missed, &keys)
	}
	if int(symbol) < len(members[step]) {
		c = members[step][symbol]
	} else {
		c = byte(m.c.Tree(m.raw[byte(p.recent)>>6][:], uint32(c)))
	}
	for _, s := range m.found[:contexts-2] {
		s.see(c)
	}
	return c
}

// codeStep codes one of c's symbols.
func (m *Model) codeStep(step int, c, guess byte, missed bool, keys *[contexts - 2]uint32) uint8 {
	p, symbols := &m.place, &symbolOf[step]
	votes := m.votes[:0]
	// class gives the part of a weight's index that depends on the byte voted for.
	class := func(b byte, symbol uint8) uint32 {
		kind := uint32(step)
		if step == stepFirst && symbol >= firstGroup {
			kind = steps
		}
		if b == guess {
			kind += kinds
		}
		return kind
	}
	field := fieldVotes + hash(p.field+min(p.length, 1), uint32(step))%fieldGroups*64
	for i, s := range m.found {
		for rank := 0; rank < ranks && s.counts[rank] != 0; rank++ {
			b := s.bytes[rank]
			if symbol := symbols[b]; symbol != absent {
				w := (uint32(i*ranks+rank)*slotStates+s.state(rank))*2*kinds + class(b, symbol)
				votes = append(votes, mixer.Vote(slotVotes+int(w), symbol))
				if rank == 0 {
					votes = append(votes, mixer.Vote(int(field)+i*2+int(min(s.counts[1], 1)), symbol))
				}
			}
		}
	}
	for i, g := range [2]*guide{&m.relative, &m.previous} {
		if b := g.expected(); len(g.line) > 0 && symbols[b] != absent {
			w := (uint32(i)*guideStates+g.state())*2*kinds + class(b, symbols[b])
			votes = append(votes, mixer.Vote(guideVotes+int(w), symbols[b]),
				mixer.Vote(int(field)+32+i*8+int(min(uint32(g.run), p.length, 3))*2+int(g.history&1), symbols[b]))
		}
	}
	if e := &m.echo; e.at != 0 && e.at < len(m.text) {
		b := m.text[e.at]
		for i := range uint32(2) {
			if symbols[b] != absent {
				w := (i*echoStates+e.state())*2*kinds + class(b, symbols[b])
				votes = append(votes, mixer.Vote(echoVotes+int(w), symbols[b]),
					mixer.Vote(int(field)+48+int(i*8+e.state()), symbols[b]))
			}
			if !isLetter(b) {
				break
			}
			b ^= 0x20
		}
	}
	if missed && symbols[guess] != absent {
		votes = append(votes, mixer.Vote(missVotes+int(class(guess, symbols[guess])-kinds), symbols[guess]))
	}

	rows := m.rows[:0]
	row := func(n int, key uint32) {
		h := hash(key, uint32(n*steps+step))
		i, tag := h&uint32(len(m.tags)-1), uint16(h>>17)
		if m.tags[i] != tag {
			if m.tags[i^1] == tag || m.mix[0].Rows[i^1][mixer.MaxSymbols] < m.mix[0].Rows[i][mixer.MaxSymbols] {
				i ^= 1
			}
			if m.tags[i] != tag {
				m.tags[i], m.mix[0].Rows[i] = tag, mixer.Row{}
			}
		}
		rows = append(rows, i)
	}
	row(0, hash(p.marks&0xff, p.shape))
	row(1, uint32(byte(p.recent)))
	row(2, hash(p.field, p.shape))
	for n, i := range [...]int{0, 1, 4, 5} {
		if m.found[i].counts[2] != 0 {
			row(3+n, keys[i])
		}
	}
	if len(m.relative.line) > 0 {
		row(7, hash(uint32(m.relative.expected())<<8+uint32(m.relative.history&1), p.marks&0xff+min(p.length, 8)<<8))
	}
	row(8, hash(uint32(m.previous.expected())<<8+uint32(m.previous.history&1), p.marks&0xff+min(p.length, 8)<<8))
	return m.mix[step].Code(m.c, rows, votes, symbols[c])
}
