//go:build !purego

package residue

import (
	"sync"

	"golang.org/x/sys/cpu"
)

//go:generate go run -C ../../_generate . lanes ../codec/residue/lanes_amd64.s

var hasLanes = cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT && cpu.X86.HasBMI2

// A wordShuffle moves 16-bit words between the stream and the lanes whose bits are set
// in its index.
type wordShuffle struct {
	spread  [4 * lanes]uint8 // bytes of the stream, to the low half of each such lane
	collect [2 * lanes]uint8 // the words of such lanes, to the end
	_       [2 * lanes]uint8
}

var wordShuffles = sync.OnceValue(func() *[1 << lanes]wordShuffle {
	t := new([1 << lanes]wordShuffle)
	const zero = 0x80
	for mask := range t {
		s, taken, left := &t[mask], uint8(0), len(t[mask].collect)
		for lane := range lanes {
			*(*[4]uint8)(s.spread[4*lane:]) = [4]uint8{zero, zero, zero, zero}
			if mask>>lane&1 != 0 {
				s.spread[4*lane], s.spread[4*lane+1], taken = taken, taken+1, taken+2
			}
			if last := lanes - 1 - lane; mask>>last&1 != 0 {
				left -= 2
				s.collect[left], s.collect[left+1] = uint8(2*last), uint8(2*last+1)
			}
		}
	}
	return t
})

//go:noescape
func weighFlagsAVX2(intervals []uint32, misses, sites, codes []uint8, odds *laneOdds, heat uint32)

//go:noescape
func packFlagsAVX2(states *[lanes]uint32, words []byte, intervals []uint32, shuffles *[1 << lanes]wordShuffle) (at int)

//go:noescape
func decodeFlagsAVX2(states *[lanes]uint32, data, misses, sites []uint8, odds *laneOdds, heat uint32, shuffles *[1 << lanes]wordShuffle) (read int)

//go:noescape
func decodeCodesAVX2(states *[lanes]uint64, lane, last int, data []byte, s *tableSet, codes, first, second []uint8) (read int)

//go:noescape
func findRecurrencesAVX2(second *[stripes]uint8, before *rowsBefore)

//go:noescape
func inheritAVX2(sites, rivals []uint8, distance int, codes []uint8, a *aging)

// The flag kernels read four sites or codes at a time.

func weighFlags(intervals []uint32, misses, sites, codes []uint8, odds *laneOdds, heat uint32) {
	if n := lanes * len(misses); hasLanes && n > 0 {
		weighFlagsAVX2(intervals[:n], misses, sites[:n+3], codes[:n+3], odds, heat)
	} else {
		weighFlagsGo(intervals, misses, sites, codes, odds, heat)
	}
}

func packFlags(states *[lanes]uint32, words []byte, intervals []uint32) int {
	if hasLanes && len(intervals) > 0 && len(words) >= 2*len(intervals) {
		return packFlagsAVX2(states, words, intervals, wordShuffles())
	}
	return packFlagsGo(states, words, intervals)
}

func (c *flagCoder) decode(misses, sites []uint8, odds *laneOdds, heat uint32) {
	if n := lanes * len(misses); hasLanes && n > 0 && len(c.data)-c.at >= 2*n {
		c.at += decodeFlagsAVX2(&c.states, c.data[c.at:], misses, sites[:n+3], odds, heat, wordShuffles())
	} else {
		c.decodeGo(misses, sites, odds, heat)
	}
}

// decode trusts the contexts to pick tables of the set.
func (c *codeCoder) decode(s *tableSet, codes, first, second []uint8) {
	if n := len(codes); hasLanes && n > 0 && len(c.data)-c.at >= 4*n {
		c.at += decodeCodesAVX2(&c.states, c.symbols, c.last, c.data[c.at:], s, codes, first[:n], second[:n])
	} else {
		c.decodeGo(s, codes, first, second)
	}
}

func findRecurrences(second *[stripes]uint8, before *rowsBefore) {
	if hasLanes {
		findRecurrencesAVX2(second, before)
	} else {
		findRecurrencesGo(second, before)
	}
}

// inherit needs vectorSlack after all three slices.
func inherit(sites, rivals []uint8, distance int, codes []uint8, a *aging) {
	if n := len(codes); hasLanes && n > 0 {
		end := distance + n + vectorSlack
		inheritAVX2(sites[:end], rivals[:end], distance, codes[:n+vectorSlack][:n], a)
	} else {
		inheritGo(sites, rivals, distance, codes, a)
	}
}
