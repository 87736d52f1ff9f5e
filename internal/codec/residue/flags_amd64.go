//go:build !purego

package residue

import "golang.org/x/sys/cpu"

//go:generate go run -C ../../_generate . residue ../codec/residue/flags_amd64.s

//go:noescape
func flagsPOPCNT(d *tableDecoder, sites, source []uint8, odds *flagOdds, aged *[256]uint8) (misses uint32)

func (d *tableDecoder) flags(sites, source []uint8, odds *flagOdds, aged *[256]uint8) uint32 {
	if n := len(source); 0 < n && n <= pieceSize && cpu.X86.HasPOPCNT {
		return flagsPOPCNT(d, sites[:n], source, odds, aged)
	}
	return d.flagsGo(sites, source, odds, aged)
}
