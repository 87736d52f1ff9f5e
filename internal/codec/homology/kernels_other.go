//go:build !amd64 || purego

package homology

func fillBand(rows []bandRow, steps, query, source []byte, costs *costTable, open uint8) int {
	return fillBandGo(rows, steps, query, source, costs, open)
}

func sift(hits []hit, letters []byte, likeness int) int { return siftGo(hits, letters, likeness) }
