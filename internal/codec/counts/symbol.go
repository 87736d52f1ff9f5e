package counts

import "github.com/protzip/protzip/bitstream"

const (
	// Symbols is the size of the alphabet.
	Symbols = 32
	// unknown stands for the symbol that a decoder has yet to find.
	unknown = Symbols
)

// Shares are how often each symbol has come in some context: a mean at first, and then a
// moving average.
type Shares struct {
	Of  [Symbols]uint16
	age uint8
}

// Mass is the most that shares may start with in all. Rounding then keeps their sum below
// 1<<16 - 2*Symbols, and so a prediction's total below whole.
const Mass = 60000

// shareRates is, by age, the part of the shares that a symbol takes, out of 1<<16.
var shareRates = func() (t [256]uint16) {
	const prior, memory = 12, 128 // the symbols that the starting shares count for, and the most that any do
	for age := range t {
		t[age] = uint16(1 << 16 / min(prior+age, memory))
	}
	return t
}()

// An Affinity scales each symbol's share, by what it learns of a second context.
type Affinity struct {
	Of      [Symbols]uint16 // at most maxAffinity
	surplus [Symbols]int16  // times seen less times expected in this batch, in units of 1/512
	uses    uint32
	_       [60]byte // fills the cache line
}

const (
	// Neutral is an affinity with room to rise and to fall.
	Neutral     = 1 << 13
	minAffinity = 1 << 6
	maxAffinity = 1<<15 - 1
	// batch is the uses after which an affinity learns; one alone would be lost in rounding.
	batch = 32
)

// Symbol codes one of the symbols that have a bit in allowed, which is not 0.
func (c *Coder) Symbol(s *Shares, a *Affinity, allowed uint32, symbol uint8) uint8 {
	if c.decoding {
		symbol = unknown
	}
	slot := c.in.slot()
	var from, to uint32
	if hasAVX2 {
		symbol, from, to = pickAVX2(s, a, allowed, symbol, shareRates[s.age], slot)
	} else {
		symbol, from, to = pickGo(s, a, allowed, symbol, shareRates[s.age], slot)
	}
	if c.decoding {
		c.in.advance(slot-from, to-from)
	} else {
		c.out.Put(from, to-from)
	}
	s.age = min(s.age, 254) + 1
	if a.uses++; a.uses%batch == 0 {
		a.learn()
	}
	return symbol
}

func mulHigh(a, b uint16) uint16 { return uint16(uint32(a) * uint32(b) >> 16) }

// pickGo returns symbol, or for unknown the one that has slot, and its interval. It counts
// the symbol in s and a. Its arithmetic is that of 16-bit vector lanes.
func pickGo(s *Shares, a *Affinity, allowed uint32, symbol uint8, rate uint16, slot uint32) (_ uint8, from, to uint32) {
	var weights [Symbols]uint16
	for i, share := range s.Of {
		weights[i] = (mulHigh(share, a.Of[i]) + 1) * uint16(allowed>>i&1)
	}
	var ends [Symbols + 1]uint32
	for i := range Symbols {
		ends[i+1] = ends[i] + uint32(weights[i])
	}
	total := ends[Symbols]
	if symbol >= unknown {
		for symbol = 0; ends[symbol+1] <= slot*total>>bitstream.RANSBits; symbol++ {
		}
	}
	scale := (1<<16 - 1) / total
	for i, share := range s.Of {
		a.surplus[i] -= int16((weights[i]*uint16(scale)>>6 + 1) >> 1)
		s.Of[i] -= mulHigh(share, rate)
	}
	a.surplus[symbol] += int16(scale * total >> 7)
	s.Of[symbol] += mulHigh(Mass, rate)
	return symbol, (ends[symbol]*whole + total - 1) / total, (ends[symbol+1]*whole + total - 1) / total
}

func (a *Affinity) learn() {
	a.uses = min(a.uses, 1<<16)
	const first, last, half = 24, 8, 7 // in 256ths for each symbol of surplus; half is in batches
	rate := int32(last + (first-last)*half/(half+a.uses/batch))
	for i, n := range a.surplus {
		f := int32(a.Of[i])
		a.Of[i] = uint16(min(max(f+f*(int32(n)*rate>>4)>>13, minAffinity), maxAffinity))
	}
	clear(a.surplus[:])
}
