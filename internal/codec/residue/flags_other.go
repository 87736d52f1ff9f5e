//go:build !amd64 || purego

package residue

func (d *tableDecoder) flags(sites, source []uint8, odds *flagOdds, aged *[256]uint8) uint32 {
	return d.flagsGo(sites, source, odds, aged)
}
