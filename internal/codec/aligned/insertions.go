package aligned

import (
	"bytes"
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
)

// An insertionModel codes a row's insertions against one other row's, for the
// methods that do not mix.
type insertionModel struct {
	open  []int32  // the strip's slots that can hold an insertion
	uses  []uint32 // how many novel rows have one there
	novel uint32   // rows so far that differed from their reference
	text  []byte

	allSame [2]bitstream.Prob
	present [2][2][34]bitstream.Prob
	same    bitstream.Prob
	length  [4]bitstream.Number
	hit     [4]bitstream.Prob
	symbol  [2][256]bitstream.Prob // by whether a gap came before
}

func (m *insertionModel) begin(g *grid, s *strip) {
	m.open, m.novel = m.open[:0], 0
	for i, open := range g.open[s.from:s.to] {
		if open {
			m.open = append(m.open, int32(s.from+i))
		}
	}
	m.uses = zeroed(m.uses, len(m.open))
}

// code codes row's insertions in s against those of ref, which may be -1.
func (m *insertionModel) code(c *bitstream.Range, g *grid, s *strip, row, ref int32) error {
	if len(m.open) == 0 {
		return nil
	}
	own, other := s.of(row), s.of(ref)
	if c.Bool(&m.allSame[bit.Of[int](len(other) > 0)], bytes.Equal(own, other)) {
		if c.Decoding() {
			s.share(row, ref)
		}
		return c.Err()
	}
	m.novel++
	in, like, differed := own.next(), other.next(), 0
	for i, slot := range m.open {
		var guess []byte
		if like.slot == int(slot) {
			guess, like = like.text, other.next()
		}
		rarity := 0
		if m.uses[i] > 0 {
			rarity = 1 + bits.Len32(m.novel) - bits.Len32(m.uses[i])
		}
		present := c.Bool(&m.present[differed][bit.Of[int](guess != nil)][rarity], in.slot == int(slot))
		differed |= bit.Of[int](present != (guess != nil))
		if !present {
			continue
		}
		m.uses[i]++
		text, err := m.codeText(c, in.text, guess, maxPadding*g.size)
		if err != nil {
			return err
		}
		in = own.next()
		if c.Decoding() {
			if g.overfull(len(text)) {
				return corrupt("insertion")
			}
			g.add(s, row, int(slot), text)
		}
	}
	return c.Err()
}

// codeText codes an insertion of at most limit bytes that may be like guess.
func (m *insertionModel) codeText(c *bitstream.Range, text, guess []byte, limit int) ([]byte, error) {
	if guess != nil && c.Bool(&m.same, bytes.Equal(text, guess)) {
		return guess, nil
	}
	n := 1 + number(c, &m.length[min(len(guess), 3)], len(text)-1)
	if n > limit {
		return nil, corrupt("insertion")
	}
	m.text = m.text[:0]
	hits, afterGap := 0, 0
	for i := 0; i < n && c.Err() == nil; i++ {
		var b byte
		if i < len(text) {
			b = text[i]
		}
		hit := i < len(guess) && c.Bool(&m.hit[hits], b == guess[i])
		if hit {
			b = guess[i]
		} else {
			b = byte(c.Tree(m.symbol[afterGap][:], uint32(b)))
		}
		m.text = append(m.text, b)
		hits, afterGap = hits<<1&3|bit.Of[int](hit), bit.Of[int](b == gap)
	}
	return m.text, c.Err()
}
