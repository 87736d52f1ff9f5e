package token

import "github.com/protzip/protzip/bitstream"

// A tally counts the bytes seen in one context, the commonest first.
type tally struct {
	total  uint16 // of counts and escape
	escape uint16 // the weight of a byte that is not listed
	used   uint8
	bytes  [tallyBytes]byte
	counts [tallyBytes]uint16
}

const (
	tallyBytes = 40      // room for the capitals and digits
	maxTotal   = 1 << 13 // counts are halved here, so that old ones fade
	increment  = 2       // a byte's first sighting counts 1, as does the escape that led to it
)

// code decodes a byte and counts it, or decodes an escape and reports false.
func (t *tally) code(c *bitstream.Range) (byte, bool) {
	if t.total == 0 {
		return 0, false
	}
	target := c.Target(uint32(t.total))
	counts := t.counts[:t.used]
	var start uint32
	i := 0
	for ; i < len(counts) && start+uint32(counts[i]) <= target; i++ {
		start += uint32(counts[i])
	}
	if i == len(counts) {
		c.Take(start, uint32(t.escape))
		return 0, false
	}
	c.Take(start, uint32(counts[i]))
	b := t.bytes[i]
	counts[i] += increment
	if i > 0 && counts[i] > counts[i-1] {
		counts[i], counts[i-1] = counts[i-1], counts[i]
		t.bytes[i], t.bytes[i-1] = t.bytes[i-1], b
	}
	t.grow(increment)
	return b, true
}

// add lists b, which has just escaped. A full tally gives up its last byte.
func (t *tally) add(b byte) {
	if t.used == tallyBytes {
		t.used--
		t.total -= t.counts[t.used]
	}
	t.bytes[t.used] = b
	t.counts[t.used] = 1
	t.used++
	t.escape++
	t.grow(2)
}

func (t *tally) grow(n uint16) {
	t.total += n
	if t.total < maxTotal {
		return
	}
	t.escape -= t.escape / 2
	t.total = t.escape
	for i := range t.used {
		t.counts[i] -= t.counts[i] / 2
		t.total += t.counts[i]
	}
}

// A tallySet finds tallies by context. Only those in use take memory.
type tallySet struct {
	index   []uint32 // by hash: 16 bits of check above 1 + a place in tallies
	tallies []tally
}

// find returns key's tally, and drops any other with its hash. If s has room for two
// more tallies, the one found before stays valid.
func (s *tallySet) find(key uint32) *tally {
	h := uint64(key+1) * 0x9e3779b97f4a7c15
	slot := &s.index[int(h>>32)&(len(s.index)-1)]
	check := uint32(h>>48) << 16
	if *slot == 0 {
		s.tallies = append(s.tallies, tally{})
		*slot = check | uint32(len(s.tallies))
	}
	t := &s.tallies[uint16(*slot)-1]
	if *slot&^0xffff != check {
		*slot = check | *slot&0xffff
		t.total, t.escape, t.used = 0, 0, 0
	}
	return t
}
