package bytemix

import (
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/heap"
)

// A counter predicts one bit in one context. Its top twelve bits are the chance of a
// 1, less one half, and the low four count the bits seen. The zero value knows nothing.
type counter int16

const ages = 16

// pace is the weight of the next bit by a counter's age, out of 1<<16.
var pace = [ages]int32{43690, 26214, 18724, 14563, 11915, 10082, 8738, 7710, 6898, 6241, 5698, 5041, 4369, 3744, 2900, 1200}

func (c counter) age() int { return int(c) & (ages - 1) }

func (c counter) logit() int32 { return int32(logits[uint16(c)>>4^chances/2]) }

func (c *counter) learn(bit int32) {
	chance, age := int32(*c>>4), c.age()
	chance += ((bit*(chances-1)-chances/2-chance)*pace[age] + 1<<15) >> 16
	*c = counter(chance<<4 | int32(min(age+1, ages-1)))
}

// A slot holds a check of its context's hash, and then the counters for the binary
// tree of half a byte.
type slot [16]counter

// A logit is ln(p/(1-p)) in units of 1/256, between -maxLogit and maxLogit.
const (
	maxLogit = 2815
	chances  = 1 << 12
)

// odds gives the chance of a 1, out of 1<<16, for a logit plus maxLogit. logits is its
// inverse, for a chance out of chances.
var odds, logits = func() (odds [2*maxLogit + 1]uint16, logits [chances]int16) {
	const shrink = 4278222805 // e^(-1/256), out of 1<<32
	power := uint64(1 << 32)
	for x := range maxLogit + 1 {
		p := uint16(min(1<<48/(1<<32+power), 1<<16-1))
		odds[maxLogit+x], odds[maxLogit-x] = p, -p
		power = power * shrink >> 32
	}
	x := 0
	for p := range logits {
		for int(odds[x]) < p<<4+8 {
			x++
		}
		logits[p] = int16(x - maxLogit)
	}
	return odds, logits
}()

// The seeds of the two matches. A short one finds a place early, and a long one finds
// the right place among many.
const shortSeed, longSeed = 6, 14

// The sizes of the tables, as powers of two, follow the lane's length within these bounds.
const (
	minSlotBits, maxSlotBits = 12, 21
	maxPlaceBits             = 23
)

const (
	matches = 2
	inputs  = contexts + matches
	// A weight of 1 is 1<<weightBits.
	weightBits = 16
	// A weight's step is its input times the miss times a rate, over 1<<rateBits. The
	// rate starts higher by earlyRate, which has halved after earlyBytes.
	rateBits   = 14
	lateRate   = 2
	earlyRate  = 8
	earlyBytes = 1 << 16
	// A miss this small, out of chances, moves no weight.
	smallMiss = 4
)

// A model predicts each bit of a lane by a weighted sum of logits, one from each
// context and match. A weight is the sum of two parts. One is chosen by how much its
// input has seen, and the other by what the matches expect.
type model struct {
	text []byte
	done int // the end of what has been coded
	history
	slots   []slot
	shift   int // turns a hash into an index of slots
	matches [matches]match

	trust    [matches][matchStates][2]counter // by the expected bit
	byAge    [inputs][ages]int32
	bySource [sources * sources * 8][inputs]int32 // and by the bit's place in the byte
	warmed   counter                              // keeps the loads that warm the cache from being optimized away
}

// A match is absent or has missed in this byte, or has one of three degrees of length.
const sources = 4

func newModel(text []byte) *model {
	size := bits.Len(uint(len(text)))
	slotBits, placeBits := min(max(size+1, minSlotBits), maxSlotBits), min(size, maxPlaceBits)
	m := &model{
		text: text, slots: heap.Table[slot](1 << slotBits), shift: 32 - slotBits,
		matches: [matches]match{newMatch(shortSeed, placeBits), newMatch(longSeed, placeBits)},
	}
	for i := range m.byAge {
		for age := range m.byAge[i] {
			m.byAge[i][age] = 1 << weightBits / 4
		}
	}
	return m
}

