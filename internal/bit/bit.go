// Package bit has the small tricks that the hot loops share.
package bit

import (
	"encoding/binary"
	"math/bits"
)

// Of returns 1 for true and 0 for false, which the compiler does without a branch.
func Of[T int | int32 | uint8 | uint32 | uint64](b bool) T {
	if b {
		return 1
	}
	return 0
}

// SharedBytes returns how many bytes a and b begin with alike.
func SharedBytes(a, b []byte) (n int) {
	size := min(len(a), len(b))
	for ; n+8 <= size; n += 8 {
		if differ := binary.LittleEndian.Uint64(a[n:]) ^ binary.LittleEndian.Uint64(b[n:]); differ != 0 {
			return n + bits.TrailingZeros64(differ)/8
		}
	}
	for n < size && a[n] == b[n] {
		n++
	}
	return n
}
