package parts

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"
)

// BlockSize is the size of a tar header, and what members are padded to.
const BlockSize = 512

// padding returns the bytes that fill the last block of something of the given size.
func padding(size int64) int64 { return -size & (BlockSize - 1) }

const (
	// Every kind of header that has a magic word begins it alike. Only POSIX's has a prefix to its path.
	magic      = "ustar"
	posixMagic = magic + "\x00"
	gnuMagic   = magic + "  "

	// binaryMark begins a number in GNU's binary form.
	binaryMark = 0x80

	// numberBits bounds a header's numbers, so that a size with its padding cannot overflow.
	numberBits = 62
)

// The fields of a header, as offsets.
const (
	modeAt, modeEnd         = 100, 108
	sizeAt, timeAt, sumAt   = 124, 136, 148
	typeAt, linkAt, magicAt = 156, 157, 257
	prefixAt, prefixEnd     = 345, 500
	sparseGoesOn, mapGoesOn = 482, 504 // GNU's flags for another block of a sparse map
	realSizeAt, realSizeEnd = 483, 495 // GNU's size of a sparse file
)

func cString(field []byte) string {
	text, _, _ := bytes.Cut(field, []byte{0})
	return string(text)
}

// number reads an octal field, or GNU's binary form. It returns -1 for a bad one.
func number(field []byte) int64 {
	if field[0] == binaryMark {
		var n int64
		for _, b := range field[1:] {
			if n >= 1<<(numberBits-8) {
				return -1
			}
			n = n<<8 | int64(b)
		}
		return n
	}
	digits := cString(bytes.Trim(field, " \x00"))
	n, err := strconv.ParseUint("0"+string(bytes.TrimRight([]byte(digits), " ")), 8, numberBits)
	if err != nil {
		return -1
	}
	return int64(n)
}

// IsHeader reports whether text begins with a header that has the magic word, which is
// safe to look for among other bytes.
func IsHeader(text []byte) bool {
	return len(text) >= BlockSize && hasMagic(text, magic) && sumMatches(text[:BlockSize])
}

func hasMagic(block []byte, word string) bool { return string(block[magicAt:][:len(word)]) == word }

// pathOf returns the path that a header itself gives.
func pathOf(block []byte) string {
	name := cString(block[:modeAt])
	if prefix := cString(block[prefixAt:prefixEnd]); prefix != "" && hasMagic(block, posixMagic) {
		return prefix + "/" + name
	}
	return name
}

// FileHeader returns the GNU header of a regular file, whose name is shorter than 100 bytes.
func FileHeader(name string, size, modTime int64) []byte {
	const readable = 0o644
	block := make([]byte, BlockSize)
	copy(block[:modeAt], name)
	copy(block[modeAt:], fmt.Sprintf("%07o\x00%07o\x00%07o", readable, 0, 0)) // and root's IDs
	putNumber(block[sizeAt:timeAt], size)
	putNumber(block[timeAt:sumAt], modTime)
	block[typeAt] = typeFile
	copy(block[magicAt:], gnuMagic)
	sum, _ := sums(block)
	copy(block[sumAt:], fmt.Sprintf("%06o\x00 ", sum))
	return block
}

// putNumber is the inverse of number, for an empty field of more than 8 bytes.
func putNumber(field []byte, n int64) {
	octal := fmt.Sprintf("%0*o", len(field)-1, n)
	if len(octal) < len(field) {
		copy(field, octal)
		return
	}
	field[0] = binaryMark
	binary.BigEndian.PutUint64(field[len(field)-8:], uint64(n))
}

// sums returns a header's checksum, and the one of old versions of tar, which summed signed bytes.
func sums(block []byte) (unsigned, signed int64) {
	for i, b := range block {
		if i >= sumAt && i < typeAt {
			b = ' '
		}
		unsigned += int64(b)
		signed += int64(int8(b))
	}
	return unsigned, signed
}

// sumMatches reports whether a block has a header's checksum, and a size.
func sumMatches(block []byte) bool {
	unsigned, signed := sums(block)
	sum := number(block[sumAt:typeAt])
	matches := sum > 0 && (sum == unsigned || sum == signed)
	return matches && number(block[sizeAt:timeAt]) >= 0
}

// nextHeader returns the first tar header at or after from, or -1. Text begins a block.
func nextHeader(text []byte, from int) int {
	for at := from + int(padding(int64(from))); at < len(text); at += BlockSize {
		if IsHeader(text[at:]) {
			return at
		}
	}
	return -1
}
