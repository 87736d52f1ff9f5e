package token

import (
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
)

// successors are the latest two different tokens seen in a context.
type successors struct {
	tokens [2]uint32
	trust  uint8 // after a leading 1, a bit for each of the last three, set if it was tokens[0]
	check  uint8 // more bits of the context's hash; odd, so that an empty slot matches none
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
	if trust >= trusts { // drop the oldest outcome, and keep the leading 1
		trust = trust&7 | 8
	}
	s.trust = max(trust, 1)
}

// context returns the successors of two tokens, dropping any others with their hash.
func (m *model) context(a, b uint32) *successors {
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

// A source says where the first guess comes from. The guide expects one token, and the
// pair, which is the last two tokens, has its latest successor.
type source = uint32

const (
	fromGuide     source = iota // the pair has no successor
	fromBoth                    // the guide and the pair agree
	guideOverPair               // they differ, and the guide has done better in this state
	fromSuccessor               // the pair has done better; or it has none, and the last token's is trusted
	fromAnchor                  // the anchored context's successor overrules the others
	// anchorAgrees is added to a source whose guess the anchored context makes too.
	anchorAgrees
)

// The sizes of the fields that make up the first guess's context.
const (
	guideHistories = 1 << 3 // whether the guide had each of the last three tokens
	trusts         = 16     // values of successors.trust
	sourceRoom     = 16     // holds any source
	classRoom      = 32     // holds any class
	leaderClasses  = 16     // model.leader has no room for all classes, so the last share with the first
	useCounts      = 4      // values of entry.uses
)

const (
	// guessShift leaves as many bits of a context's hash as index model.isGuess.
	guessShift = 32 - 13
	// maxLead bounds a count in model.leader, so that the lead can soon change hands.
	maxLead = 16
	// lastTwo masks the two latest outcomes in a history of hits.
	lastTwo = 0b11
)

// codeToken decodes the line's next token. It reports false for a corrupt stream.
func (m *model) codeToken(u *cursor) (id uint32, ok bool) {
	last, expected := &m.entries[u.before[0]], u.line[u.at]

	// A token that has long had one successor, or whose last one the guide expects too,
	// needs no other context.
	usual, next := uint32(noToken), &last.next
	if agreed := next.tokens[0] == expected; next.run >= usualRun || agreed && next.run > 0 && u.hits&1 != 0 {
		usual = next.tokens[0]
		if m.c.Bool(&m.isUsual[bits.Len8(next.run)][bit.Of[uint32](agreed)*(1+u.related)][last.class], false) {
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

	// The guide's token is the guess, unless a context with a better record has another.
	guess, from := expected, fromGuide
	state := (uint32(u.hits%guideHistories)*2+u.related)*trusts + uint32(u.pair.trust)
	leader := &m.leader[state*leaderClasses+uint32(last.class)%leaderClasses]
	if other := u.pair.tokens[0]; other == expected {
		from = fromBoth
	} else if other != noToken {
		if from = guideOverPair; *leader > 0 {
			guess, from = other, fromSuccessor
		}
	} else if last.next.trust&lastTwo == lastTwo && last.next.tokens[0] != expected {
		guess, from = last.next.tokens[0], fromSuccessor
	}
	if other := u.anchored.tokens[0]; other == guess {
		from += anchorAgrees
	} else if u.anchored.trust&1 != 0 && u.hits&lastTwo != lastTwo {
		guess, from = other, fromAnchor
	}
	e := &m.entries[guess]
	context := (((state*sourceRoom+from)*classRoom+uint32(e.class))*useCounts+uint32(e.uses))*2 + u.differs
	if guess != usual && m.c.Bool(&m.isGuess[context*0x9e3779b1>>guessShift], false) {
		id = guess
	} else if id, ok = m.codeMiss(u, guess); !ok {
		return 0, false
	}

	// Where the guide's token was in dispute, score the pair against it.
	if from%anchorAgrees >= guideOverPair {
		*leader = min(max(*leader+int8(bit.Of[uint32](id == u.pair.tokens[0]))-int8(bit.Of[uint32](id == expected)), -maxLead), maxLead)
	}
	u.pair.see(id)
	u.anchored.see(id)
	m.entries[u.before[0]].next.see(id)
	return id, true
}
