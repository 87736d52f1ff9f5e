// Package lz compresses bytes as gzip does, into literals and copies of earlier text,
// and about as quickly. It codes them adaptively, so it stores no tables, and is
// smaller than gzip where zstd is not: on small files, and on short, near repeats.
package lz

import (
	"fmt"
	"math/bits"

	"github.com/protzip/protzip/bitstream"
)

// minCopy is the shortest copy.
const minCopy = 2

// A token is a copy of length bytes from distance back, or a literal if length is 0.
type token struct{ length, distance int }

// The kinds of token.
const (
	literal = iota
	fresh   // a copy that states its distance
	reused  // a copy from one of the recent distances
	kinds
)

// recents is how many distances are remembered.
const recents = 4

// Sizes of text from which a literal's context is the class of the byte before it, and
// then that whole byte. A smaller text could not teach so many contexts.
const classesFrom, bytesFrom = 2 << 10, 48 << 10

// A model codes tokens in either direction.
type model struct {
	c      *bitstream.Range
	text   []byte
	recent [recents]int // distances, the latest first
	state  int          // the kinds of the last two tokens
	shift  int          // the low bits of the byte before that a literal's context leaves out

	isCopy    [kinds * kinds][]bitstream.Prob // then by the literal's context
	isReused  [kinds * kinds]bitstream.Prob
	which     [kinds][recents]bitstream.Prob
	literals  [][256]bitstream.Prob
	lengths   [kinds]bitstream.Number
	distances [4]bitstream.Number // by the length's class
}

func newModel(c *bitstream.Range, text []byte) *model {
	m := &model{c: c, text: text, recent: [recents]int{1, 2, 3, 4}, shift: 8}
	if len(text) >= bytesFrom {
		m.shift = 0
	} else if len(text) >= classesFrom {
		m.shift = 5
	}
	m.literals = make([][256]bitstream.Prob, 256>>m.shift)
	for i := range m.isCopy {
		m.isCopy[i] = make([]bitstream.Prob, len(m.literals))
	}
	return m
}

// code codes the token at a place. A decoder writes a literal into the text, and
// returns a copy unchecked.
func (m *model) code(at int, t token) token {
	c, context, kind := m.c, 0, literal
	if at > 0 {
		context = int(m.text[at-1]) >> m.shift
	}
	if !c.Bool(&m.isCopy[m.state][context], t.length > 0) {
		if b := c.Tree(m.literals[context][:], uint32(m.text[at])); c.Decoding() {
			m.text[at] = byte(b)
		}
	} else {
		rank := 0
		for rank < recents && m.recent[rank] != t.distance {
			rank++
		}
		kind = fresh
		if c.Bool(&m.isReused[m.state], rank < recents) {
			kind = reused
		}
		t.length = minCopy + int(c.Number(&m.lengths[kind], uint32(t.length-minCopy)))
		if kind == reused {
			rank = int(c.Tree(m.which[m.state%kinds][:], uint32(rank)))
			t.distance = m.recent[rank]
		} else {
			class := min(bits.Len(uint(t.length)>>3), len(m.distances)-1)
			rank, t.distance = recents-1, int(c.Number(&m.distances[class], uint32(t.distance)))
		}
		copy(m.recent[1:rank+1], m.recent[:])
		m.recent[0] = t.distance
	}
	m.state = m.state%kinds*kinds + kind
	return t
}

// Encode returns text as a stream.
func Encode(text []byte) []byte {
	m := newModel(bitstream.NewRangeEncoder(), text)
	newParser(m).run()
	return m.c.Finish()
}

var errStream = fmt.Errorf("%w: bad bytes-lz stream", bitstream.ErrCorrupt)

// Decode fills text, which has the original's length, from a stream.
func Decode(text, stream []byte) error {
	m := newModel(bitstream.NewRangeDecoder(stream), text)
	for at := 0; at < len(text); {
		t := m.code(at, token{})
		if m.c.Err() != nil || t != (token{}) && (t.distance <= 0 || t.distance > at || t.length < minCopy || t.length > len(text)-at) {
			return errStream
		}
		if t.length == 0 {
			at++
		}
		for from, end := at-t.distance, at+t.length; at < end; {
			at += copy(text[at:end], text[from:at])
		}
	}
	return nil
}
