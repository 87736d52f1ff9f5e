package token

import (
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/ascii"
)

// offers is the number of guesses after the first.
const offers = 9

// A missModel holds the probabilities for tokens that are not the first guess.
type missModel struct {
	isNew   [fields][4][4]bitstream.Prob
	isOffer [offers][16][classes + 1][2]bitstream.Prob
	isClass [fields][classes + 1]bitstream.Prob
	class   [classes + 1][32]bitstream.Prob
	listed  [fields]uint8  // the class last picked in each field
	spelled [fields]uint32 // the token last spelled in each field
	echoed  [fields]uint32 // the last of those that began as its line's name did
	recased [2 * maxToken]byte
}

// codeMiss decodes a token that is not guess. It reports false for a corrupt stream.
func (m *model) codeMiss(u *cursor, guess uint32) (uint32, bool) {
	last, expected := &m.entries[u.before[0]], u.line[u.at]
	field := uint32(last.class)*4 + uint32(min(u.count, 3))
	if m.c.Bool(&m.isNew[field][m.entries[expected].uses&3][last.uses&3], false) {
		id := m.spell(u, field, expected)
		// The encoder spelled no token twice, and only so many are under three bytes long.
		const short = noToken + 1 + 1<<8 + 1<<16
		return id, m.entries[id].size > 0 && len(m.entries) <= short+len(m.spellings)/3
	}
	hits := u.hits&7 + uint8(u.related)*8
	tokens := [offers]uint32{
		u.anchored.tokens[0], u.pair.tokens[0], expected, u.ahead(m.entries), u.passed,
		u.pair.tokens[1], last.next.tokens[0], u.before[1], endOfLine,
	}
	states := [offers]uint8{
		u.anchored.trust, u.pair.trust, hits, hits, hits,
		u.pair.trust, last.next.trust, last.class, last.class,
	}
	for i, offer := range &tokens {
		if offer == noToken || offer == guess || slices.Contains(tokens[:i], offer) {
			continue
		}
		e := &m.entries[offer]
		if m.c.Bool(&m.isOffer[i][states[i]&15][e.class][e.uses/3], false) {
			return offer, true
		}
	}
	class := m.entries[guess].class
	if class == classes {
		class = m.listed[field]
	}
	if !m.c.Bool(&m.isClass[field][class], false) {
		if class = uint8(m.c.Tree(m.class[last.class][:], 0)); class >= classes {
			return 0, false
		}
	}
	m.listed[field] = class
	return m.lists[class].pick(m.c, m.entries)
}

// spell decodes a new token and enters it in the dictionary.
func (m *model) spell(u *cursor, field, expected uint32) uint32 {
	start, id := len(m.spellings), uint32(len(m.entries))
	like := [likes][]byte{1: m.spelling(m.spelled[field]), 2: m.spelling(expected)}
	if u.name != nil && m.echoed[field] != 0 {
		like[0] = recase(m.recased[:0], u.name, m.spelling(m.echoed[field]))
	}
	m.spellings = m.speller.spell(m.c, m.spellings, &like, field)
	token := m.spellings[start:]
	m.spelled[field] = id
	if word := wordOf(token); len(word) >= 3 && ascii.IsLetter(word[0]) && ascii.IsLetter(word[1]) && ascii.IsLetter(word[2]) {
		if u.name != nil && ((word[0]^u.name[0])|(word[1]^u.name[1])|(word[2]^u.name[2]))&^0x20 == 0 {
			m.echoed[field], u.name = id, word
		} else if u.name == nil && u.anchor == 0 && token[0] != '_' && token[0] != ' ' {
			u.name = word
		}
	}
	e := entry{next: noSuccessors, start: uint32(start), size: uint8(len(token)), class: classOf(token)}
	m.lists[e.class].add(id, &e)
	m.entries = append(m.entries, e)
	return id
}
