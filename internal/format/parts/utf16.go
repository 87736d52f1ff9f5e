package parts

import (
	"unicode/utf16"
	"unicode/utf8"

	"github.com/protzip/protzip/internal/format/detect"
)

// encodingOf returns the spelling of the UTF-16 that a file begins with, or 0 if it is not that.
func encodingOf(head []byte) Spelling {
	found, big := detect.UTF16(head)
	switch {
	case !found:
		return 0
	case big:
		return bigEndian
	}
	return littleEndian
}

// narrow appends as UTF-8 the valid UTF-16 that input begins with, and returns its length.
func (s Spelling) narrow(dst, input []byte) ([]byte, int) {
	unit := func(at int) rune {
		if s&bigEndian != 0 {
			return rune(input[at])<<8 | rune(input[at+1])
		}
		return rune(input[at]) | rune(input[at+1])<<8
	}
	at := 0
	for ; at+2 <= len(input); at += 2 {
		r := unit(at)
		if utf16.IsSurrogate(r) {
			if at+4 > len(input) || utf16.DecodeRune(r, unit(at+2)) == utf8.RuneError {
				break
			}
			r = utf16.DecodeRune(r, unit(at+2))
			at += 2
		}
		dst = utf8.AppendRune(dst, r)
	}
	return dst, at
}

// widen appends UTF-8 as UTF-16.
func (s Spelling) widen(dst, text []byte) []byte {
	var units [2]uint16
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		for _, u := range utf16.AppendRune(units[:0], r) {
			if s&bigEndian != 0 {
				u = u<<8 | u>>8
			}
			dst = append(dst, byte(u), byte(u>>8))
		}
		text = text[size:]
	}
	return dst
}

// wideSize returns the bytes that valid UTF-8 takes as UTF-16.
func wideSize(text []byte) (size int) {
	const firstOfFour = 0xf0 // from here on a byte begins a character that takes a surrogate pair
	for _, c := range text {
		if c >= firstOfFour {
			size += 4
		} else if utf8.RuneStart(c) {
			size += 2
		}
	}
	return size
}