// find returns each context's slot for half a byte, after the bits in partial. Of
// two neighbours, a new context takes the one that has seen less.
func (m *model) find(hashes *[contexts]uint32, partial uint32) (found [contexts]*slot) {
	var keys [contexts]uint32
	warmed := m.warmed
	for i, h := range hashes {
		keys[i] = combine(h*rollingBase, (partial*contexts+uint32(i))*golden)
		warmed += m.slots[keys[i]>>m.shift][0]
	}
	m.warmed = warmed
	for i, key := range keys {
		check := counter(key ^ hashes[i]*golden>>16)
		s, other := &m.slots[key>>m.shift], &m.slots[key>>m.shift^1]
		if s[0] != check {
			if other[0] == check || other[1].age() < s[1].age() {
				s = other
			}
			if s[0] != check {
				*s = slot{check}
			}
		}
		found[i] = s
	}
	return found
}

// code encodes text[from:to], or decodes into it.
func (m *model) code(c *bitstream.Range, from, to int) {
	for i := range m.matches {
		if from != m.done {
			m.matches[i].start(m.text[:from])
		}
	}
	for at := from; at < to; at++ {
		if b := m.codeByte(c, at); c.Decoding() {
			m.text[at] = b
		}
		seen := m.text[:at+1]
		m.advance(seen)
		for i := range m.matches {
			m.matches[i].advance(seen)
		}
	}
	m.done = to
}

func (m *model) codeByte(c *bitstream.Range, at int) byte {
	var (
		expected [matches]uint32 // each match's byte, below a leading 1
		trust    [matches]*[2]counter
		degree   [matches]int
		slots    [contexts]*slot
		unused   [matches]counter
	)
	for i := range m.matches {
		if t := &m.matches[i]; t.next > 0 {
			expected[i], trust[i] = 1<<8|uint32(m.text[t.next]), &m.trust[i][t.state()]
			degree[i] = 1 + min(t.length/16, sources-2)
		}
	}
	doubt := uint32(bits.Len(uint(bits.OnesCount16(m.matches[0].misses))))
	hashes := m.hashes(m.text[:at], doubt<<18|expected[1]<<9|expected[0])
	rate := int32(lateRate + earlyRate*earlyBytes/(earlyBytes+at))
	partial, node := uint32(1), uint32(1) // the bits so far, below a leading 1: of the byte, and of its half
	for place := 7; place >= 0; place-- {
		if place%4 == 3 {
			slots, node = m.find(&hashes, partial), 1
		}
		var counters [inputs]*counter
		for i, s := range slots {
			counters[i] = &s[node%16]
		}
		source := 0
		for i, e := range expected {
			source *= sources
			unused[i], counters[contexts+i] = 0, &unused[i]
			if e>>(place+1) == partial {
				counters[contexts+i], source = &trust[i][e>>place&1], source+degree[i]
			}
		}
		weights := &m.bySource[source*8+place]
		var in [inputs]int32
		var sum int64
		for i, p := range &counters {
			in[i] = p.logit()
			sum += int64(in[i]) * int64(weights[i]+m.byAge[i][p.age()])
		}
		chance := uint32(odds[min(max(sum>>weightBits, -maxLogit), maxLogit)+maxLogit])
		bit := c.Bit(chance, uint32(m.text[at])>>place&1)
		partial, node = partial<<1|bit, node<<1|bit

		miss := (int32(bit<<16) - int32(chance)) >> 4
		if miss > smallMiss || miss < -smallMiss-1 {
			for i, p := range &counters {
				step := (in[i]*miss*rate + 1<<(rateBits-1)) >> rateBits
				weights[i] += step
				m.byAge[i][p.age()] += step
			}
		}
		for _, p := range &counters {
			p.learn(int32(bit))
		}
	}
	return byte(partial)
}
