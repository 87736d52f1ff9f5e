package counts

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// The sites' flags have rANS states of their own, which take them in turn so that a
// vector can decode one from each at once. A state moves 16 bits at a time.
const (
	lanes    = 8
	laneBits = 12 // a flag's probability is out of 1<<laneBits
	laneLow  = 1 << 16

	// A pending flag is its probability, and this bit if it is set. A probability of 0 takes no room.
	pendingSet = 1 << 15
)

// A laneDecoder reads one run: the states, then the words.
type laneDecoder struct {
	states [lanes]uint32
	words  []byte // with room after them for a row of sites to read past the end
	read   int    // bytes
	size   int
}

func (d *laneDecoder) start(data []byte) {
	const room = 4*lanes + 2*MaxSites + 2*lanes
	d.words = append(append(slices.Grow(d.words[:0], len(data)+room), data...), make([]byte, room)...)
	d.read, d.size = min(len(data), 4*lanes), len(data)
	for i := range d.states {
		d.states[i] = binary.LittleEndian.Uint32(d.words[4*i:])
		if len(data) == 0 {
			d.states[i] = laneLow
		}
	}
}

// A refillTable lets a vector deal words to the states that have a bit in its index: each
// takes the word numbered by the count of bits below its own.
type refillTable [1 << lanes][lanes]uint8

var refills = func() (t refillTable) {
	for set := range t {
		for i := range t[set] {
			t[set][i] = uint8(bits.OnesCount(uint(set) % (1 << i)))
		}
	}
	return t
}()

// flags decodes a group's flags, each set with its chance, and returns a bit for each.
func (d *laneDecoder) flags(chances *[group]uint16) uint16 {
	var flags uint32 // each comes in at the top
	for i, chance := range chances {
		x, p := d.states[i%lanes], uint32(chance)
		slot, share := x%(1<<laneBits), x>>laneBits*p
		x -= share + p
		if ifSet := share + slot; slot < p {
			x = ifSet
		}
		flags = flags>>1 | (slot-p)&(1<<31)
		if x < laneLow {
			x = x<<16 | uint32(binary.LittleEndian.Uint16(d.words[d.read:]))
			d.read += 2
		}
		d.states[i%lanes] = x
	}
	return uint16(flags >> (32 - group))
}

// finished reports whether the flags read were the run's.
func (d *laneDecoder) finished() bool {
	return d.read == d.size && !slices.ContainsFunc(d.states[:], func(x uint32) bool { return x != laneLow })
}

// encodeLanes returns the run of the pending flags, whose memory it takes. No flags take no bytes.
func encodeLanes(pending []uint16) (run []byte) {
	if len(pending) == 0 {
		return nil
	}
	var states [lanes]uint32
	for i := range states {
		states[i] = laneLow
	}
	first := len(pending) // of the words, which replace the flags from the end
	for i := len(pending) - 1; i >= 0; i-- {
		p, x := uint32(pending[i]), states[i%lanes]
		if p == 0 {
			continue
		}
		unset := p/pendingSet - 1
		p %= pendingSet
		start, freq := p&unset, p+(1<<laneBits-2*p)&unset
		if x>>(32-laneBits) >= freq {
			first--
			pending[first], x = uint16(x), x>>16
		}
		states[i%lanes] = x/freq<<laneBits + x%freq + start
	}
	run = make([]byte, 0, 4*lanes+2*(len(pending)-first))
	for _, x := range states {
		run = binary.LittleEndian.AppendUint32(run, x)
	}
	for _, word := range pending[first:] {
		run = binary.LittleEndian.AppendUint16(run, word)
	}
	return run
}
