package words

import "github.com/protzip/protzip/internal/bit"

// maxStretch is the most tokens that one step covers, so that askPart can count them.
const maxStretch = 32

// stretch returns the expected tokens that can be copied as bytes, up to one that is younger
// than the first or is a label's unsure value. more says that the token after them, which
// needs more than copying, is a part of the stretch.
func (m *Model) stretch() (plain []use, more bool) {
	u := &m.cursor
	uses := m.history[u.at:]
	if uses[0].size() == 0 || m.history[u.at-1].place != u.place {
		return uses[:0], true
	}
	uses = uses[:min(len(uses), maxStretch)]
	least := uses[0].age()
	for n := 1; n < len(uses); n++ {
		if age := uses[n].age(); age < maxAge && (age < least || uses[n-1].place.count() == 0) {
			return uses[:n], false
		}
		if uses[n].size() == 0 {
			return uses[:n], true
		}
	}
	return uses, false
}

// takeStretch adds the whole stretch to the line, and reports whether that ends it.
func (m *Model) takeStretch() (end bool) {
	u := &m.cursor
	plain, more := m.stretch()
	label, guided := u.place.label(), u.at == u.home
	u.went = wentWhole
	if len(plain) > 0 {
		m.copyUses(plain)
	}
	if more {
		x := &m.history[u.at]
		age := min(x.age()+1, maxAge)
		if x.id == endOfLine {
			m.endLine(age)
			return true
		}
		m.add(x.id, u.at, age, guided)
		u.at++
	}
	if guided {
		u.home, u.lost = u.at, 0
	} else {
		m.rejoin(label)
	}
	return false
}

// takePart codes how many tokens of the stretch come, and adds them to the line.
func (m *Model) takePart() {
	u := &m.cursor
	plain, more := m.stretch()
	most, n := len(plain)-bit.Of[int](!more), 1
	if most > 1 {
		n += int(m.ask(askPart, uint32(most), uint32(u.place)<<8|uint32(plain[0].state), uint8(m.came-1)))
	}
	u.went = wentPart
	if n > most {
		m.bad = true
		return
	}
	label, guided := u.place.label(), u.at == u.home
	m.copyUses(plain[:n])
	if guided {
		u.home = u.at
	} else {
		m.rejoin(label)
	}
}

// copyUses adds the expected tokens to the line, as bytes.
func (m *Model) copyUses(uses []use) {
	u, final := &m.cursor, &uses[len(uses)-1]
	shift := m.size - uses[0].at
	m.repeat(span{uses[0].at, final.at + uint32(final.size())})
	if len(uses) > 1 {
		u.last = uses[len(uses)-2].id
	}
	u.before, u.last, u.place, u.at = u.last, final.id, final.place, u.at+uint32(len(uses))
	copies := m.extend(len(uses))[:len(uses)]
	for i := range uses {
		x, c := &uses[i], &copies[i]
		*c = *x
		c.at, c.state = x.at+shift, x.state+bit.Of[uint8](x.age() < maxAge)
	}
}

// How many of the guide's tokens are searched: for a label, and ahead and behind for a token.
const (
	labelReach  = 128
	reachAhead  = 12
	reachBehind = 6
)

// rejoin goes back to the guide if that expects the last token, or if the line has moved
// on from a label to a place that the guide has too.
func (m *Model) rejoin(label place) bool {
	u := &m.cursor
	if label != u.place.label() {
		return m.searchPlace()
	}
	if m.history[u.home].id != u.last {
		return false
	}
	u.home++
	u.at = u.home
	return true
}

func (m *Model) searchPlace() bool {
	u := &m.cursor
	ahead := m.history[u.home:]
	for i := range ahead[:min(len(ahead), labelReach)] {
		if ahead[i].id == endOfLine {
			break
		}
		if ahead[i].place == u.place {
			u.home += uint32(i + 1)
			u.at = u.home
			return true
		}
	}
	return false
}

// searchToken moves the guide past the last token, if it has that nearby.
func (m *Model) searchToken() bool {
	u := &m.cursor
	id, ahead := u.last, m.history[u.home:]
	for i := range ahead[:min(len(ahead), reachAhead)] {
		if other := ahead[i].id; other == id {
			u.home += uint32(i + 1)
			u.at = u.home
			return true
		} else if other == endOfLine {
			break
		}
	}
	behind := m.history[max(u.first+reachBehind, u.home)-reachBehind : u.home]
	for i := len(behind) - 1; i >= 0; i-- {
		if behind[i].id == id {
			u.home -= uint32(len(behind) - 1 - i)
			u.at = u.home
			return true
		}
	}
	return false
}

const (
	commonUses = 100 // a word with more is no sign that the guide has been found again
	lostAfter  = 3   // unexpected tokens
)

// takeUnexpected adds a token that was not expected, and decides what is expected next.
// from is an earlier use of it that is worth following, or 0.
func (m *Model) takeUnexpected(id, from uint32) {
	u, e := &m.cursor, &m.entries[id]
	label, inProse := u.place.label(), u.place.count() == inText
	if from == 0 && !inProse { // in prose, its last use seldom repays the cache miss
		from = e.last
	}
	search := e.uses > 0 && !(inProse && (u.kind == guidePrevious || u.lost >= lostAfter && e.uses > commonUses))
	m.add(id, from, 0, false)
	own, moved := &m.history[u.home], label != u.place.label()
	if (moved || own.id == id) && m.rejoin(label) {
		u.went, u.lost = wentFound, 0
		return
	}
	u.passed = own.id
	if search && !moved && m.searchToken() {
		u.went, u.lost = wentFound, 0
		return
	}
	if e.class%wordKinds == wordTerm {
		from = 0 // a list of terms gains one more often than it swaps one
	} else if !moved && own.class/wordKinds == e.leadKind() && own.place.label() == label {
		u.home++ // the token has replaced the guide's
	}
	u.at, u.lost = u.home, u.lost+1
	if from != 0 && e.op == opNone {
		u.at = from + 1
	}
}
