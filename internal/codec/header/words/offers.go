package words

import "github.com/protzip/protzip/internal/bit"

// A context holds the last two different tokens that came after some hashed tokens.
type context struct {
	first, second uint32
	at            uint32 // the first one's place in the history
	check         uint16
	again         uint8 // 1 if the first came twice in a row
}

func (c *context) see(id, at uint32) {
	c.again, c.at = bit.Of[uint8](id == c.first), at
	if id != c.first {
		c.first, c.second = id, c.first
	}
}

// news is 0 if c has no token, 1 if that is one of two others, and otherwise 2 or 3.
func (c *context) news(a, b uint32) uint32 {
	return bit.Of[uint32](c.first != noToken) * (1 + bit.Of[uint32](c.first != a)&bit.Of[uint32](c.first != b)*(1+uint32(c.again)))
}

// context returns the context with a hash, dropping any other in its slot.
func (m *Model) context(hash uint32) *context {
	c := &m.contexts[uint64(hash)*uint64(len(m.contexts))>>32]
	if check := uint16(hash); c.check != check {
		c.first, c.second, c.check, c.again = noToken, noToken, check, 0
	}
	return c
}

// stemEnd is the bytes at the end of an accession that may change within a run.
const stemEnd = 4

// valueContexts returns the two contexts of a token that follows a label or an accession.
func (m *Model) valueContexts() (pair, keyed *context) {
	u := &m.cursor
	if u.stem.end != m.size {
		return m.context(mix(u.last, u.before)), m.context(mix(^u.last, u.key))
	}
	// Accessions are given out in runs, so the start of one tells its species.
	shorter := u.stem.end - stemEnd
	h := hashBytes(m.text[u.stem.start:shorter]) + uint32(u.place)
	return m.context(mix(h, uint32(m.text[shorter]))), m.context(mix(h, 256))
}

// offer returns the token that an offer stands for, or noToken, and a use of it that is
// worth following, or 0.
func (m *Model) offer(step uint8, pair, keyed *context) (id, from uint32) {
	u := &m.cursor
	switch {
	case step == stepPair && pair != nil:
		return pair.first, pair.at
	case step == stepPair2 && pair != nil:
		return pair.second, 0
	case step == stepKeyed && keyed != nil:
		return keyed.first, keyed.at
	case step == stepHome:
		own := m.history[u.home].id
		id = own
		for i := u.home + 1; u.at == u.home && i < u.home+reachAhead && id == own && own != endOfLine; i++ {
			id = m.history[i].id
		}
		return id, 0
	case step == stepNext && keyed != nil && u.stem.end == m.size:
		return keyed.second, 0
	case step == stepNext, step == stepNext2:
		return m.entries[u.last].next[step-stepNext], 0
	case step == stepRecent:
		return m.lists[u.place%fields].recent, 0
	case step == stepPassed:
		return u.passed, 0
	}
	return noToken, 0
}

// A list is a field's vocabulary, roughly in order of how often each token has been picked from it.
type list struct {
	items   []item
	spelled uint32 // the last new token
	recent  uint32 // the last unexpected one
}

type item struct{ id, picks uint32 }

func (m *Model) enlist(l *list, id uint32) {
	if !m.decoding {
		m.setRank(m.cursor.place, id, uint32(len(l.items)))
	}
	l.items = append(l.items, item{id: id})
}

// pick codes a rank of some bit length, and returns the token there, or noToken.
func (m *Model) pick(l *list, length uint8) uint32 {
	items := l.items
	rank, end := uint32(1)<<(length%32)>>1, uint32(len(items))
	if length < longRank {
		end = min(end, 1<<length)
	}
	if rank >= end {
		return noToken
	}
	if end-rank > 1 {
		rank += m.c.Uniform(end-rank, m.wantRank-rank)
	}
	id, picks := items[rank].id, items[rank].picks+1
	// The token changes places with one nearer the front that has been picked less often.
	// That keeps the list nearly in order, with few cache misses.
	to := rank
	for to > 0 && items[to/2].picks < picks {
		to /= 2
	}
	if nearer := to - to/4 - 1; to > 0 && items[nearer].picks < picks {
		to = nearer
	}
	items[rank] = items[to]
	items[to].id, items[to].picks = id, picks
	if !m.decoding && to != rank {
		m.setRank(m.cursor.place, id, to)
		m.setRank(m.cursor.place, items[rank].id, rank)
	}
	return id
}
