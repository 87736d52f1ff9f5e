package mixed

import "github.com/protzip/protzip/internal/bit"

// A slot remembers the last three different bytes seen in one context, the latest first.
type slot struct {
	check   uint8
	history uint8 // the ranks of the last four bytes, two bits each; 3 is a miss
	bytes   [ranks]byte
	counts  [ranks]uint8 // 0 for an unused rank
}

const (
	ranks    = 3
	maxCount = 63
	// A slot that has seen one byte is in the state of its runLevel; any other in one
	// of the later states.
	slotStates = 8 + 16*4
)

// runLevel quantises a count to 0..7.
var runLevel = func() (t [256]uint8) {
	for n := range t {
		for _, from := range []int{2, 3, 4, 6, 10, 20, 48} {
			if n >= from {
				t[n]++
			}
		}
	}
	return t
}()

// countLevel quantises a count to 0..3.
var countLevel = func() (t [256]uint8) {
	for n := range t {
		t[n] = [8]uint8{0, 1, 2, 2, 3, 3, 3, 3}[runLevel[n]]
	}
	return t
}()

// state says how far to trust the byte of a used rank, in a slot that has seen several.
func (s *slot) state(rank int) uint32 {
	return 8 + uint32(s.history&15)*4 + uint32(countLevel[s.counts[rank]])
}

// see moves c to the front.
func (s *slot) see(c byte) {
	rank, count := uint8(3), uint8(0)
	switch {
	case c == s.bytes[0] && s.counts[0] != 0:
		s.history <<= 2
		s.counts[0] = min(s.counts[0]+1, maxCount)
		return
	case c == s.bytes[1] && s.counts[1] != 0:
		rank, count = 1, s.counts[1]
	default:
		if c == s.bytes[2] && s.counts[2] != 0 {
			rank, count = 2, s.counts[2]
		}
		s.bytes[2], s.counts[2] = s.bytes[1], s.counts[1]
	}
	s.bytes[1], s.counts[1] = s.bytes[0], s.counts[0]
	s.bytes[0], s.counts[0] = c, min(count+1, maxCount)
	s.history = s.history<<2 | rank
}

// A slotTable holds slots in pairs, by hash. Its length is a power of two.
type slotTable [][2]slot

// touch reads pair i. Touching several pairs before finding any lets their cache
// misses overlap.
func (t slotTable) touch(i uint32) uint8 { return t[int(i)&(len(t)-1)][0].check }

// find returns the slot of context h in pair i, emptying the less used of the two if
// it has none.
func (t slotTable) find(i, h uint32) *slot {
	pair, check := &t[int(i)&(len(t)-1)], uint8(h>>24)
	s := &pair[bit.Of[uint32](pair[1].check == check)]
	if s.check != check {
		s = &pair[bit.Of[uint32](pair[1].counts[0]+pair[1].counts[1] < pair[0].counts[0]+pair[0].counts[1])]
		*s = slot{check: check}
	}
	return s
}
