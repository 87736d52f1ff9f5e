package words

import (
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
)

// A step adds one token to a line, or a stretch of them. These are its symbols.
const (
	stepWhole = iota // the expected stretch
	stepPart         // some of it, by their count
	stepEnd          // endOfLine

	// The offers:
	stepPair   // what last came after the last two tokens
	stepPair2  // what did before that
	stepKeyed  // what last came after the label under the line's key
	stepHome   // what the guide expects, or if that is the expected token, what it has next
	stepNext   // what last came after the last token
	stepNext2  // what did before that
	stepRecent // the field's last token that was not expected
	stepPassed // the last token that the guide expected in vain

	// A new token, which begins:
	stepSpelled   // with nothing known
	stepSpaced    // with a space
	stepLed       // with the lead that the guide expects
	stepKnownWord // with a lead that is coded, and ends in another token's word
	stepLikeLast  // with some bytes of the field's last new token
	stepLikeGuide // with some bytes of the token that the guide expects

	stepForeign // a token that is not in the field's list, by its number
	stepRank    // plus the bit length of a rank in that list; the last takes any longer one

	longRank = 31 - stepRank
)

func rankStep(rank uint32) uint8 { return stepRank + uint8(min(bits.Len32(rank), longRank)) }

// How the last step went.
const (
	wentStart = iota // there was none
	wentWhole
	wentDenied // a gate has just said that this step is not stepWhole
	wentPart
	wentOffer
	wentFound // the token was not expected, but the guide had it nearby
	wentPick
	wentSpelled
)

// A step's wide row is chosen by these fields, from the lowest bit up. The age is of the
// expected token, and the news is of the pair's context.
const (
	stateWent   = 2 // after the age's group
	stateGuided = 5
	stateNext   = 6 // the last token has had an unexpected successor
	stateNews   = 7
	stepStates  = 1 << 9
)

var ageGroups = [maxAge + 1]uint8{0, 1, 1, 2, 2, 2, 2, 3}

// A cursor is the state of the line being coded.
type cursor struct {
	place place
	went  uint32
	kind  uint8 // of guide
	lost  int   // unexpected tokens since the guide was last of use

	// Places in the history:
	first uint32 // the guide's first token
	home  uint32 // what the guide expects
	at    uint32 // what is expected: home, or else what followed an earlier use of a token

	// Tokens:
	last, before uint32
	passed       uint32
	key          uint32 // what labelled values are likely to follow from

	stem span // the identifier's last accession
	names
	numerals
}

// codeTokens codes tokens up to an endOfLine, guided by those from first on in the history.
// It returns the line in which the end was expected, or 0.
func (m *Model) codeTokens(first uint32) (source uint32) {
	u := &m.cursor
	u.first, u.home, u.at, u.went, u.last, u.before = first, first, first, wentStart, endOfLine, endOfLine
	for !m.bad {
		if !m.decoding {
			m.planStretch()
		}
		expected, guided := &m.history[u.at], bit.Of[uint32](u.at == u.home)
		field := uint32(u.place % fields)
		var sure *gate
		if expected.age() == maxAge && u.went <= wentWhole {
			// This is the quick way through the parts that all the lines share.
			sure = &m.sureGates[field][guided]
			if sure.open() {
				if !m.pass(sure, m.whole) {
					u.went, sure = wentDenied, nil
				} else if m.takeStretch() {
					return m.history[u.at].at
				} else {
					continue
				}
			}
		}

		last := &m.entries[u.last]
		state := u.went<<stateWent | guided<<stateGuided | bit.Of[uint32](last.next[0] != noToken)<<stateNext
		middle := field<<1 | bit.Of[uint32](expected.id == endOfLine)
		var pair, keyed *context
		if u.place.count() == 0 && u.went != wentStart || u.stem.end == m.size {
			pair, keyed = m.valueContexts()
			state |= pair.news(expected.id, noToken) << stateNews
			middle |= keyed.news(expected.id, pair.first) * 2 * fields
		} else if u.went < wentPick || last.class%wordKinds == wordTerm { // after the others, a pair seldom repays its cache miss
			pair = m.context(mix(u.last, u.before))
			state |= pair.news(expected.id, noToken) << stateNews
		}
		var step uint8
		if !m.decoding {
			step = m.plan(pair, keyed)
		}
		step = m.c.Code(&m.stepRows[(state|uint32(ageGroups[expected.age()]))%stepStates], (middle*stepStates+state+1)*hashA, step)
		if sure != nil {
			sure.learn(step == stepWhole)
		}

		switch step {
		case stepWhole:
			if pair != nil {
				pair.see(expected.id, u.at)
			}
			if m.takeStretch() {
				return m.history[u.at].at
			}
		case stepPart:
			m.takePart()
		default:
			expected.state &^= maxAge
			if m.codeUnexpected(step, pair, keyed) {
				return 0
			}
		}
	}
	return 0
}

// codeUnexpected adds the token of any step from stepEnd on, and reports whether that ends the line.
func (m *Model) codeUnexpected(step uint8, pair, keyed *context) (end bool) {
	u := &m.cursor
	l, id, from := &m.lists[u.place%fields], uint32(endOfLine), uint32(0)
	switch {
	case step >= stepRank:
		id, u.went = m.pick(l, step-stepRank), wentPick
	case step == stepEnd:
	case step < stepSpelled:
		id, from = m.offer(step, pair, keyed)
		u.went = wentOffer
	case step < stepForeign:
		id, u.went = m.spell(step, l), wentSpelled
		m.enlist(l, id)
	default:
		id, u.went = m.c.Uniform(uint32(len(m.entries)), m.want), wentPick
		m.enlist(l, id)
	}
	if id == noToken || m.c.Err() != nil {
		m.bad = true
		return true
	}
	if here := uint32(len(m.history)); pair != nil {
		pair.see(id, here)
		if keyed != nil {
			keyed.see(id, here)
		}
	}
	if id == endOfLine {
		m.endLine(0)
		return true
	}
	if next := &m.entries[u.last].next; next[0] != id {
		next[0], next[1] = id, next[0]
	}
	l.recent = id
	m.takeUnexpected(id, from)
	return false
}
