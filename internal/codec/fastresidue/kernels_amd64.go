//go:build !purego

package fastresidue

import (
	"slices"

	"golang.org/x/sys/cpu"
)

//go:generate go run -C ../../_generate . fastresidue ../codec/fastresidue/kernels_amd64.s

var tuned = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2

//go:noescape
func findAnchorsAVX2(dst *anchorList, src []byte, anchor byte) (n int)

//go:noescape
func writePairsBMI2(w *laneWriter, src []byte, codes *[1 << 16]uint32) (n int)

// readPairsBMI2 fills out, and as much again at each multiple of stride. It checks no bounds.
//
//go:noescape
func readPairsBMI2(t *pairTable, out []byte, stride int, in []byte, positions *[lanes]uint)

func findAnchors(dst *anchorList, src []byte, anchor byte) int {
	if tuned && len(src) > 0 {
		return findAnchorsAVX2(dst, src, anchor)
	}
	return findAnchorsGo(dst, src, anchor)
}

func (w *laneWriter) write(src []byte, codes *[1 << 16]uint32) int {
	if tuned && len(src) > 0 {
		return writePairsBMI2(w, src, codes)
	}
	return w.writeGo(src, codes)
}

func (t *pairTable) read(out, in []byte, positions [lanes]uint) {
	const stepBytes = step / 2 * codeBits / 8
	n, size := 0, len(out)/lanes
	for tuned {
		// As many steps as cannot pass the end of the input, whatever it holds.
		safe := (len(in) - 8 - int(slices.Max(positions[:])/8)) / stepBytes * step
		end := min(n+safe, size)
		if end <= n {
			break
		}
		readPairsBMI2(t, out[n:end], size, in, &positions)
		n = end
	}
	t.readGo(out, n, in, positions)
}
