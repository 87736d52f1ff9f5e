package mixed

import "encoding/binary"

// A gate guesses each byte cheaply, and learns when its guess is all but certain.
type gate struct {
	slots       slotTable
	short, long *slot // the contexts of the last 10 and 24 bytes
	streak      uint8 // right guesses in a row
	touch       uint8
	odds        [10 * 10 * 5 * 5 * 4]odds
}

// odds counts a kind of guess's outcomes, with the old ones fading.
type odds struct{ misses, total uint32 }

func (o *odds) sure() bool { return (o.misses+8)<<16 < o.total*uint32(gateOdds) }

// hit returns the chance of a right guess, out of 65536.
func (o *odds) hit() uint32 { return 65535 - (o.misses+4)<<16/o.total }

// guess returns the likeliest next byte and the record of such guesses.
func (g *gate) guess(m *Model) (byte, *odds) {
	tail := m.text[len(m.text)-24:]
	middle := binary.LittleEndian.Uint64(tail[8:])
	h := (m.recent*0x9e3779b97f4a7c15 + middle>>48) * 0xd6e8feb86659fd93
	g.short = g.slots.find(uint32(h >> 32))
	h = ((h^h>>32+middle)*0x9e3779b97f4a7c15 + binary.LittleEndian.Uint64(tail)) * 0xd6e8feb86659fd93
	g.long = g.slots.find(uint32(h >> 32))

	var guess byte
	switch {
	case m.relative.run >= 16:
		guess = m.relative.expected()
	case g.long.counts[0] != 0:
		guess = g.long.bytes[0]
	case g.short.counts[0] != 0:
		guess = g.short.bytes[0]
	case len(m.relative.line) > 0 && m.relative.run >= m.previous.run:
		guess = m.relative.expected()
	default:
		guess = m.previous.expected()
	}
	i := g.short.support(guess)*10 + g.long.support(guess)
	i = (i*5+m.relative.support(guess))*5 + m.previous.support(guess)
	return guess, &g.odds[i*4+uint32(runLevel[g.streak]>>1)]
}

// see learns that c came where guess was expected.
func (g *gate) see(c, guess byte, o *odds) {
	g.short.see(c)
	g.long.see(c)
	g.streak = min(g.streak, 254) + 1
	if o.total += 16; c != guess {
		o.misses += 16
		g.streak = 0
	}
	if o.total >= 1<<19 || o.misses >= 1<<10 {
		o.misses, o.total = o.misses/2, o.total/2
	}
}

// support grades, from 0 to 9, what s says for c.
func (s *slot) support(c byte) uint32 {
	switch {
	case s.counts[0] == 0:
		return 0
	case s.bytes[0] != c:
		return 1
	case s.counts[1] == 0:
		return 4 + uint32([8]uint8{0, 1, 1, 2, 2, 3, 4, 5}[runLevel[s.counts[0]]&7])
	case s.history == 0 && s.counts[0] >= 20:
		return 3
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
