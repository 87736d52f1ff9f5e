package aligntext

import (
	"bytes"

	"github.com/protzip/protzip/internal/segment"
)

// opensStockholm reports whether text begins with '#', any blanks, and the format's name.
func opensStockholm(text []byte) bool {
	return len(text) > 0 && text[0] == '#' && bytes.HasPrefix(bytes.TrimLeft(text[1:], " \t"), []byte(stockholm))
}

// Starts reports whether a Stockholm family's first line begins at text[i]. Blanks,
// a BOM, or a "//" that lacks its line end may stand before it on the line.
func Starts(text []byte, i int) bool {
	if !opensStockholm(text[i:]) {
		return false
	}
	before := bytes.TrimSuffix(text[:i], []byte(bom))
	before = bytes.TrimSuffix(bytes.TrimRight(before, " \t\x00"), []byte(bom))
	before = bytes.TrimSuffix(before, []byte(keywords[Close]))
	return len(before) == 0 || before[len(before)-1] == '\n' || before[len(before)-1] == '\r'
}

// Split cuts a text that is not empty into units, one for each family, and returns
// where each ends. lead says that the first is the text ahead of the first family.
func Split(text []byte, format segment.Format) (ends []uint32, lead bool) {
	lead = true
	start := func(at int) {
		if at == 0 {
			lead = false
		} else {
			ends = append(ends, uint32(at))
		}
	}
	if format == segment.Stockholm {
		for at := 0; ; at++ {
			i := bytes.Index(text[at:], []byte(stockholm))
			if i < 0 {
				return append(ends, uint32(len(text))), lead
			}
			at += i
			if mark := len(bytes.TrimRight(text[:at], " \t")) - 1; mark >= 0 && Starts(text, mark) {
				start(mark)
			}
		}
	}
	owed := int64(0) // a PHYLIP row can look like a first line, so none counts until most symbols have passed
	for line := range lines(text) {
		line = afterBOM(text, line)
		body := trim(text, line).of(text)
		if owed > 0 {
			owed -= int64(len(body))
		} else if format == segment.Clustal {
			if opensClustal(body) {
				start(int(line.from))
			}
		} else if rows, columns, ok := dimensions(body); ok {
			start(int(line.from))
			owed = int64(rows) * int64(columns)
		}
	}
	return append(ends, uint32(len(text))), lead
}
