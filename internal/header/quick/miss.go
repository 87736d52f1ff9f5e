package quick

import "github.com/protzip/protzip/internal/mixer"

// A guide follows an earlier line, and expects the current one to go on as that did.
type guide struct {
	line   []uint32 // ends with endOfLine
	at     int      // the expected token
	hits   uint8    // a bit for each recent token, set if the guide had it
	passed uint32   // the last expected token that did not come
}

// guideReach is how many tokens a guide searches ahead and behind.
const guideReach = 24

// recover moves the guide past id, which it did not expect.
func (g *guide) recover(id uint32, entries []entry) {
	g.hits <<= 1
	g.passed = g.line[g.at]
	if entries[id].uses > 1 {
		for i := g.at + 1; i < min(g.at+guideReach, len(g.line)); i++ {
			if g.line[i] == id {
				g.at, g.hits = i+1, g.hits&^6|5
				return
			}
		}
		for i := g.at - 1; i >= max(g.at-guideReach, 0); i-- {
			if g.line[i] == id {
				g.at = i + 1
				return
			}
		}
	}
	if g.passed != endOfLine && entries[g.passed].class/3 == entries[id].class/3 {
		g.at++
	}
}

// ahead returns the next token after the expected one that is different but of its class.
func (g *guide) ahead(entries []entry) uint32 {
	expected := g.line[g.at]
	class := entries[expected].class
	for _, id := range g.line[g.at+1 : min(g.at+8, len(g.line))] {
		if id != expected && entries[id].class == class {
			return id
		}
	}
	return noToken
}

// The symbols that code a token other than the first guess.
const (
	guesses    = 12
	spelledOut = guesses
	fromList   = spelledOut + 1 // plus the class
	choices    = fromList + classes

	choiceRows  = 1 << 11
	choiceVotes = guesses*64 + 1
)

// codeMiss codes a token that is not u.guess. An encoder gives its number, or noToken,
// and its bytes. It reports false for a corrupt stream.
func (m *Model) codeMiss(u *cursor, id uint32, token []byte) (uint32, bool) {
	last, expected := &m.entries[u.before[0]], u.line[u.at]
	above := u.previous[min(u.count, len(u.previous)-1)]
	offers := [guesses]uint32{
		endOfLine, expected, u.anchored.tokens[0], u.pair.tokens[0], u.before[1], u.ahead(m.entries),
		u.passed, u.anchored.tokens[1], u.pair.tokens[1], last.next.tokens[0], last.next.tokens[1], above,
	}
	hits := u.hits&7 + uint8(u.related)*8
	states := [guesses]uint8{
		0, hits, u.anchored.trust, u.pair.trust, last.class & 15, hits,
		hits, u.anchored.trust, u.pair.trust, last.next.trust, last.next.trust, last.class & 15,
	}
	symbol := uint8(spelledOut)
	if id != noToken {
		symbol = fromList + m.entries[id].class
	}
	// An offer votes for its first appearance. One that is empty, repeated or already
	// ruled out also gets a vote that learns to suppress it.
	var buffer [2 * guesses]uint32
	votes := buffer[:0]
	var live uint32
	for i, offer := range &offers {
		if offer == noToken || offer == u.guess {
			continue
		}
		first := 0
		for offers[first] != offer {
			first++
		}
		if first == i {
			live |= 1 << i
			if offer == id {
				symbol = uint8(i)
			}
		}
		votes = append(votes, mixer.Vote(i*64+int(states[i]&15)*4+int(m.entries[offer].uses&3), uint8(first)))
	}
	guessed := &m.entries[u.guess]
	field := (uint32(last.class)*32+uint32(m.entries[expected].class))*4 + uint32(min(u.count, 3))
	rows := [4]uint32{
		0,
		choiceRow(field*4+uint32(m.entries[expected].uses), 1),
		choiceRow((uint32(guessed.class)*16+uint32(hits))*16+uint32(u.pair.trust), 2),
		choiceRow(uint32(last.class)*4+uint32(last.uses), 3),
	}
	if last.uses == 3 && last.next.trust >= 8 && u.before[0] < 256 {
		rows[3] = choiceRow(u.before[0], 4)
	}
	// Row 0 is a mask: it takes away the offers that cannot be meant.
	mask := &m.choice.Rows[0]
	*mask = mixer.Row{}
	for i := range guesses {
		mask[i] = int16(live>>i&1-1) & (-10 * mixer.One)
	}
	symbol = m.choice.Code(m.c, rows[:], votes, symbol)
	switch {
	case symbol < guesses:
		return offers[symbol], offers[symbol] != noToken
	case symbol >= fromList:
		id, ok := m.lists[symbol-fromList].pick(m.c, m.entries, id)
		return id, ok
	}
	like := [3][]byte{m.spelling(expected), m.spelling(above), m.spelling(m.lastNew[field%64])}
	start := len(m.spellings)
	m.spellings = m.speller.spell(m.c, m.spellings, token, &like, (uint32(last.class)*4+uint32(min(u.count, 3)))*0x9e3779b1>>8)
	token, id = m.spellings[start:], uint32(len(m.entries))
	m.lastNew[field%64] = id
	e := entry{next: noSuccessors, start: uint32(start), size: uint8(len(token)), class: classOf(token)}
	m.lists[e.class].add(id, &e)
	m.entries = append(m.entries, e)
	if m.index != nil {
		m.index[string(token)] = id
	}
	return id, len(token) > 0
}

func choiceRow(key, salt uint32) uint32 {
	return max((key*8+salt)*0x9e3779b1>>16%choiceRows, 1)
}
