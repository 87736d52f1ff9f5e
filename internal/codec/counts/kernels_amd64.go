//go:build !purego

package counts

import "golang.org/x/sys/cpu"

//go:generate go run -C ../../_generate . counts ../codec/counts/kernels_amd64.s

const fastScan = true

// others[s] selects every lane but s.
var others = func() (t [None + 1][Symbols]int16) {
	for s := range t {
		for i := range t[s] {
			if i != s {
				t[s][i] = -1
			}
		}
	}
	return t
}()

//go:noescape
func decodeScan(c *Coder, m *Scanner, sites *Site, places *Weight, n int, scan *Weight) (first int)

//go:noescape
func pickAVX2(s *Shares, a *Affinity, not1, not2, symbol uint8, rate uint16, slot uint32) (picked uint8, from, to uint32)

func pick(s *Shares, a *Affinity, not1, not2, symbol uint8, rate uint16, slot uint32) (_ uint8, from, to uint32) {
	if cpu.X86.HasAVX2 {
		return pickAVX2(s, a, not1, not2, symbol, rate, slot)
	}
	return pickGo(s, a, not1, not2, symbol, rate, slot)
}
