package words

import (
	"bytes"
	"sort"
	"unsafe"
)

// A Sample is lines to train on, with what Encode takes beside them.
type Sample struct {
	Lines              [][]byte
	Relatives, Lengths []int32
}

// Train codes samples in turn, each with the wide rows that the one before left, and
// returns the mean of the later half's in stored form.
func Train(samples []Sample) []byte {
	sums := make([]uint64, unsafe.Sizeof(weights{})/2)
	w := load(bytes.Repeat([]byte{1}, len(sums)))
	later := samples[len(samples)/2:]
	for n, s := range samples {
		m := encode(s.Lines, s.Relatives, s.Lengths, w)
		*w = m.weights
		m.release()
		if n < len(samples)-len(later) {
			continue
		}
		rest := sums
		for _, row := range w.rows() {
			var start uint16
			for s, end := range row {
				rest[s], start = rest[s]+uint64(end-start), end
			}
			rest = rest[len(row):]
		}
	}
	roots := make([]byte, len(sums))
	for i, sum := range sums {
		share := 2 * sum / uint64(len(later))
		roots[i] = byte(sort.Search(255, func(root int) bool { return uint64(root*(root+1)) >= share }))
	}
	return roots
}
