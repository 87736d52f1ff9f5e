package editscript

import (
	"encoding/binary"
	"math/bits"
)

// A Turn says how a unit's sequence comes from an original's.
type Turn uint8

// The turns. The reversed ones are the decoys of a proteomics search database.
const (
	Original Turn = iota
	Copy
	Reversed // KeepsFirst and KeepsLast may be added
)

// A reversal may leave the first symbol in its place, as for a starting M, and the last,
// as for a closing *.
const (
	KeepsFirst Turn = 1
	KeepsLast  Turn = 2

	turns = Reversed + KeepsFirst + KeepsLast + 1
)

// Append appends sequence as t turns it, where t is a reversal. A second such turn
// undoes the first.
func (t Turn) Append(dst, sequence []byte) []byte {
	dst = append(dst, sequence...)
	middle := dst[len(dst)-len(sequence):]
	if (t-Reversed)&KeepsFirst != 0 && len(middle) > 0 {
		middle = middle[1:]
	}
	if (t-Reversed)&KeepsLast != 0 && len(middle) > 0 {
		middle = middle[:len(middle)-1]
	}
	le := binary.LittleEndian
	for ; len(middle) >= 16; middle = middle[8 : len(middle)-8] {
		head, tail := le.Uint64(middle), le.Uint64(middle[len(middle)-8:])
		le.PutUint64(middle, bits.ReverseBytes64(tail))
		le.PutUint64(middle[len(middle)-8:], bits.ReverseBytes64(head))
	}
	for i, j := 0, len(middle)-1; i < j; i, j = i+1, j-1 {
		middle[i], middle[j] = middle[j], middle[i]
	}
	return dst
}
