package token

import (
	"bytes"
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
)

// successors are the latest two different tokens seen in a context.
type successors struct {
	tokens [2]uint32
	trust  uint8 // after a leading 1, a bit for each of the last three, set if it was tokens[0]
	check  uint8
	run    uint8 // sightings of tokens[0] in a row, less 1
}

var noSuccessors = successors{tokens: [2]uint32{noToken, noToken}}

func (s *successors) see(id uint32) {
	trust := s.trust << 1
	if id == s.tokens[0] {
		trust++
		s.run = min(s.run, 254) + 1
	} else {
		s.run = 0
		s.tokens = [2]uint32{id, s.tokens[0]}
	}
	if trust >= 16 {
		trust = trust&7 | 8
	}
	s.trust = max(trust, 1)
}

// context returns the successors of two tokens, dropping any others with their hash.
func (m *Model) context(a, b uint32) *successors {
	h := (uint64(a)<<32 | uint64(b)) * 0x9e3779b97f4a7c15
	h = (h ^ h>>32) * 0xd6e8feb86659fd93
	s, check := &m.contexts[int(h>>40)&(len(m.contexts)-1)], uint8(h>>32)|1
	if s.check != check {
		*s = noSuccessors
		s.check = check
	}
	return s
}

// usualRun is how often in a row a successor must have come to be tried before any other.
const usualRun = 6

// codeToken codes the line's next token. It reports false for a corrupt stream.
func (m *Model) codeToken(u *cursor) (id uint32, ok bool) {
	var token []byte
	last, expected := &m.entries[u.before[0]], u.line[u.at]
	if !m.c.Decoding() {
		token = firstToken(u.rest)
		u.rest = u.rest[len(token):]
		id = m.lookup(token, expected, last.next.tokens[0])
	}

	// A token that has long had one successor, or whose last one the guide expects too,
	// needs no other context.
	usual, next := uint32(noToken), &last.next
	if agreed := next.tokens[0] == expected; next.run >= usualRun || agreed && next.run > 0 && u.hits&1 != 0 {
		usual = next.tokens[0]
		if m.c.Bool(&m.isUsual[bits.Len8(next.run)][bit.Of[uint32](agreed)*(1+u.related)][last.class], id == usual) {
			next.run = min(next.run, 254) + 1
			return usual, true
		}
	}

	// A context with a token that has only now appeared has no successors, and seldom recurs.
	m.spare = [2]successors{noSuccessors, noSuccessors}
	u.pair, u.anchored = &m.spare[0], &m.spare[1]
	if last.uses > 1 {
		if m.entries[u.before[1]].uses > 1 {
			u.pair = m.context(u.before[0], u.before[1])
		}
		// Labelled values, such as the species, often follow from the identifier.
		if u.anchor != 0 && (last.lead() == leadLabel || m.entries[last.next.tokens[0]].lead() == leadLabel) {
			u.anchored = m.context(u.before[0], ^u.anchor)
		}
	}

	guess, source := expected, uint32(0)
	state := (uint32(u.hits&7)*2+u.related)*16 + uint32(u.pair.trust)
	leader := &m.leader[state*16+uint32(last.class)&15]
	if other := u.pair.tokens[0]; other == expected {
		source = 1
	} else if other != noToken {
		if source = 2; *leader > 0 {
			guess, source = other, 3
		}
	} else if last.next.trust&3 == 3 && last.next.tokens[0] != expected {
		guess, source = last.next.tokens[0], 3
	}
	if other := u.anchored.tokens[0]; other == guess {
		source += 5
	} else if u.anchored.trust&1 != 0 && u.hits&3 != 3 {
		guess, source = other, 4
	}
	e := &m.entries[guess]
	context := (((state*16+source)*32+uint32(e.class))*4+uint32(e.uses))*2 + u.differs
	if guess != usual && m.c.Bool(&m.isGuess[context*0x9e3779b1>>19], id == guess) {
		id = guess
	} else if id, ok = m.codeMiss(u, guess, id, token); !ok {
		return 0, false
	}

	if source%5 >= 2 {
		*leader = min(max(*leader+int8(bit.Of[uint32](id == u.pair.tokens[0]))-int8(bit.Of[uint32](id == expected)), -16), 16)
	}
	u.pair.see(id)
	u.anchored.see(id)
	m.entries[u.before[0]].next.see(id)
	return id, true
}

// lookup returns token's number, or noToken. Comparing it with two likely ones first
// saves hashing.
func (m *Model) lookup(token []byte, likely, next uint32) uint32 {
	switch {
	case len(token) == 0:
		return endOfLine
	case bytes.Equal(token, m.spelling(likely)):
		return likely
	case bytes.Equal(token, m.spelling(next)):
		return next
	}
	if id, ok := m.index[string(token)]; ok {
		return id
	}
	return noToken
}
