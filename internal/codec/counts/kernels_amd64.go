//go:build !purego

package counts

import (
	"math/bits"

	"golang.org/x/sys/cpu"
)

//go:generate go run -C ../../_generate . counts ../codec/counts/kernels_amd64.s

//go:noescape
func decodeSitesAVX2(s *Sites, groups int, d *laneDecoder)

//go:noescape
func encodeSitesAVX2(s *Sites, groups int, pending *[MaxSites]uint16) (used int)

//go:noescape
func pickAVX2(s *Shares, a *Affinity, allowed uint32, symbol uint8, rate uint16, slot uint32) (picked uint8, from, to uint32)

// refills deals words to the states that have a bit in its index: a state gets the count of bits below its own.
var refills = func() (t [1 << lanes][lanes]uint8) {
	for set := range t {
		for i := range t[set] {
			t[set][i] = uint8(bits.OnesCount(uint(set) % (1 << i)))
		}
	}
	return t
}()

func decodeSites(s *Sites, groups int, d *laneDecoder) {
	if cpu.X86.HasAVX2 {
		decodeSitesAVX2(s, groups, d)
	} else {
		sitesGo(s, groups, d, nil)
	}
}

func encodeSites(s *Sites, groups int, pending *[MaxSites]uint16) int {
	if cpu.X86.HasAVX2 {
		return encodeSitesAVX2(s, groups, pending)
	}
	return sitesGo(s, groups, nil, pending)
}

func pick(s *Shares, a *Affinity, allowed uint32, symbol uint8, rate uint16, slot uint32) (_ uint8, from, to uint32) {
	if cpu.X86.HasAVX2 {
		return pickAVX2(s, a, allowed, symbol, rate, slot)
	}
	return pickGo(s, a, allowed, symbol, rate, slot)
}
