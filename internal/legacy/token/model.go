// Package token decodes the lines of segment.HeaderQuick, which is read-only, a token at a time.
//
// A token is a word with the punctuation before it. Most tokens cost one flag, which
// says that they are the model's first guess: what the relative's line has next, or
// what followed the same two tokens last time. Otherwise the token is a later guess,
// a pick from the dictionary, or spelled out. One flag can also take all the rest of
// the relative's line.
package token

import (
	"slices"
	"sync"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/header"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/segment"
)

// Decode returns the count lines that data holds, as header.Decode does for its codecs.
func Decode(data []byte, count, limit int, h header.Hints) ([][]byte, error) {
	return header.DecodeWith(newModel, segment.HeaderQuick, data, count, limit, h)
}

// Tokens are numbered in order of appearance, after these two.
const (
	endOfLine = iota
	noToken   // an empty guess
)

// An entry describes a token.
type entry struct {
	next  successors
	start uint32 // in model.spellings
	rank  uint32 // in its list
	size  uint8
	class uint8
	uses  uint8 // stops at 3
}

func (e *entry) lead() uint8 { return e.class / wordKinds }

// A model decodes lines one after another.
type model struct {
	c         *bitstream.Range
	entries   []entry
	spellings []byte
	lists     [classes]list
	contexts  []successors // by hash
	history   []uint32     // every token so far
	text      []byte       // every line so far
	ends      []lineEnd
	speller   speller
	missModel
	spare [2]successors // stand in for contexts that are not worth keeping

	isRest  [classes + 1][classes + 1][4]bitstream.Prob
	isUsual [9][3][classes + 1]bitstream.Prob
	isGuess [1 << 13]bitstream.Prob
	leader  [1 << 12]int8 // above zero where the pair's successor has beaten the guide's token
}

// A lineEnd is the length of a model's history and text after a line. An empty line
// precedes the first.
type lineEnd struct{ tokens, bytes int }

// spareModels holds released models. Faulting in fresh memory is a large part of a short stream's cost.
var spareModels = sync.Pool{New: func() any { return new(model) }}

// newModel returns a model that decodes from c, sized for fewer than 1<<sizeBits bytes.
func newModel(c *bitstream.Range, sizeBits int) header.LineModel {
	size := 1 << min(sizeBits, 22)
	m := spareModels.Get().(*model)
	contexts := heap.Reuse(m.contexts, 1<<min(max(sizeBits-5, 10), 17))
	tallies := tallySet{heap.Reuse(m.speller.index, 1<<min(max(sizeBits-2, 10), 15)), m.speller.tallies[:0]}
	clear(contexts)
	clear(tallies.index)
	*m = model{
		c: c, contexts: contexts, speller: speller{tallySet: tallies},
		entries: append(slices.Grow(m.entries[:0], size/64),
			entry{next: noSuccessors, class: classes, uses: 3}, // endOfLine
			entry{next: noSuccessors, class: classes}),         // noToken
		spellings: m.spellings[:0],
		history:   append(slices.Grow(m.history[:0], size/8), endOfLine),
		text:      slices.Grow(m.text[:0], size),
		ends:      append(slices.Grow(m.ends[:0], size/128), lineEnd{}, lineEnd{tokens: 1}),
	}
	return m
}

// Release ends m's use. The lines that it returned stay valid.
func (m *model) Release() {
	m.text = nil
	m.c = nil
	spareModels.Put(m)
}

func (m *model) spelling(id uint32) []byte {
	e := &m.entries[id]
	return m.spellings[e.start : e.start+uint32(e.size)]
}

// appendToken appends e's bytes to dst. One move of a fixed size is quicker than a
// call, and there is nearly always room for it.
func (m *model) appendToken(dst []byte, e *entry) []byte {
	from := m.spellings[e.start:]
	n := len(dst)
	roomy := cap(from) >= 16 && cap(dst)-n >= 16
	if e.size > 16 || !roomy {
		return append(dst, from[:e.size]...)
	}
	*(*[16]byte)(dst[n : n+16]) = [16]byte(from[:16])
	return dst[:n+int(e.size)]
}

// A cursor is the state of the line being coded.
type cursor struct {
	guide
	related uint32 // 1 if the guide is a relative's line
	count   int    // tokens so far
	before  [2]uint32
	anchor  uint32 // the last token before the line's first space, once that has come
	name    []byte // a new word of the identifier, or its latest echo
	differs uint32 // 1 if the rest of the line is known not to be the guide's

	pair     *successors // of before
	anchored *successors // of the anchor and the last token
}

// Line decodes a line of at most limit bytes, and returns it.
// relative is the number of an earlier call, or -1. It reports false for
// a corrupt stream.
func (m *model) Line(_ []byte, relative, limit int) ([]byte, bool) {
	var u cursor
	followed := len(m.ends) - 1
	if relative >= 0 {
		u.related = 1
		followed = relative + 2
	}
	u.line = m.history[m.ends[followed-1].tokens:m.ends[followed].tokens]
	start := len(m.text)
	mayTakeRest := u.related == 1 // only at the first token that a relative lacks
	for ; ; u.count++ {
		id, ok := m.codeToken(&u)
		sound := ok && m.c.Err() == nil
		if !sound || len(m.text)-start > limit {
			return nil, false
		}
		m.history = append(m.history, id)
		if id == endOfLine {
			break
		}
		e := &m.entries[id]
		e.uses = min(e.uses+1, 3)
		m.text = m.appendToken(m.text, e)
		if u.anchor == 0 && e.lead() == leadSpace {
			u.anchor = u.before[0]
		}
		u.before = [2]uint32{id, u.before[0]}
		if id == u.line[u.at] {
			u.at++
			u.hits = u.hits<<1 | 1
			continue
		}
		u.recover(id, m.entries)
		u.differs = 0
		// Relatives often differ only in their identifiers.
		if mayTakeRest && len(u.line)-u.at > 2 {
			if m.codeRest(&u, e.class, m.text[:m.ends[followed].bytes]) {
				break
			}
			u.differs = 1
		}
		mayTakeRest = false
	}
	m.ends = append(m.ends, lineEnd{len(m.history), len(m.text)})
	return m.text[start:len(m.text):len(m.text)], len(m.text)-start <= limit
}

// codeRest reads whether the line goes on as its guide does to the end, and if so
// completes it. The guide's line ends text.
func (m *model) codeRest(u *cursor, class uint8, text []byte) bool {
	tokens := u.line[u.at:]
	size := 0
	for _, id := range tokens {
		size += int(m.entries[id].size)
	}
	p := &m.isRest[class][m.entries[tokens[0]].class][min(len(tokens)/8, 3)]
	if !m.c.Bool(p, false) {
		return false
	}
	m.history = append(m.history, tokens...)
	m.text = append(m.text, text[len(text)-size:]...)
	return true
}
