package token

import (
	"bytes"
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
	last := &m.entries[u.before[0]]
	expected := u.line[u.at]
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
		refused := offer == guess || slices.Contains(tokens[:i], offer)
		if offer == noToken || refused {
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
		class = uint8(m.c.Tree(m.class[last.class][:], 0))
		if class >= classes {
			return 0, false
		}
	}
	m.listed[field] = class
	return m.lists[class].pick(m.c, m.entries)
}

// spell decodes a new token and enters it in the dictionary.
func (m *model) spell(u *cursor, field, expected uint32) uint32 {
	start := len(m.spellings)
	id := uint32(len(m.entries))
	like := [likes][]byte{1: m.spelling(m.spelled[field]), 2: m.spelling(expected)}
	if u.name != nil && m.echoed[field] != 0 {
		like[0] = recase(m.recased[:0], u.name, m.spelling(m.echoed[field]))
	}
	m.spellings = m.speller.spell(m.c, m.spellings, &like, field)
	token := m.spellings[start:]
	m.spelled[field] = id
	m.noteName(u, field, id, token)
	e := entry{next: noSuccessors, start: uint32(start), size: uint8(len(token)), class: classOf(token)}
	m.lists[e.class].add(id, &e)
	m.entries = append(m.entries, e)
	return id
}

// noteName takes a new token for the line's name if it is the identifier's first word, or
// for an echo of the name if it begins alike.
func (m *model) noteName(u *cursor, field, id uint32, token []byte) {
	const letters = 3 // a name begins with so many, and an echo with the same in either case
	word := wordOf(token)
	if len(word) < letters {
		return
	}
	for _, c := range word[:letters] {
		if !ascii.IsLetter(c) {
			return
		}
	}
	if u.name == nil {
		inIdentifier := u.anchor == 0 && token[0] != ' '
		if inIdentifier && token[0] != '_' {
			u.name = word
		}
	} else if bytes.EqualFold(word[:letters], u.name[:letters]) {
		m.echoed[field] = id
		u.name = word
	}
}
