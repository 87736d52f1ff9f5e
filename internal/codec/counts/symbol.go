package counts

import (
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
)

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
	a.uses++
	if a.uses%batch == 0 {
		a.learn()
	}
	return symbol
}

func mulHigh(a, b uint16) uint16 { return uint16(uint32(a) * uint32(b) >> 16) }

// laneMasks spreads four bits over the 16-bit lanes of a word.
var laneMasks = func() (t [1 << 4]uint64) {
	for set := range t {
		for lane := range 4 {
			t[set] |= uint64(set>>lane&1) * 0xffff << (16 * lane)
		}
	}
	return t
}()

// pickGo returns symbol, or for unknown the one that has slot, and its interval. It counts
// the symbol in s and a. It takes four symbols to a word, up to the last that is allowed.
// The total of their weights is below whole, so no sum of them reaches a lane's top bit.
func pickGo(s *Shares, a *Affinity, allowed uint32, symbol uint8, rate uint16, slot uint32) (_ uint8, from, to uint32) {
	var weights, ends [Symbols / 4]uint64
	words := min((bits.Len32(allowed)+3)/4, len(weights))
	var total uint64
	for w := range words {
		weight := mulHighs((*[4]uint16)(s.Of[4*w:]), (*[4]uint16)(a.Of[4*w:])) + bit.Ones16
		weights[w] = weight & laneMasks[allowed%16]
		ends[w] = (weights[w] + total) * bit.Ones16 // each lane gets the sum of those up to it
		total = ends[w] >> 48
		allowed >>= 4
	}

	// A lane of targets keeps its top bit if the end taken from it is not past the target.
	targets := uint64(slot)*total>>bitstream.RANSBits*bit.Ones16 | bit.Tops16
	scale := (1<<16 - 1) / uint32(total)
	var passed uint64
	for w := range words {
		passed += (targets - ends[w]) >> 15 & bit.Ones16
		expected := (weights[w]*uint64(scale)>>6&(0x3ff*bit.Ones16) + bit.Ones16) >> 1 &^ bit.Tops16
		lanes := (*[4]int16)(a.surplus[4*w:])
		surplus := bit.Load16(lanes)
		// With its top bit set a lane borrows from no other. That bit is then put right.
		bit.Store16(lanes, ((surplus|bit.Tops16)-expected)^(bit.Tops16&^surplus))
	}
	if symbol >= unknown {
		symbol = uint8(passed * bit.Ones16 >> 48)
	}
	symbol %= Symbols
	a.surplus[symbol] += int16(scale * uint32(total) >> 7)
	s.fade(rate)
	s.Of[symbol] += mulHigh(Mass, rate)

	word, shift := symbol/4, symbol%4*16
	end := uint32(uint16(ends[word] >> shift))
	start := end - uint32(uint16(weights[word]>>shift))
	sum := uint32(total)
	return symbol, (start*whole + sum - 1) / sum, (end*whole + sum - 1) / sum
}

// mulHighs returns mulHigh of four pairs as a word.
func mulHighs(a, b *[4]uint16) uint64 {
	even := uint64(a[0])*uint64(b[0]) | uint64(a[2])*uint64(b[2])<<32
	odd := uint64(a[1])*uint64(b[1]) | uint64(a[3])*uint64(b[3])<<32
	return bit.Highs16(even, odd)
}

// fade takes a part of every share, which is rate out of 1<<16.
func (s *Shares) fade(rate uint16) {
	for i := 0; i < Symbols; i += 4 {
		lanes := (*[4]uint16)(s.Of[i:])
		shares := bit.Load16(lanes)
		even := shares & bit.Evens16 * uint64(rate)
		odd := shares >> 16 & bit.Evens16 * uint64(rate)
		bit.Store16(lanes, shares-bit.Highs16(even, odd))
	}
}

func (a *Affinity) learn() {
	a.uses = min(a.uses, 1<<16)
	const first, last, half = 24, 8, 7 // in 256ths for each symbol of surplus; half is in batches
	rate := int32(last + (first-last)*half/(half+a.uses/batch))
	for i, n := range &a.surplus {
		f := int32(a.Of[i])
		a.Of[i] = uint16(min(max(f+f*(int32(n)*rate>>4)>>13, minAffinity), maxAffinity))
	}
	clear(a.surplus[:])
}
