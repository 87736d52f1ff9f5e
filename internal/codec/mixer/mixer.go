// Package mixer predicts one of up to 31 symbols from many features and codes it.
//
// The prediction is a softmax over summed logits. A feature is either a row, a
// learned logit for every symbol, or a vote, one learned logit added to a symbol
// that the caller names. Rows learn what a context means for each symbol; votes
// share a weight between symbols and so learn sooner. Both move by gradient steps
// after every symbol.
package mixer

import "github.com/protzip/protzip/bitstream"

const (
	// MaxSymbols is the largest alphabet. A row's last lane counts its updates.
	MaxSymbols = 31
	// One is a logit of one bit.
	One = 2048

	lanes = 32
	// total is the coder's denominator; the shares leave room for a floor of 1 each.
	total  = 1 << 16
	shares = total - lanes
)

// A Row holds a logit for each symbol and, in its last lane, its age in updates.
type Row [lanes]int16

// Rates are the learning rates, in units of 1/65536 of the gradient in nats; the
// most is 11000. A row of age n learns at Floor + (Start-Floor)*Half/(Half+n).
type Rates struct {
	Start, Floor, Half int
	Vote               int
}

// A Mixer is one model's weights and its working state.
type Mixer struct {
	// Rows and Votes are the weights. They start at zero, and a caller may preset them.
	Rows  []Row
	Votes []int32 // logits, with 16 more bits of fraction

	active   [lanes]uint16 // 0xffff for each symbol of the alphabet
	share    [lanes]uint16 // the last prediction, before the floor
	ends     [lanes]uint16 // running sums of the frequencies
	errs     [lanes]int16  // the last symbol's gradient
	dither   [lanes]uint16 // one random generator for each lane
	voteRate int32
	symbols  uint32
	schedule *[ages]pace // by age/4
}

const ages = 8192

// A pace multiplies an error and a negated 15-bit dither in one vector instruction.
type pace struct{ rate, ditherScale int16 }

// New returns a Mixer for an alphabet of the given size, with that many rows and votes.
func New(symbols, rows, votes int, rates Rates) *Mixer {
	m := &Mixer{
		Rows: make([]Row, rows), Votes: make([]int32, votes),
		symbols: uint32(symbols), schedule: new([ages]pace),
	}
	for s := range symbols {
		m.active[s] = 0xffff
	}
	for s := range m.dither {
		m.dither[s] = uint16(s * 40503)
	}
	m.SetRates(rates)
	return m
}

// SetRates changes the learning rates.
func (m *Mixer) SetRates(r Rates) {
	// A nat is 2955 logit units, an error of 1 is 1<<15, and update shifts by 21.
	const perNat = 2955
	half := max(r.Half, 1)
	for i := range m.schedule {
		rate := r.Floor + (r.Start-r.Floor)*half/(half+4*i)
		m.schedule[i] = pace{int16(min(rate*perNat>>10, 32767)), -64}
	}
	m.voteRate = int32(r.Vote * perNat >> 11)
}

// Vote names weight i of Votes and the symbol, below 32, that it speaks for. A
// vote for a symbol outside the alphabet has no effect.
func Vote(i int, symbol uint8) uint32 { return uint32(i)<<5 | uint32(symbol) }

// Code codes symbol, or decodes one, given the features, and learns from it. rows
// are indexes into Rows and votes are results of Vote; an index out of range panics.
func (m *Mixer) Code(c *bitstream.Range, rows, votes []uint32, symbol uint8) uint8 {
	found := m.predict(rows, votes, c.Target(total))
	if c.Decoding() {
		symbol = uint8(min(found, m.symbols-1))
	}
	symbol &= lanes - 1
	freq := uint32(m.share[symbol]) + 1
	c.Take(uint32(m.ends[symbol])-freq, freq)
	m.update(rows, votes, symbol)
	return symbol
}
