// Package mixed codes lines of text a byte at a time by context mixing.
//
// Each context's slot names the last three bytes seen there, and votes for them with
// a weight that depends on the slot's history. Guides into the previous line, the
// relative's line and the line itself vote too. Short contexts, which have too many
// outcomes for a slot, have a row of the mixer instead. The mixer runs only where the
// next byte is in doubt: a gate codes the others with one flag each.
package mixed

import (
	"sync"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/mixer"
	"github.com/protzip/protzip/internal/heap"
)

// Most rows are used only a few times, so they start at the mixer's fastest rate.
var rates = mixer.Rates{Start: 11000, Floor: 250, Half: 120, Vote: 1400}

// A Model codes lines one after another.
type Model struct {
	c     *bitstream.Range
	mix   *mixer.Mixer
	tags  []uint16 // whose context each of the mixer's rows holds
	slots slotTable
	gate  gate
	raw   [4][256]bitstream.Prob // escaped bytes, by the top bits of the byte before

	text   []byte // every line so far, each with its LF
	starts []int
	place
	relative, previous guide
	echo               echo

	// These describe the byte being coded.
	keys    [contexts]uint32
	found   [contexts]*slot
	used    int // of found
	ballot  ballot
	mixing  bool  // the byte before went to the mixer
	touched uint8 // keeps the compiler from dropping the reads that warm the cache
}

// New returns a Model that codes with c, sized for fewer than 1<<sizeBits bytes.
func New(c *bitstream.Range, sizeBits int) *Model {
	m := newUntrained(c, sizeBits)
	m.load()
	return m
}

// spareModels holds released Models, whose memory is much cheaper to clear than to allocate.
var spareModels = sync.Pool{New: func() any { return &Model{mix: new(mixer.Mixer)} }}

func newUntrained(c *bitstream.Range, sizeBits int) *Model {
	pairs, rows := 1<<min(max(sizeBits-1, 12), 19), 1<<min(max(sizeBits-3, 10), 15)
	m := spareModels.Get().(*Model)
	mix, gateSlots := mixer.New(mixer.MaxSymbols, 0, 0, rates), zeros(m.gate.slots, pairs)
	mix.Rows, mix.Votes = zeros(m.mix.Rows, rows), zeros(m.mix.Votes, totalVotes)
	*m = Model{
		c: c, mix: mix, tags: zeros(m.tags, rows), slots: zeros(m.slots, pairs),
		text:   make([]byte, 1, 1<<min(sizeBits, 22)), // a first byte, so that 0 can mean no place
		starts: append(m.starts[:0], 1),
	}
	m.gate.slots, m.gate.limit = gateSlots, smallLimit
	if sizeBits > largeBits {
		m.gate.limit = largeLimit
	}
	return m
}

// zeros returns n zero values, in old's memory if it is large enough.
func zeros[T any](old []T, n int) []T {
	if cap(old) < n {
		return heap.Table[T](n)
	}
	clear(old[:n])
	return old[:n]
}

// Release ends m's use. The lines that it returned stay valid.
func (m *Model) Release() {
	m.c, m.text, m.relative.line, m.previous.line = nil, nil, nil, nil
	spareModels.Put(m)
}

// Line codes line, which holds no LF, or decodes one of at most limit bytes, and
// returns it. relative is the number of an earlier call, or -1. It reports false for
// a corrupt stream.
func (m *Model) Line(line []byte, relative, limit int) ([]byte, bool) {
	start := len(m.text)
	m.relative.start(m.line(relative))
	m.previous.start(m.line(len(m.starts) - 2))
	m.place = place{recent: m.recent}
	m.echo.at, m.echo.name = 0, 0
	for i := 0; i <= limit && m.c.Err() == nil; i++ {
		c := byte('\n')
		if i < len(line) {
			c = line[i]
		}
		c = m.codeByte(c)
		m.text = append(m.text, c)
		if c == '\n' {
			m.recent = m.recent<<8 | '\n'
			m.starts = append(m.starts, len(m.text))
			return m.text[start : start+i : start+i], true
		}
		m.place.follow(c)
		m.relative.follow(m.text)
		m.previous.follow(m.text)
		m.echo.follow(m.text, start, &m.place)
	}
	return nil, false
}

// line returns line i with its LF, or nothing if i is negative.
func (m *Model) line(i int) []byte {
	if i < 0 {
		return nil
	}
	return m.text[m.starts[i]:m.starts[i+1]]
}

func (m *Model) codeByte(c byte) byte {
	early := m.mixing
	if early {
		m.touchContexts() // so that their cache misses overlap the gate's
	}
	guess, odds := m.guess()
	gated := m.gate.sure(odds)
	m.mixing = !gated || m.c.Bit(odds.hit(), bit.Of[uint32](c == guess)) == 0
	if m.mixing {
		if !early {
			m.touchContexts()
		}
		c = m.mixByte(c, guess, gated)
	} else {
		c = guess
	}
	m.gate.see(c, guess, odds)
	return c
}
