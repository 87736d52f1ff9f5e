package aligntext

import (
	"bytes"

	"github.com/protzip/protzip/internal/ascii"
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
	return len(before) == 0 || ascii.IsLineEnd(before[len(before)-1])
}

// Split cuts a text that is not empty into units, one for each family, and returns
// where each ends. lead says that the first is the text ahead of the first family.
func Split(text []byte, format segment.Format) (ends []uint32, lead bool) {
	var starts []uint32
	switch format {
	case segment.Stockholm:
		starts = stockholmStarts(text)
	case segment.Clustal:
		starts = clustalStarts(text)
	default:
		starts = phylipStarts(text)
	}
	// Each unit ends where the next starts.
	ends = append(starts, uint32(len(text)))
	if len(starts) > 0 && starts[0] == 0 {
		return ends[1:], false
	}
	return ends, true
}

func stockholmStarts(text []byte) (starts []uint32) {
	for at := 0; ; at++ {
		i := bytes.Index(text[at:], []byte(stockholm))
		if i < 0 {
			return starts
		}
		at += i
		if mark := len(bytes.TrimRight(text[:at], " \t")) - 1; mark >= 0 && Starts(text, mark) {
			starts = append(starts, uint32(mark))
		}
	}
}

func clustalStarts(text []byte) (starts []uint32) {
	for line := range lines(text) {
		line = afterBOM(text, line)
		if opensClustal(trim(text, line).of(text)) {
			starts = append(starts, uint32(line.from))
		}
	}
	return starts
}

func phylipStarts(text []byte) (starts []uint32) {
	owed := int64(0) // a row can look like a first line, so none counts until most symbols have passed
	for line := range lines(text) {
		line = afterBOM(text, line)
		body := trim(text, line).of(text)
		if owed > 0 {
			owed -= int64(len(body))
		} else if rows, columns, ok := dimensions(body); ok {
			starts = append(starts, uint32(line.from))
			owed = int64(rows) * int64(columns)
		}
	}
	return starts
}
