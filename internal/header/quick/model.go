// Package quick codes lines of text a token at a time.
//
// A token is a word with the punctuation before it. Most tokens cost one flag, which
// says that they are the model's first guess: what the relative's line has next, or
// what followed the same two tokens last time. Otherwise one symbol of the mixer names
// another guess or a list of the dictionary, or says that the token is spelled out.
package quick

import (
	"bytes"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/mixer"
)

var (
	spellRates      = mixer.Rates{Start: 8000, Floor: 400, Half: 40, Vote: 2000}
	choiceRates     = mixer.Rates{Start: 10000, Floor: 800, Half: 40, Vote: 3000}
	bytesPerRowBits = 5
)

// Tokens are numbered in order of appearance, after these two.
const (
	endOfLine = iota
	noToken   // an empty guess, and an encoder's token that is not in the dictionary
)

// successors are the latest two different tokens seen in a context.
type successors struct {
	tokens [2]uint32
	trust  uint8 // after a leading 1, a bit for each of the last three, set if it was tokens[0]
	check  uint8
}

var noSuccessors = successors{tokens: [2]uint32{noToken, noToken}}

func (s *successors) see(id uint32) {
	trust := s.trust << 1
	if id == s.tokens[0] {
		trust++
	} else {
		s.tokens = [2]uint32{id, s.tokens[0]}
	}
	if trust >= 16 {
		trust = trust&7 | 8
	}
	s.trust = max(trust, 1)
}

// An entry describes a token.
type entry struct {
	next   successors
	start  uint32 // in Model.spellings
	rank   uint32 // in its list
	size   uint8
	class  uint8
	common bool
	uses   uint8 // stops at 3
}

// A Model codes lines one after another.
type Model struct {
	c         *bitstream.Range
	entries   []entry
	spellings []byte
	index     map[string]uint32 // encoding only
	lists     [classes]list
	contexts  []successors // by hash
	history   []uint32     // every token so far
	starts    []int        // each line's place in history
	text      []byte       // decoding only
	speller   speller
	choice    *mixer.Mixer
	lastNew   [64]uint32

	isGuess [1 << 14]bitstream.Prob
	leader  [1 << 12]int8 // above zero where the pair's successor has beaten the guide's token
}

// New returns a Model that codes with c, sized for fewer than 1<<sizeBits bytes.
func New(c *bitstream.Range, sizeBits int) *Model {
	size := 1 << min(sizeBits, 22)
	m := &Model{
		c:        c,
		entries:  append(make([]entry, 0, size/48+2), entry{next: noSuccessors, uses: 3, class: classes}, entry{next: noSuccessors, class: classes}),
		contexts: make([]successors, 1<<min(max(sizeBits-4, 10), 18)),
		history:  make([]uint32, 0, size/6),
		starts:   []int{0},
		speller:  newSpeller(sizeBits),
		choice:   mixer.New(choices, choiceRows, choiceVotes, choiceRates),
	}
	if c.Decoding() {
		m.text = make([]byte, 0, size)
	} else {
		m.index = make(map[string]uint32, size/64)
	}
	return m
}

func (m *Model) spelling(id uint32) []byte {
	e := &m.entries[id]
	return m.spellings[e.start : e.start+uint32(e.size)]
}

// line returns the tokens of line i, which is -1 for an empty line.
func (m *Model) line(i int) []uint32 {
	if i < 0 {
		return []uint32{endOfLine}
	}
	return m.history[m.starts[i]:m.starts[i+1]]
}

func (m *Model) context(a, b uint32) *successors {
	h := (uint64(a)<<32 | uint64(b)) * 0x9e3779b97f4a7c15
	h = (h ^ h>>32) * 0xd6e8feb86659fd93
	s, check := &m.contexts[int(h>>40)&(len(m.contexts)-1)], uint8(h>>32)|1
	if s.check != check {
		*s = noSuccessors
		s.check = check
	}
	return s
}

