// Package escape reads the escapes of a JSON string that stay in stored text: \\, \/, \b,
// \f and \uXXXX. Those of line ends, tabs and quotes are undone before the text is stored.
package escape

import (
	"bytes"
	"encoding/hex"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// codeLength is the length of \uXXXX.
const codeLength = 6

// In reports whether text has an escape, were it from a JSON string.
func In(text []byte) bool {
	_, _, size := next(text)
	return size > 0
}

// Decode returns text with a character in place of each escape, or text itself if it has
// none. What stands for no character, such as half of a surrogate pair, stays as it is,
// and so does a line end that is written as a code.
func Decode(text []byte) []byte {
	at, char, size := next(text)
	if size == 0 {
		return text
	}
	decoded := make([]byte, 0, len(text))
	for size > 0 {
		decoded = append(decoded, text[:at]...)
		decoded = utf8.AppendRune(decoded, char)
		text = text[at+size:]
		at, char, size = next(text)
	}
	return append(decoded, text...)
}

// next finds the first escape in text. Its size is 0 if there is none.
func next(text []byte) (at int, char rune, size int) {
	for ; ; at++ {
		n := bytes.IndexByte(text[at:], '\\')
		if n < 0 {
			return 0, 0, 0
		}
		at += n
		char, size = read(text[at:])
		if size > 0 {
			return at, char, size
		}
	}
}

// read reads the escape that text begins with. Its size is 0 if the backslash begins none.
func read(text []byte) (char rune, size int) {
	const letters, meanings = `\/bf`, "\\/\b\f"
	if len(text) < 2 {
		return 0, 0
	}
	if i := strings.IndexByte(letters, text[1]); i >= 0 {
		return rune(meanings[i]), 2
	}
	first, ok := readCode(text)
	if !ok || first == '\n' || first == '\r' { // the text was divided into records without it
		return 0, 0
	}
	if !utf16.IsSurrogate(first) {
		return first, codeLength
	}
	second, _ := readCode(text[codeLength:])
	char = utf16.DecodeRune(first, second)
	if char == unicode.ReplacementChar {
		return 0, 0
	}
	return char, 2 * codeLength
}

// readCode reads the \uXXXX that text begins with.
func readCode(text []byte) (code rune, ok bool) {
	if len(text) < codeLength || !bytes.HasPrefix(text, []byte(`\u`)) {
		return 0, false
	}
	var value [2]byte
	if _, err := hex.Decode(value[:], text[len(`\u`):codeLength]); err != nil {
		return 0, false
	}
	return rune(value[0])<<8 | rune(value[1]), true
}

// MayHide reports whether a JSON writer may have put an escape for some character of a
// name other than a slash. Some writers escape all that is not ASCII, or is special in HTML.
func MayHide(name []byte) bool {
	return bytes.ContainsFunc(name, func(char rune) bool {
		return char < ' ' || char > '~' || strings.ContainsRune("\\\"<>&'+=`", char)
	})
}
