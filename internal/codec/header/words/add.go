package words

import "github.com/protzip/protzip/internal/bit"

// extend adds n uses to the history, and returns them.
func (m *Model) extend(n int) []use {
	old := len(m.history)
	if old+n > cap(m.history) {
		m.history = append(make([]use, 0, 2*(old+n)), m.history...)
	}
	m.history = m.history[:old+n]
	return m.history[old:]
}

func (m *Model) endLine(age uint8) {
	end := &m.extend(1)[0]
	end.id, end.at, end.place, end.class, end.state = endOfLine, uint32(len(m.lines)), 0, endClass, age
}

// add appends a token to the text and the history. from is an earlier use of it, or 0, and
// guided says that this is the guide's.
func (m *Model) add(id, from uint32, age uint8, guided bool) {
	u, e, start := &m.cursor, &m.entries[id], m.size
	const half = maxToken / 2 // the most that the compiler moves without a call
	to, spelling := (*[maxToken]byte)(m.text[start:]), (*[maxToken]byte)(m.spellings[e.start:e.start+maxToken])
	*(*[half]byte)(to[:half]) = [half]byte(spelling[:half])
	*(*[half]byte)(to[half:]) = [half]byte(spelling[half:])
	m.size += uint32(e.size)
	at, state := start, age|e.size<<ageBits
	if !e.prose || u.place.count() != inText {
		at, state = m.interpret(id, from, age, guided)
	}
	if m.size > m.room {
		m.bad, m.size = true, start
	}
	u.before, u.last = u.last, id
	e.last, e.uses = uint32(len(m.history)), e.uses+bit.Of[uint8](e.uses < manyUses)
	now := &m.extend(1)[0]
	now.id, now.at, now.place, now.class, now.state = id, at, u.place, e.class, state
}

const (
	minStem = 6 // the shortest name that may be an accession
	minKey  = 3 // the shortest value that may be the number of a taxon
)

// interpret expands the operator of the token that add has just copied, moves to the next
// place, and notes what later tokens may draw on. It returns those fields of the token's use.
func (m *Model) interpret(id, from uint32, age uint8, guided bool) (at uint32, state uint8) {
	u, e := &m.cursor, &m.entries[id]
	start, next := m.size-uint32(e.size), u.place.after(&e.traits)
	at, state = start, age
	switch {
	case e.op == opNone:
		// A name may be echoed, so it is copied as mere bytes only once it has proved steady.
		if !e.name || age == maxAge || age > 0 && next.count() == inText {
			state |= e.size << ageBits
		}
	case e.op >= opNumber:
		if !guided {
			from = m.likeNumber(next, e, from)
		}
		at = m.codeNumber(next, id, from)
	default:
		m.echo(e, start)
	}
	word, kind := start+uint32(e.lead), e.class%wordKinds
	if e.name {
		u.names.add(word, m.size)
	}
	if next.label() == identifier {
		if e.name || kind == wordUpper || kind == wordOther {
			u.key = id
		}
		if m.size >= word+minStem && (e.name || kind == wordEcho) {
			u.stem.start, u.stem.end = word, m.size
		}
	} else if e.class == leadNone*wordKinds+wordDigit && e.size >= minKey {
		u.key = id
	}
	u.place = next
	return at, state
}

// echo puts a name of the line into the token that begins at start.
func (m *Model) echo(e *entry, start uint32) {
	name := m.cursor.words[(e.op-opEcho)/cases]
	if name.end-name.start < minName {
		m.bad = true
		return
	}
	word := m.text[start+uint32(e.lead):]
	n := copy(word, m.text[name.start:name.end])
	recase(word[:n], (e.op-opEcho)%cases)
	if e.size > e.lead {
		copy(word[n:], m.spelling(e)[e.lead:])
	}
	m.size += uint32(n)
}
