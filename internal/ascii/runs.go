package ascii

import (
	"encoding/binary"
	"math/bits"
)

// These take eight bytes at a time.

const (
	lowBits  = 0x0101010101010101
	highBits = 0x80 * lowBits
)

// within sets the high bit of each byte of a word that is from first to last, which are ASCII.
func within(word uint64, first, last byte) uint64 {
	seven := word &^ highBits
	fromFirst := seven + uint64(0x80-first)*lowBits
	pastLast := seven + uint64(0x7f-last)*lowBits
	return fromFirst &^ pastLast &^ word & highBits
}

// UpperRun returns how many capitals text begins with.
func UpperRun(text []byte) (n int) {
	for ; n+8 <= len(text); n += 8 {
		if others := within(binary.LittleEndian.Uint64(text[n:]), 'A', 'Z') ^ highBits; others != 0 {
			return n + bits.TrailingZeros64(others)/8
		}
	}
	for n < len(text) && IsUpper(text[n]) {
		n++
	}
	return n
}

// BeforeLower returns how many bytes of text precede its first small letter, or all of them.
func BeforeLower(text []byte) (n int) {
	for ; n+8 <= len(text); n += 8 {
		if small := within(binary.LittleEndian.Uint64(text[n:]), 'a', 'z'); small != 0 {
			return n + bits.TrailingZeros64(small)/8
		}
	}
	for n < len(text) && !IsLower(text[n]) {
		n++
	}
	return n
}

// SameRun returns how many times text begins with c.
func SameRun(text []byte, c byte) (n int) {
	for ; n+8 <= len(text); n += 8 {
		if others := binary.LittleEndian.Uint64(text[n:]) ^ uint64(c)*lowBits; others != 0 {
			return n + bits.TrailingZeros64(others)/8
		}
	}
	for n < len(text) && text[n] == c {
		n++
	}
	return n
}

// CountLower returns how many small letters text has.
func CountLower(text []byte) (n int) {
	for ; len(text) >= 8; text = text[8:] {
		small := within(binary.LittleEndian.Uint64(text), 'a', 'z')
		n += int(small >> 7 * lowBits >> 56)
	}
	for _, c := range text {
		if IsLower(c) {
			n++
		}
	}
	return n
}
