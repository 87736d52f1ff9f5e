package counts

import "github.com/protzip/protzip/internal/bit"

// A Weight is a learned logit. A flag's odds are the sum of its features' weights.
// The low bits count the weight's first updates, which take larger steps.
type Weight int32

const (
	// Bit is the weight that doubles the odds.
	Bit Weight = 1 << 23

	stepShift = 18 // squash has 32 entries to a Bit
	reach     = 512
	ageMask   = 1<<7 - 1
)

// squash[i] is the probability of the logit i-reach, from 1 to whole-1.
var squash = func() (t [2 * reach]uint16) {
	const step = 4202935003 // 2^(-1/32), out of 1<<32
	against := uint64(1 << 32)
	for i := range reach {
		p := uint16(max(against*whole/(1<<32+against), 1))
		t[reach-1-i], t[reach+i] = p, whole-p
		against = against * step >> 32
	}
	return t
}()

func chance(sum Weight) int32 { return int32(squash[min(max(sum>>stepShift+reach, 0), 2*reach-1)]) }

// A pace is how a weight of some age learns.
type pace struct{ rate, older Weight }

// paces falls from first to near last, halfway at the age of half. A rate of 256 moves a
// weight by one Bit for an error of one.
var paces = func() (t [ageMask + 1]pace) {
	const first, last, half = 170, 10, 16
	for age := range t {
		t[age] = pace{Weight(last + (first-last)*half/(half+age)), Weight(bit.Of[int](age < ageMask))}
	}
	return t
}()

func (w *Weight) learn(err Weight) {
	p := &paces[*w&ageMask]
	*w += err*p.rate&^ageMask + p.older
}

// Flag codes a flag that has the three given features.
func (c *Coder) Flag(flag bool, x, y, z *Weight) bool {
	p := uint32(chance(*x + *y + *z))
	if c.decoding {
		slot := c.in.slot()
		flag = slot < p
		clear := bit.Of[uint32](flag) - 1
		c.in.advance(slot-p&clear, p+(whole-2*p)&clear)
	} else {
		clear := bit.Of[uint32](flag) - 1
		c.out.Put(p&clear, p+(whole-2*p)&clear)
	}
	// The error is 0 at the ends of squash, so that no weight grows without bound.
	err := Weight(bit.Of[uint32](flag)*(whole-2) + 1 - p)
	x.learn(err)
	y.learn(err)
	z.learn(err)
	return flag
}
