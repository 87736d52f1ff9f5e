//go:build !purego

package counts

import "golang.org/x/sys/cpu"

//go:generate go run -C ../../_generate . counts ../codec/counts/kernels_amd64.s

var hasAVX2 = cpu.X86.HasAVX2

//go:noescape
func decodeSitesAVX2(s *Sites, groups int, d *laneDecoder, refills *refillTable)

//go:noescape
func encodeSitesAVX2(s *Sites, groups int, pending *[MaxSites]uint16) (used int)

//go:noescape
func pickAVX2(s *Shares, a *Affinity, allowed uint32, symbol uint8, rate uint16, slot uint32) (picked uint8, from, to uint32)