// A cursor is the state of the line being coded.
type cursor struct {
	guide
	previous []uint32 // the line before
	count    int      // tokens so far
	before   [2]uint32
	anchor   uint32      // the last token before the line's first space, once that has come
	pair     *successors // of before
	anchored *successors // of the anchor and the last token
	guess    uint32
	related  uint32 // 1 if the guide is a relative's line
}

// Line codes line, which holds no LF, or decodes one of at most limit bytes, and
// returns it. relative is the number of an earlier call, or -1. It reports false for
// a corrupt stream.
func (m *Model) Line(line []byte, relative, limit int) ([]byte, bool) {
	u := cursor{previous: m.line(len(m.starts) - 2)}
	if u.line = u.previous; relative >= 0 {
		u.line, u.related = m.line(relative), 1
	}
	decoding, start, rest := m.c.Decoding(), len(m.text), line
	spare := noSuccessors
	u.anchored = &spare
	for ; ; u.count++ {
		last := &m.entries[u.before[0]]
		u.pair = m.context(u.before[0], u.before[1])
		expected := u.line[u.at]
		agree := uint32(0)
		state := (uint32(u.hits&7)*2+u.related)*16 + uint32(u.pair.trust)
		u.guess = expected
		var leader *int8
		if other := u.pair.tokens[0]; other == expected {
			agree = 1
		} else if other != noToken {
			leader = &m.leader[state*16+uint32(last.class)&15]
			if agree = 2; *leader > 0 {
				u.guess, agree = other, 3
			}
		} else if other = last.next.tokens[0]; last.next.trust&3 == 3 && other != expected {
			u.guess, agree = other, 3
		}
		if u.anchor != 0 {
			if u.anchored = m.context(u.before[0], ^u.anchor); u.anchored.trust&1 != 0 && u.anchored.tokens[0] != u.guess && u.anchored.trust > 1 && u.hits&3 != 3 {
				u.guess, agree = u.anchored.tokens[0], 4
			} else if u.anchored.tokens[0] == u.guess {
				agree += 5
			}
		}
		guessed := &m.entries[u.guess]

		id, token := u.guess, []byte(nil)
		if !decoding {
			if token = firstToken(rest); !bytes.Equal(token, m.spelling(id)) {
				id = m.lookup(token)
			}
			rest = rest[len(token):]
		}
		context := ((state*16+agree)*32+uint32(guessed.class))*4 + uint32(guessed.uses)
		hit := m.c.Bool(&m.isGuess[context*0x9e3779b1>>18], id == u.guess)
		if !hit {
			var ok bool
			if id, ok = m.codeMiss(&u, id, token); !ok {
				return nil, false
			}
			last = &m.entries[u.before[0]]
		}

		if leader != nil {
			if id == expected {
				*leader = max(*leader-1, -16)
			} else if id == u.pair.tokens[0] {
				*leader = min(*leader+1, 16)
			}
		}
		u.pair.see(id)
		last.next.see(id)
		m.history = append(m.history, id)
		e := &m.entries[id]
		if u.anchor != 0 {
			u.anchored.see(id)
		} else if e.class/3 == 1 {
			u.anchor = u.before[0]
		}
		if id == endOfLine {
			break
		}
		e.uses = min(e.uses+1, 3)
		if id == expected {
			u.at++
			u.hits = u.hits<<1 | 1
		} else {
			u.recover(id, m.entries)
		}
		u.before = [2]uint32{id, u.before[0]}
		if decoding {
			if m.text = append(m.text, m.spelling(id)...); len(m.text)-start > limit || m.c.Err() != nil {
				return nil, false
			}
		}
	}
	m.starts = append(m.starts, len(m.history))
	if decoding {
		line = m.text[start:len(m.text):len(m.text)]
	}
	return line, true
}

func (m *Model) lookup(token []byte) uint32 {
	if len(token) == 0 {
		return endOfLine
	}
	if id, ok := m.index[string(token)]; ok {
		return id
	}
	return noToken
}
