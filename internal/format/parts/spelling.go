package parts

import (
	"bytes"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/protzip/protzip/internal/format/detect"
)

// A Spelling says how a part's stored text is written in the input. Its bits are stored
// in archives; the lowest two are a detect.Form.
type Spelling uint8

const (
	formMask Spelling = 3
	// Unended: the stored text ends with an LF that the input lacks, so that another part
	// can follow it.
	Unended      Spelling = 4
	littleEndian Spelling = 8  // the input is UTF-16, and the stored text UTF-8
	bigEndian    Spelling = 16 // likewise
	wide                  = littleEndian | bigEndian
	spellings             = 32
)

func (s Spelling) form() detect.Form { return detect.Form(s & formMask) }

// maxGrowth is the most bytes of input that one stored byte spells: an escape in UTF-16.
const maxGrowth = 4

// jsonEscapes maps a byte to the letter that follows its backslash. Other escapes stay
// as they are in the stored text.
var jsonEscapes = [256]byte{'\n': 'n', '\r': 'r', '\t': 't', '"': '"'}

// store appends the stored text of a part of the input.
func (s Spelling) store(dst, input []byte) []byte {
	if s&wide != 0 {
		input, _ = s.narrow(nil, input)
	}
	switch s.form() {
	case detect.Verbatim:
		return append(dst, input...)
	case detect.Escaped:
		for {
			i := bytes.IndexByte(input, '\\')
			if i < 0 || i+1 == len(input) {
				return append(dst, input...)
			}
			if c := bytes.IndexByte(jsonEscapes[:], input[i+1]); c > 0 {
				dst = append(append(dst, input[:i]...), byte(c))
			} else {
				dst = append(dst, input[:i+2]...)
			}
			input = input[i+2:]
		}
	}
	for line := range bytes.Lines(input) {
		var key []byte
		if s.form() == detect.Table {
			key, line, _ = bytes.Cut(line, []byte(","))
		}
		dst = append(append(append(append(dst, '>'), key...), '\n'), line...)
	}
	return dst
}

// Print appends the input that a part's stored text stands for.
func (s Spelling) Print(dst, stored []byte) []byte {
	if s&Unended != 0 {
		stored = bytes.TrimSuffix(stored, []byte("\n"))
	}
	if s&wide != 0 {
		if s.form() != detect.Verbatim {
			stored = (s & formMask).Print(nil, stored)
		}
		return s.widen(dst, stored)
	}
	switch s.form() {
	case detect.Verbatim:
		return append(dst, stored...)
	case detect.Escaped:
		from := 0
		for i, c := range stored {
			if jsonEscapes[c] != 0 {
				dst, from = append(append(dst, stored[from:i]...), '\\', jsonEscapes[c]), i+1
			}
		}
		return append(dst, stored[from:]...)
	}
	header := true
	for line := range bytes.Lines(stored) {
		if !header {
			dst = append(dst, line...)
		} else if s.form() == detect.Table {
			dst = append(append(dst, bytes.TrimSuffix(line[1:], []byte("\n"))...), ',')
		}
		header = !header
	}
	return dst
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
			r, at = utf16.DecodeRune(r, unit(at+2)), at+2
		}
		dst = utf8.AppendRune(dst, r)
	}
	return dst, at
}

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
	for _, c := range text {
		if c >= 0xf0 {
			size += 4
		} else if utf8.RuneStart(c) {
			size += 2
		}
	}
	return size
}
