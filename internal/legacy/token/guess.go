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
	s := &m.contexts[int(h>>40)&(len(m.contexts)-1)]
	check := uint8(h>>32) | 1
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
func (m *model) codeToken(u *cursor) (uint32, bool) {
	last := &m.entries[u.before[0]]
	expected := u.line[u.at]

	// A token that has long had one successor, or whose last one the guide expects too,
	// needs no other context.
	usual := uint32(noToken)
	next := &last.next
	agreed := next.tokens[0] == expected
	confirmed := agreed && next.run > 0 && u.hits&1 != 0
	if next.run >= usualRun || confirmed {
		usual = next.tokens[0]
		if m.c.Bool(&m.isUsual[bits.Len8(next.run)][bit.Of[uint32](agreed)*(1+u.related)][last.class], false) {
			next.run = min(next.run, 254) + 1
			return usual, true
		}
	}

	m.findContexts(u, last)
	state := (uint32(u.hits%guideHistories)*2+u.related)*trusts + uint32(u.pair.trust)
	leader := &m.leader[state*leaderClasses+uint32(last.class)%leaderClasses]
	guess, from := u.guess(next, *leader > 0)
	e := &m.entries[guess]
	context := (((state*sourceRoom+from)*classRoom+uint32(e.class))*useCounts+uint32(e.uses))*2 + u.differs
	id := guess
	if guess == usual || !m.c.Bool(&m.isGuess[context*0x9e3779b1>>guessShift], false) {
		other, ok := m.codeMiss(u, guess)
		if !ok {
			return 0, false
		}
		id = other
	}

	// Where the guide's token was in dispute, score the pair against it.
	if from%anchorAgrees >= guideOverPair {
		gain := int8(bit.Of[int](id == u.pair.tokens[0]) - bit.Of[int](id == expected))
		*leader = min(max(*leader+gain, -maxLead), maxLead)
	}
	u.pair.see(id)
	u.anchored.see(id)
	m.entries[u.before[0]].next.see(id) // a new token may have moved the entries
	return id, true
}

// findContexts sets u's pair and anchored contexts, after the token last. One with a token
// that has only now appeared has no successors, and seldom recurs, so it is not kept.
func (m *model) findContexts(u *cursor, last *entry) {
	m.spare = [2]successors{noSuccessors, noSuccessors}
	u.pair = &m.spare[0]
	u.anchored = &m.spare[1]
	if last.uses <= 1 {
		return
	}
	if m.entries[u.before[1]].uses > 1 {
		u.pair = m.context(u.before[0], u.before[1])
	}
	// Labelled values, such as the species, often follow from the identifier.
	labelled := last.lead() == leadLabel || m.entries[last.next.tokens[0]].lead() == leadLabel
	if u.anchor != 0 && labelled {
		u.anchored = m.context(u.before[0], ^u.anchor)
	}
}

// guess returns the guide's token, unless a context with a better record has another.
// next is the last token's successors.
func (u *cursor) guess(next *successors, pairLeads bool) (guess uint32, from source) {
	expected := u.line[u.at]
	ofPair := u.pair.tokens[0]
	switch {
	case ofPair == expected:
		guess, from = expected, fromBoth
	case ofPair != noToken && pairLeads:
		guess, from = ofPair, fromSuccessor
	case ofPair != noToken:
		guess, from = expected, guideOverPair
	case next.trust&lastTwo == lastTwo && next.tokens[0] != expected:
		guess, from = next.tokens[0], fromSuccessor
	default:
		guess, from = expected, fromGuide
	}
	ofAnchor := u.anchored.tokens[0]
	switch {
	case ofAnchor == guess:
		return guess, from + anchorAgrees
	case u.anchored.trust&1 != 0 && u.hits&lastTwo != lastTwo:
		return ofAnchor, fromAnchor
	}
	return guess, from
}
