package bit

import "encoding/binary"

// Transpose writes the columns of src, a matrix of that shape, to dst as its rows. It
// is quick if both sides are multiples of eight.
func Transpose(dst, src []uint8, rows, columns int) {
	if rows%8 != 0 || columns%8 != 0 {
		for r := range rows {
			for c, b := range src[r*columns:][:columns] {
				dst[c*rows+r] = b
			}
		}
		return
	}
	// Each round swaps the off-diagonal quarters of ever smaller squares.
	swap := func(a, b uint64, shift int, mask uint64) (uint64, uint64) {
		t := (a>>shift ^ b) & mask
		return a ^ t<<shift, b ^ t
	}
	const halves, pairs, bytes = 0x00000000ffffffff, 0x0000ffff0000ffff, 0x00ff00ff00ff00ff
	for r := 0; r < rows; r += 8 {
		for c := 0; c < columns; c += 8 {
			from, to := src[r*columns+c:], dst[c*rows+r:]
			get := func(i int) uint64 { return binary.LittleEndian.Uint64(from[i*columns : i*columns+8]) }
			put := func(i int, word uint64) { binary.LittleEndian.PutUint64(to[i*rows:i*rows+8], word) }
			w0, w4 := swap(get(0), get(4), 32, halves)
			w1, w5 := swap(get(1), get(5), 32, halves)
			w2, w6 := swap(get(2), get(6), 32, halves)
			w3, w7 := swap(get(3), get(7), 32, halves)
			w0, w2 = swap(w0, w2, 16, pairs)
			w1, w3 = swap(w1, w3, 16, pairs)
			w4, w6 = swap(w4, w6, 16, pairs)
			w5, w7 = swap(w5, w7, 16, pairs)
			w0, w1 = swap(w0, w1, 8, bytes)
			w2, w3 = swap(w2, w3, 8, bytes)
			w4, w5 = swap(w4, w5, 8, bytes)
			w6, w7 = swap(w6, w7, 8, bytes)
			put(0, w0)
			put(1, w1)
			put(2, w2)
			put(3, w3)
			put(4, w4)
			put(5, w5)
			put(6, w6)
			put(7, w7)
		}
	}
}
