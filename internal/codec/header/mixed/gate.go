package mixed

import "github.com/protzip/protzip/internal/bit"

// A gate guesses each byte cheaply, and learns when its guess is nearly certain.
type gate struct {
	slots slotTable
	// The slots of the word so far: alone, after the word before, and after three words.
	word, short, long *slot
	streak            uint8 // right guesses in a row
	odds              [gateStates]odds
	limit             uint32
}

// gateStates is the number of kinds of guess; see Model.guess.
const gateStates = 8 * 8 * 5 * 5 * 3 * 2

// odds counts the outcomes of one kind of guess, in sixteenths, with old ones fading.
type odds struct{ misses, total uint32 }

// A flag replaces the mixer where the chance of a miss, out of 65536, is below a limit.
// Inputs of 1<<largeBits bytes or more give up a little size for speed.
const (
	smallLimit = 3000
	largeLimit = 8000
	largeBits  = 18
)

func (g *gate) sure(o *odds) bool { return (o.misses+8)<<16 < o.total*g.limit }

// hit returns the chance of a right guess, out of 65536.
func (o *odds) hit() uint32 { return 65535 - (o.misses+4)<<16/o.total }

// guess returns the likeliest next byte and the record of such guesses.
func (m *Model) guess() (byte, *odds) {
	g, p := &m.gate, &m.place
	word, short, long := hash(p.root, p.mark()), hash(p.root, p.near), hash(p.root, p.far)
	m.touched += g.slots.touch(word+p.offset) + g.slots.touch(short+p.offset) + g.slots.touch(long+p.offset)
	g.word = g.slots.find(word+p.offset, word+p.word)
	g.short = g.slots.find(short+p.offset, short+p.word)
	g.long = g.slots.find(long+p.offset, long+p.word)

	var guess byte
	switch {
	case m.relative.run >= 16:
		guess = m.relative.expected()
	case g.long.counts[0] != 0:
		guess = g.long.bytes[0]
	case g.short.counts[0] != 0:
		guess = g.short.bytes[0]
	case g.word.counts[0] != 0 && p.length > 1:
		guess = g.word.bytes[0]
	case len(m.relative.line) > 0 && m.relative.run >= m.previous.run:
		guess = m.relative.expected()
	default:
		guess = m.previous.expected()
	}
	i := (g.word.support(guess)*8+g.short.support(guess))*5 + uint32(coarseSupport[g.long.support(guess)&7])
	i = (i*5+m.relative.support(guess))*3 + m.previous.support(guess)/2
	return guess, &g.odds[i*2+bit.Of[uint32](g.streak >= 10)]
}

// see learns that c came where guess was expected.
func (g *gate) see(c, guess byte, o *odds) {
	g.word.see(c)
	g.short.see(c)
	g.long.see(c)
	g.streak = min(g.streak, 254) + 1
	o.total += 16
	if c != guess {
		o.misses += 16
		g.streak = 0
	}
	if o.total >= 1<<19 || o.misses >= 1<<10 {
		o.misses, o.total = o.misses/2, o.total/2
	}
}

var (
	runSupport    = [8]uint8{3, 4, 4, 5, 5, 6, 7, 7} // by runLevel
	coarseSupport = [8]uint8{0, 1, 1, 2, 3, 3, 4, 4}
)

// support grades, from 0 to 7, what s says for c.
func (s *slot) support(c byte) uint32 {
	switch {
	case s.counts[0] == 0:
		return 0
	case s.bytes[0] != c:
		return 1
	case s.counts[1] == 0:
		return uint32(runSupport[runLevel[s.counts[0]]&7])
	case s.history == 0 && s.counts[0] >= 32 && s.counts[1] < 4:
		return 5
	}
	return 2
}

// support grades, from 0 to 4, what g says for c.
func (g *guide) support(c byte) uint32 {
	if len(g.line) == 0 || g.line[g.at] != c {
		return uint32(runLevel[g.run] / 5)
	}
	return 2 + uint32(runLevel[g.run]/3)
}
