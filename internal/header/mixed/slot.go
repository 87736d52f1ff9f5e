package mixed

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
	// slotStates is the number of values of slot.state.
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

var countLevel = [8]uint8{0, 1, 2, 2, 3, 3, 3, 3}

// state says how far the byte of a used rank is to be trusted.
func (s *slot) state(rank int) uint32 {
	level := runLevel[s.counts[rank]]
	if s.counts[1] == 0 {
		return uint32(level)
	}
	return 8 + uint32(s.history&15)*4 + uint32(countLevel[level&7])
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

// find returns the slot of context h, emptying the less used of its pair if it has none.
func (t slotTable) find(h uint32) *slot {
	pair, check := &t[int(h)&(len(t)-1)], uint8(h>>24)
	if pair[0].check == check {
		return &pair[0]
	}
	if pair[1].check == check {
		return &pair[1]
	}
	s := &pair[0]
	if pair[1].counts[0]+pair[1].counts[1] < s.counts[0]+s.counts[1] {
		s = &pair[1]
	}
	*s = slot{check: check}
	return s
}
