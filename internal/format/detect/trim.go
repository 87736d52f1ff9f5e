package detect

import (
	"bytes"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/segment"
)

// Trim returns a unit's text without what only stands between units: a byte order
// mark at either end, the NULs and # lines that follow a record, and whatever follows a
// Stockholm family's // line.
func Trim(format segment.Format, unit []byte) []byte {
	unit = bytes.TrimPrefix(unit, []byte(bom))
	if rest, ok := bytes.CutSuffix(unit, []byte(bom)); ok && endsLine(rest) {
		unit = rest
	}
	switch {
	case format.HasRecords():
		return trimRecord(unit)
	case format == segment.Stockholm:
		return trimStockholm(unit)
	}
	return unit
}

// trimStockholm returns a family up to the end of its first line that has only //.
func trimStockholm(family []byte) []byte {
	for from := 0; ; {
		i := bytes.Index(family[from:], []byte(closing))
		if i < 0 {
			return family
		}
		before := bytes.TrimRight(family[:from+i], " \t")
		from += i + len(closing)
		after := bytes.TrimLeft(family[from:], " \t")
		lastOnLine := len(after) == 0 || ascii.IsLineEnd(after[0])
		if endsLine(before) && lastOnLine {
			after = bytes.TrimPrefix(after, []byte("\r"))
			after = bytes.TrimPrefix(after, []byte("\n"))
			return family[:len(family)-len(after)]
		}
	}
}

// trimRecord returns a record without the NULs and # lines at its end.
func trimRecord(record []byte) []byte {
	if bytes.IndexByte(record, 0) < 0 && bytes.IndexByte(record, '#') < 0 {
		return record
	}
	end := len(record)
	for rest := record; ; {
		// Blanks after the last line stay, unless they follow a NUL.
		kept := bytes.TrimRight(rest, " \t\r\n\x00")
		if i := bytes.IndexByte(rest[len(kept):], 0); i >= 0 {
			end = len(kept) + i
		}
		start := bytes.LastIndexAny(kept, "\r\n\x00") + 1
		if start == 0 || kept[start] != '#' {
			return record[:end]
		}
		rest = kept[:start]
		end = start
	}
}
