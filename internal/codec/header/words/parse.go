package words

import (
	"bytes"
	"slices"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
)

// A parser cuts an encoder's line into steps.
type parser struct {
	rest []byte // what is left of the line

	// The current step:
	whole    bool   // the expected stretch comes
	came     int    // how many of its tokens do, of those that are copied as bytes
	want     uint32 // otherwise the token's number, or noToken if it is new
	wantRank uint32
	shared   int // the bytes that a new token takes from another

	// The current token:
	word   []byte // in buffer, without what the operator stands for
	buffer [maxToken + 8]byte
	lead   int
	op     operator
	value  int64

	dictionary
	styles [1 << styleBits]style
	scores [1 << scoreBits]baseScores
}

// The bytes of a word that must be shared with the field's last new token, or with the
// guide's, before that is cheaper than spelling them.
const (
	minLikeLast  = 3
	minLikeGuide = 4
)

// planStretch finds how much of the expected stretch comes. If that is all or none, it
// takes the bytes of the stretch or of the next token from the line.
func (m *Model) planStretch() {
	u := &m.cursor
	plain, more := m.stretch()
	here := u.place
	m.came = m.agreement(plain)
	if m.came > 0 {
		final := &plain[m.came-1]
		m.rest, here = m.rest[final.at+uint32(final.size())-plain[0].at:], final.place
		m.whole = m.came == len(plain) && !more
		if m.came < len(plain) || !more {
			return
		}
	}
	rest, expected := m.rest, m.history[u.at+uint32(m.came)].id
	m.want = m.parse(here, expected)
	m.whole = m.want == expected && m.came == len(plain)
	if !m.whole && m.came > 0 {
		m.rest = rest
	}
}

// plan returns the symbol of the step after planStretch.
func (m *Model) plan(pair, keyed *context) uint8 {
	u := &m.cursor
	switch {
	case m.whole:
		return stepWhole
	case m.came > 0:
		return stepPart
	case m.want == endOfLine:
		return stepEnd
	case m.want == noToken:
		return m.planSpelling()
	}
	for step := uint8(stepPair); step < stepSpelled; step++ {
		if id, _ := m.offer(step, pair, keyed); id == m.want {
			return step
		}
	}
	var ok bool
	if m.wantRank, ok = m.rank(u.place, m.want); ok {
		return rankStep(m.wantRank)
	}
	return stepForeign
}

// planSpelling returns the step for a new token.
func (m *Model) planSpelling() uint8 {
	m.buffer[len(m.word)] = endOfToken
	e := &m.entries[m.history[m.cursor.home].id]
	m.shared = min(bit.SharedBytes(m.word, m.spelling(&m.entries[m.lists[m.cursor.place].spelled])), maxToken-1)
	theirs := min(bit.SharedBytes(m.word, m.spelling(e)), maxToken-1)
	switch lead := m.word[:m.lead]; {
	case m.sibling != noToken && m.lead <= maxLead && !slices.ContainsFunc(lead, func(c byte) bool { return glyphs[c].rare == notRare }):
		return stepKnownWord
	case theirs > m.shared && theirs >= m.lead+minLikeGuide:
		m.shared = theirs
		return stepLikeGuide
	case m.shared >= m.lead+minLikeLast:
		return stepLikeLast
	case string(lead) == " ":
		return stepSpaced
	case m.lead == int(e.lead) && theirs >= m.lead && (m.lead > 0 || m.cursor.place.count() == 0):
		return stepLed
	}
	return stepSpelled
}

// agreement returns how many of a stretch's tokens the line goes on with.
func (m *Model) agreement(uses []use) int {
	if len(uses) == 0 {
		return 0
	}
	final := &uses[len(uses)-1]
	same, end := bit.SharedBytes(m.rest, m.text[uses[0].at:final.at+uint32(final.size())]), 0
	for i := range uses {
		end += int(uses[i].size())
		if end > same || end == same && end < len(m.rest) && (isWord[m.rest[end]] && uses[i].place.count() != 0 || m.rest[end] == '=') {
			return i
		}
	}
	return len(uses)
}

// parse takes the token that stands in a place, and returns its number, or noToken if it is new.
func (m *Model) parse(here place, likely uint32) uint32 {
	if len(m.rest) == 0 {
		return endOfLine
	}
	lead, size := cut(m.rest)
	token, e := m.rest[:size], &m.entries[likely]
	m.rest, m.lead, m.op = m.rest[size:], lead, opNone
	if e.op == opNone && bytes.Equal(m.spelling(e), token) {
		return likely
	}
	clear(m.buffer[:])
	m.word = m.buffer[:0]
	if op, n := m.findEcho(token[lead:]); op != opNone {
		m.op, m.word, token = op, append(m.word, token[:lead]...), token[lead+n:]
	} else if start, value := digitsOf(token, lead); start < size {
		if s := m.styles[styleKey(here, token, lead, start)]; s != asText {
			m.op, m.value = opNumber, value
			if s == asPadded || token[start] == '0' {
				m.op += operator(size - start - 1)
			}
			token = token[:start]
		}
	}
	m.word = append(m.word, token...)
	if e.op == m.op && bytes.Equal(m.spelling(e), m.word) {
		return likely
	}
	return m.find()
}

// findEcho returns the operator for the name that word repeats, and the name's length.
func (m *Model) findEcho(word []byte) (operator, int) {
	u := &m.cursor
	if len(word) < minName {
		return opNone, 0
	}
	for source, s := range u.words[:min(u.names.count, sources)] {
		name := m.text[s.start:s.end]
		n := len(name)
		// One small letter may follow, as in Far1p.
		if n < minName || n > len(word) || (name[0]^word[0]|name[1]^word[1]|name[n-1]^word[n-1])&^0x20 != 0 ||
			n+1 < len(word) || n < len(word) && !ascii.IsLower(word[n]) {
			continue
		}
		var buffer [maxToken]byte
		for style := range operator(cases) {
			echo := append(buffer[:0], name...)
			recase(echo, style)
			if bytes.Equal(echo, word[:n]) {
				return opEcho + operator(source)*cases + style, n
			}
		}
	}
	return opNone, 0
}
