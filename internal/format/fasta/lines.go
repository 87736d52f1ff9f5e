package fasta

import (
	"encoding/binary"
	"math/bits"
)

// copyLinesGo copies src's symbols up to the first separator that is more than a
// plain line break: an LF that a letter follows. It may overwrite the rest of dst,
// which must be as long as src.
func copyLinesGo(dst, src []byte) (written, read int) {
	// Each turn copies a word and keeps the symbols that it begins with. Since written never
	// passes read, dst has room for it.
	for read < len(src) {
		if read+8 <= len(src) {
			word := binary.LittleEndian.Uint64(src[read:])
			binary.LittleEndian.PutUint64(dst[written:], word)
			// A borrow can only disturb the bytes above the first that is no symbol.
			other := (word - 0x2121212121212121 | word) & 0x8080808080808080
			if other == 0 {
				written += 8
				read += 8
				continue
			}
			n := bits.TrailingZeros64(other) / 8
			written += n
			read += n
		} else if isSymbol(src[read]) {
			dst[written] = src[read]
			written++
			read++
			continue
		}
		if src[read] != '\n' || read+1 == len(src) || int8(src[read+1]) <= '>' {
			break
		}
		read++
	}
	return written, read
}
