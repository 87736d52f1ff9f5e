package parts

import (
	"bytes"

	"github.com/protzip/protzip/internal/format/detect"
)

// A Spelling says how a part's stored text is written in the input. Its bits are stored
// in archives; the lowest two and the highest three make a detect.Form.
type Spelling uint8

const (
	lowForm Spelling = 3
	// Unended: the stored text ends with an LF that the input lacks, so that another part
	// can follow it.
	Unended      Spelling = 4
	littleEndian Spelling = 8  // the input is UTF-16, and the stored text UTF-8
	bigEndian    Spelling = 16 // likewise
	wide                  = littleEndian | bigEndian
	highForm     Spelling = 0xe0 // only a Roomy table has these bits

	// highFormShift takes a form's upper bits past the three that lie between.
	highFormShift = 3
)

func spellingOf(f detect.Form) Spelling {
	return Spelling(f)&lowForm | Spelling(f)<<highFormShift&highForm
}

func (s Spelling) form() detect.Form { return detect.Form(s&lowForm | s&highForm>>highFormShift) }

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
		return storeEscaped(dst, input)
	}
	return storeLines(dst, s.form(), input)
}

// Print appends the input that a part's stored text stands for.
func (s Spelling) Print(dst, stored []byte) []byte {
	if s&Unended != 0 {
		stored = bytes.TrimSuffix(stored, []byte("\n"))
	}
	if s&wide != 0 {
		if s.form() != detect.Verbatim {
			stored = spellingOf(s.form()).Print(nil, stored)
		}
		return s.widen(dst, stored)
	}
	switch s.form() {
	case detect.Verbatim:
		return append(dst, stored...)
	case detect.Escaped:
		return printEscaped(dst, stored)
	}
	return printLines(dst, s.form(), stored)
}

// storeEscaped appends part of a JSON string, with the jsonEscapes undone.
func storeEscaped(dst, input []byte) []byte {
	for {
		i := bytes.IndexByte(input, '\\')
		if i < 0 || i+1 == len(input) {
			return append(dst, input...)
		}
		if c := bytes.IndexByte(jsonEscapes[:], input[i+1]); c > 0 {
			dst = append(dst, input[:i]...)
			dst = append(dst, byte(c))
		} else {
			dst = append(dst, input[:i+2]...)
		}
		input = input[i+2:]
	}
}

// printEscaped is the inverse of storeEscaped.
func printEscaped(dst, stored []byte) []byte {
	from := 0
	for i, c := range stored {
		if jsonEscapes[c] != 0 {
			dst = append(dst, stored[from:i]...)
			dst = append(dst, '\\', jsonEscapes[c])
			from = i + 1
		}
	}
	return append(dst, stored[from:]...)
}

// storeLines appends the records of a Lined form as FASTA.
func storeLines(dst []byte, form detect.Form, input []byte) []byte {
	for record := range bytes.SplitAfterSeq(input, []byte{form.Terminator()}) {
		if len(record) > 0 {
			dst = storeLine(dst, form, record)
		}
	}
	return dst
}

// printLines is the inverse of storeLines.
func printLines(dst []byte, form detect.Form, stored []byte) []byte {
	for len(stored) > 0 {
		header, rest, _ := bytes.Cut(stored, []byte("\n"))
		key := bytes.TrimPrefix(header, []byte(">"))
		rowSize := bytes.IndexByte(rest, '\n') + 1
		if rowSize == 0 {
			rowSize = len(rest)
		}
		dst = printLine(dst, form, key, rest[:rowSize])
		stored = rest[rowSize:]
	}
	return dst
}

// storeLine appends a record of a Lined form as FASTA: a header, and a row with its line end.
func storeLine(dst []byte, form detect.Form, line []byte) []byte {
	var key, lineEnd []byte
	row := line
	switch form {
	case detect.Table:
		key, row, _ = bytes.Cut(line, []byte(","))
	case detect.KeyLast:
		line, lineEnd = cutLineEnd(line)
		row, key, _ = bytes.Cut(line, []byte(","))
	case detect.NULRows:
		row = bytes.TrimSuffix(line, []byte{0})
	}
	dst = append(dst, '>')
	dst = append(dst, key...)
	dst = append(dst, '\n')
	dst = append(dst, row...)
	return append(dst, lineEnd...)
}

// printLine is the inverse of storeLine.
func printLine(dst []byte, form detect.Form, key, row []byte) []byte {
	switch form {
	case detect.Table:
		dst = append(dst, key...)
		dst = append(dst, ',')
	case detect.KeyLast:
		row, lineEnd := cutLineEnd(row)
		dst = append(dst, row...)
		if len(key)+len(lineEnd) > 0 { // or else the input was cut off within the row
			dst = append(dst, ',')
		}
		dst = append(dst, key...)
		return append(dst, lineEnd...)
	}
	dst = append(dst, row...)
	if form == detect.NULRows && bytes.HasSuffix(row, []byte("\n")) {
		dst = append(dst, 0)
	}
	return dst
}

func cutLineEnd(line []byte) (text, lineEnd []byte) {
	text = bytes.TrimRight(line, "\r\n")
	return text, line[len(text):]
}
