package bitstream

import "math/bits"

// A Prob is the adaptive probability of one binary decision. It learns as a
// running mean at first and as a moving average later. The zero value is even
// odds.
type Prob struct {
	state int32 // above the low byte, P(1) - 1/2 in units of 1<<-24; in it, the bits seen
}

// step[n] is 65536/(n+1.5), the weight of the next bit after n earlier ones.
var step = func() (t [256]int64) {
	for n := range t {
		t[n] = 131072 / int64(2*n+3)
	}
	return t
}()

// chance returns the probability of a 1, out of 65536.
func (p Prob) chance() uint32 { return min(max(uint32(p.state>>16+1<<15), 8), 65528) }

// after returns p once it has seen a bit.
func (p Prob) after(bit uint32) Prob {
	n, one := p.state&255, int64(p.state>>8)+1<<23
	one += (int64(bit)*(1<<24-1) - one) * step[n] >> 16
	return Prob{int32(one-1<<23)<<8 | min(n+1, 255)}
}

// Flag codes a bit with p and updates p.
func (r *Range) Flag(p *Prob, bit uint32) uint32 {
	if r.decoding { // this spares the commonest decision a call
		r.low, r.width, bit = decide(r.low, r.width, p.chance())
		if r.width < 1<<32 {
			r.shift()
		}
	} else {
		r.Bit(p.chance(), bit)
	}
	*p = p.after(bit)
	return bit
}

// Bool is Flag for a bool.
func (r *Range) Bool(p *Prob, v bool) bool {
	var bit uint32
	if v {
		bit = 1
	}
	return r.Flag(p, bit) != 0
}

// Tree codes v below len(probs), a power of two, one bit at a time from the top,
// each bit given those above it.
func (r *Range) Tree(probs []Prob, v uint32) uint32 {
	if r.decoding {
		return r.decodeTree(probs)
	}
	node := uint32(1)
	for i := bits.Len(uint(len(probs))) - 2; i >= 0; i-- {
		node = node<<1 | r.Flag(&probs[node], v>>i&1)
	}
	return node - uint32(len(probs))
}

// decodeTree is a decoder's Tree. Each bit waits for the one before, so the interval stays in
// registers, and both nodes that may come next are read ahead.
func (r *Range) decodeTree(probs []Prob) uint32 {
	low, width := r.low, r.width
	node := uint32(1)
	for p := probs[min(1, len(probs)-1)]; node < uint32(len(probs)); {
		last := uint32(len(probs) - 1)
		ifZero, ifOne := probs[2*node&last], probs[(2*node+1)&last]
		var bit uint32
		low, width, bit = decide(low, width, p.chance())
		probs[node] = p.after(bit)
		node = 2*node + bit
		p.state = ifZero.state ^ (ifZero.state^ifOne.state)&-int32(bit)
		if width < 1<<32 {
			r.low, r.width = low, width
			r.shift()
			low, width = r.low, r.width
		}
	}
	r.low, r.width = low, width
	return node - uint32(len(probs))
}

// A Number is an adaptive model of unsigned integers. The zero value is ready.
type Number struct {
	nonzero Prob
	length  [32]Prob
	top     [32][8]Prob // the three bits after the leading one, by length
}

// Number codes v with m and updates m. A likely zero costs one decision.
func (r *Range) Number(m *Number, v uint32) uint32 {
	if !r.Bool(&m.nonzero, v != 0) {
		return 0
	}
	n := r.Tree(m.length[:], uint32(bits.Len32(v|1)-1))
	modelled := min(n, 3)
	rest := n - modelled
	high := 1<<modelled | r.Tree(m.top[n][:1<<modelled], v>>rest&(1<<modelled-1))
	if rest == 0 {
		return high
	}
	return high<<rest | r.Uniform(1<<rest, v&(1<<rest-1))
}

// Signed codes v as a Number, small magnitudes first.
func (r *Range) Signed(m *Number, v int32) int32 {
	u := r.Number(m, uint32(v<<1^v>>31))
	return int32(u>>1) ^ -int32(u&1)
}
