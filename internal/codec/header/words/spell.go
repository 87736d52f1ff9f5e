package words

import (
	"slices"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
)

// A byte's symbol is its place in one of three lists, and the symbol after a list's last
// leads to the next list. Only a byte that follows a small letter starts at the first.
const (
	endOfToken  = '\n' // no token holds it
	lowerBytes  = "\nabcdefghijklmnopqrstuvwxyz=:12"
	commonBytes = "\n0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	rareBytes   = " |_-/.,:;=()[]'\t+#~*<>\"%&@?!\r"

	notLower     = uint8(len(lowerBytes))
	notCommon    = uint8(len(commonBytes))
	notRare      = uint8(len(rareBytes)) // the byte follows whole; after stepKnownWord, the lead ends
	endsOperator = notRare + 1           // the token ends, and its operator follows
)

// A glyph is what the speller knows of a byte.
type glyph struct {
	lower, common, rare uint8 // its symbols
	shape               uint8 // a, A or 0 for any small letter, capital or digit, or else itself
	letter              uint8 // from 1 to 26, or 0
	word                uint8 // 1 if it is a part of a word
}

const letters = 27

var glyphs = func() (t [256]glyph) {
	for c := range t {
		t[c] = glyph{notLower, notCommon, notRare, uint8(c), 0, bit.Of[uint8](isWord[c])}
	}
	for i, c := range []byte(lowerBytes) {
		t[c].lower = uint8(i)
	}
	for i, c := range []byte(commonBytes) {
		t[c].common = uint8(i)
	}
	for i, c := range []byte(rareBytes) {
		t[c].rare = uint8(i)
	}
	for i := range uint8(letters - 1) {
		t['a'+i].shape, t['A'+i].shape, t['0'+i%10].shape = 'a', 'A', '0'
		t['a'+i].letter, t['A'+i].letter = i+1, i+1
	}
	return t
}()

const (
	maxLead    = 2  // bytes before a known word
	stemBytes  = 3  // the start of a word, whose bytes depend on all those before them
	byteStates = 64 // sixteen places in a word, by four kinds of last byte

	// shortTokens is more than the number of tokens under three bytes long. An encoder spells
	// no token twice.
	shortTokens = 1 << 21
)

// spell codes a new token of the field with list l, and returns its number, or noToken.
func (m *Model) spell(step uint8, l *list) uint32 {
	start, field := len(m.spellings), uint32(m.cursor.place)
	if len(m.entries) > shortTokens+start/3 {
		return noToken
	}
	if cap(m.spellings)-start < 2*maxToken {
		m.spellings = slices.Grow(m.spellings, max(start, 64*maxToken))
	}
	text, like := m.spellings[start:start], &m.entries[m.history[m.cursor.home].id]
	var unlike byte
	switch step {
	case stepSpaced:
		text = append(text, ' ')
	case stepLed:
		text = append(text, m.spelling(like)[:like.lead]...)
	case stepKnownWord:
		text = m.spellKnown(text)
	case stepLikeLast:
		like = &m.entries[l.spelled]
		fallthrough
	case stepLikeGuide:
		n := m.ask(askShared, field<<1|uint32(step-stepLikeLast), uint32(like.size)<<8|uint32(like.lead), uint8(m.shared))
		text = append(text, m.spelling(like)[:min(n, like.size)]...)
		if n < like.size {
			unlike = m.spelling(like)[n]
		}
	}
	size, op := len(text), opNone
	if step != stepKnownWord {
		size, op = m.spellRest((*[maxToken]byte)(text[:maxToken]), size, field<<1|bit.Of[uint32](step == stepSpelled), unlike)
	}
	if size == 0 && op == opNone || op >= opNumber+maxDigits {
		return noToken
	}
	id := uint32(len(m.entries))
	m.spellings, l.spelled = m.spellings[:start+size], id
	m.entries = append(m.entries, entry{start: uint32(start)})
	m.entries[id].describe(text[:size], op)
	if !m.decoding {
		m.enter(id)
	}
	return id
}

// spellKnown codes a token whose word another has, and appends it to text.
func (m *Model) spellKnown(text []byte) []byte {
	other := &m.entries[m.c.Uniform(uint32(len(m.entries)), m.sibling)]
	word := m.spelling(other)[other.lead:]
	for context := uint32(m.cursor.place); len(text) < maxLead && len(text)+len(word) < maxToken; {
		symbol := notRare
		if len(text) < m.lead {
			symbol = glyphs[m.buffer[len(text)]].rare
		}
		symbol = m.ask(askLead, context, uint32(other.class), symbol)
		if symbol >= notRare {
			break
		}
		text, context = append(text, rareBytes[symbol]), fields+uint32(symbol)
	}
	return append(text, word...)
}

// spellRest codes the bytes of a token after its first known ones, and returns its size and
// operator. unlike is 0, or the next byte of the token that the known ones came from.
func (m *Model) spellRest(token *[maxToken]byte, known int, field uint32, unlike byte) (int, operator) {
	// Hashes of the field with the bytes so far, and with their shapes:
	prefix := (field + 1) * hashA
	shape := ^prefix
	recent, count := uint32(endOfToken), uint32(0)
	for i := range token {
		c := token[i]
		if i >= known {
			want, symbol := &glyphs[m.buffer[i]], notLower
			if i == len(m.word) && m.op != opNone {
				want = &operatorGlyph
			}
			if ascii.IsLower(byte(recent)) {
				wide := &m.letterRows[uint32(glyphs[byte(recent>>8)].letter)*letters+recent%32]
				symbol = m.c.Code(wide, recent&0xffffff*hashA, want.lower)
			}
			if symbol < notLower {
				c = lowerBytes[symbol]
			} else {
				narrow := (shape ^ recent&0xff) * hashB
				if count < stemBytes {
					narrow = prefix
				} else if i == known && unlike != 0 {
					narrow = (shape ^ uint32(unlike)<<8) * hashB
				}
				wide := &m.byteRows[min(count, 15)*4+recent/32%4]
				symbol = m.c.CodeLong(wide, shape, narrow, want.common)
				if symbol < notCommon {
					c = commonBytes[symbol]
				} else if symbol = m.ask(askRare, shape, recent&0xffff, want.rare); symbol < notRare {
					c = rareBytes[symbol]
				} else if symbol == notRare {
					c = m.codeByte(m.buffer[i])
				} else {
					return i, m.codeOperator(field, shape)
				}
			}
			if c == endOfToken {
				return i, opNone
			}
			token[i] = c
		}
		g := &glyphs[c]
		prefix, shape = (prefix+uint32(c))*hashC, (shape+uint32(g.shape))*hashC
		recent, count = recent<<8|uint32(c), count+uint32(g.word)
	}
	return maxToken, opNone
}

func (m *Model) codeOperator(field, shape uint32) operator {
	op := operator(m.ask(askOperator, field, shape, uint8(min(m.op, opNumber))))
	if op == opNumber {
		op += operator(m.ask(askWidth, field, shape, uint8(m.op-opNumber)))
	}
	return op
}

var operatorGlyph = glyph{lower: notLower, common: notCommon, rare: endsOperator}

// codeByte codes any byte in eight bits.
func (m *Model) codeByte(c byte) byte { return byte(m.c.Uniform(256, uint32(c))) }
