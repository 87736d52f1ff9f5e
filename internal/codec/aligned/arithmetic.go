package aligned

import "math/bits"

// log2 returns the base-2 logarithm of n in sixteenths, linear between powers of two.
// It takes 0 as 1.
func log2(n uint32) int {
	e := bits.Len32(n|1) - 1
	return e<<4 | int(uint64(n)<<4>>e&15)
}

// tableBits returns the size of a hash table for n entries, as a power of two.
func tableBits(n, most int) uint { return uint(min(max(bits.Len(uint(n)), 6), most)) }

// hash returns the given number of bits of a hash of a place and a context.
func hash(place int, context uint64, size uint) uint32 {
	return uint32((context*0x9e3779b97f4a7c15 + uint64(place)) * 0xd6e8feb86659fd93 >> (64 - size))
}

// zeroed returns n zeros, in s's array if they fit.
func zeroed[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	clear(s[:n])
	return s[:n]
}

// resize returns a slice of length n and any contents, in s's array if it fits.
func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}
