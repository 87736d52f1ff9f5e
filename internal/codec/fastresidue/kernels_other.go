//go:build !amd64 || purego

package fastresidue

func findAnchors(dst *anchorList, src []byte, anchor byte) int {
	return findAnchorsGo(dst, src, anchor)
}

func (w *laneWriter) write(src []byte, codes *[1 << 16]uint32) int { return w.writeGo(src, codes) }

func (t *pairTable) read(out, in []byte, positions [lanes]uint) { t.readGo(out, 0, in, positions) }
