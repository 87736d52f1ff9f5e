//go:build !purego

package homology

import "golang.org/x/sys/cpu"

//go:generate go run -C ../../_generate . homology ../codec/homology/kernels_amd64.s

//go:noescape
func fillBandAVX2(rows []bandRow, steps, query, source []byte, costs *costTable, open uint8) (score int)

func fillBand(rows []bandRow, steps, query, source []byte, costs *costTable, open uint8) int {
	if n := len(query); n > 0 && cpu.X86.HasAVX2 {
		return fillBandAVX2(rows[:n], steps[:n], query, source[:n+bandWidth-1], costs, open)
	}
	return fillBandGo(rows, steps, query, source, costs, open)
}

//go:noescape
func siftAVX2(hits []hit, letters []byte, likeness int) (kept int)

func sift(hits []hit, letters []byte, likeness int) int {
	if len(hits) > 0 && cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT {
		return siftAVX2(hits, letters, likeness)
	}
	return siftGo(hits, letters, likeness)
}
