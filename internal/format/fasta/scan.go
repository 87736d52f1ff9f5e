// Package fasta splits FASTA text into headers, sequences and layout, and joins
// them again.
//
// Any bytes parse. A symbol is a byte from '!' to 0x7f. A line ends at LF or CR,
// and its first symbol decides what it is: '>' begins a header, ';', '#' or '!' a
// comment, anything else sequence. The description line of a PIR record is a comment
// too. A record's body, the text after its header, is runs of sequence symbols between
// separators, which hold everything else.
package fasta

import (
	"bytes"
	"slices"

	"github.com/protzip/protzip/internal/ascii"
)

func isSymbol(c byte) bool { return int8(c) > ' ' }

// IsComment reports whether a line whose first symbol is c is a comment.
func IsComment(c byte) bool { return c == ';' || c == '#' || c == '!' }

// Starts reports whether text[i] is a '>' that begins a record.
func Starts(text []byte, i int) bool {
	if text[i] != '>' {
		return false
	}
	for j := i - 1; j >= 0 && !ascii.IsLineEnd(text[j]); j-- {
		if isSymbol(text[j]) {
			return false
		}
	}
	return true
}

// ID returns a header's first word. The header excludes the '>'.
func ID(header []byte) []byte {
	for len(header) > 0 && (header[0] == ' ' || header[0] == '\t') {
		header = header[1:]
	}
	if i := bytes.IndexByte(header, ' '); i >= 0 {
		header = header[:i]
	}
	if i := bytes.IndexByte(header, '\t'); i >= 0 {
		header = header[:i]
	}
	return header
}

// Sequence appends the sequence symbols of one record's text to dst.
func Sequence(dst, record []byte) []byte {
	body := 0
	if mark, header := skipSeparator(record, 0); header {
		end := lineEnd(record, mark)
		body = PastDescription(record[mark+1:end], record, end)
	}
	dst, _ = appendBody(slices.Grow(dst, len(record)), record, body)
	return dst
}

// lineEnd returns the index of the first LF or CR from text[i] on, or len(text).
func lineEnd(text []byte, i int) int {
	// Looking a stretch at a time keeps a file that has only CRs linear.
	const step = 256
	for ; i < len(text); i += step {
		stretch := text[i:min(i+step, len(text))]
		n := bytes.IndexByte(stretch, '\n')
		if n >= 0 {
			stretch = stretch[:n]
		}
		if cr := bytes.IndexByte(stretch, '\r'); cr >= 0 {
			return i + cr
		}
		if n >= 0 {
			return i + n
		}
	}
	return len(text)
}

// skipSeparator returns the end of the separator at text[i], and whether a header
// begins there.
func skipSeparator(text []byte, i int) (end int, header bool) {
	fresh := i == 0
	for i < len(text) {
		switch c := text[i]; {
		case !isSymbol(c):
			fresh = fresh || ascii.IsLineEnd(c)
			i++
		case fresh && IsComment(c):
			i = lineEnd(text, i)
		default:
			return i, fresh && c == '>'
		}
	}
	return i, false
}

// appendBody appends the symbols from text[i] up to the next header, and returns
// that header's index or len(text). dst must have room for the rest of the text.
func appendBody(dst, text []byte, i int) ([]byte, int) {
	out := dst[:cap(dst)]
	n := len(dst)
	for {
		end, header := skipSeparator(text, i)
		if header || end == len(text) {
			return out[:n], end
		}
		written, read := copyLines(out[n:], text[end:])
		n += written
		i = end + read
	}
}

// RecordSize returns the length of the record that text begins with.
func RecordSize(text []byte) int {
	for at := 1; ; at++ {
		n := bytes.IndexByte(text[at:], '>')
		if n < 0 {
			return len(text)
		}
		at += n
		if Starts(text, at) {
			return at
		}
	}
}

// RecordHeader returns the header in a record's text, if it has one.
func RecordHeader(record []byte) []byte {
	if len(record) == 0 || record[0] != '>' {
		return nil
	}
	return record[1:lineEnd(record, 0)]
}

// RecordID returns the ID in a record's text, or nothing if it has no header.
func RecordID(record []byte) []byte { return ID(RecordHeader(record)) }
