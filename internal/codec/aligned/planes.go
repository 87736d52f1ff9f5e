package aligned

import (
	"encoding/binary"
	"math/bits"
)

// A block is 64 cells as bit planes, so that two rows compare 64 cells at a time.
// The planes are the low five bits of each cell's number, then whether it is a residue.
type block [6]uint64

func blocksFor(cells int) int { return (cells + 63) / 64 }

// slice fills dst from cells, whose low five bits are their numbers.
func slice(dst []block, cells []byte) {
	for i := range dst {
		var padded [64]byte
		copy(padded[:], cells[i*64:])
		var b block
		for j := 0; j < 64; j += 8 {
			word := binary.LittleEndian.Uint64(padded[j:])
			for p := range 5 {
				// The product gathers each byte's lowest bit in the top byte.
				b[p] |= (word >> p & 0x0101010101010101) * 0x0102040810204080 >> 56 << j
			}
		}
		b[5] = b[0] | b[1] | b[2] | b[3] | b[4]
		dst[i] = b
	}
}

// differences counts the cells where a and b have different residues, where only a
// has one, and where only b has.
func differences(a, b []block) (both, onlyA, onlyB int) {
	b = b[:len(a)]
	for i := range a {
		x, y := &a[i], &b[i]
		differ := (x[0] ^ y[0]) | (x[1] ^ y[1]) | (x[2] ^ y[2]) | (x[3] ^ y[3]) | (x[4] ^ y[4])
		both += bits.OnesCount64(differ & x[5] & y[5])
		onlyA += bits.OnesCount64(x[5] &^ y[5])
		onlyB += bits.OnesCount64(y[5] &^ x[5])
	}
	return both, onlyA, onlyB
}
