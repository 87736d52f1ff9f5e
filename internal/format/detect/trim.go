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
	if rest, ok := bytes.CutSuffix(unit, []byte(bom)); ok && len(rest) > 0 && ascii.IsLineEnd(rest[len(rest)-1]) {
		unit = rest
	}
	if format.HasRecords() {
		return trimRecord(unit)
	}
	for from := 0; format == segment.Stockholm; {
		i := bytes.Index(unit[from:], []byte("//"))
		if i < 0 {
			break
		}
		before := bytes.TrimRight(unit[:from+i], " \t")
		from += i + 2
		after := bytes.TrimLeft(unit[from:], " \t")
		if len(before) == 0 || !ascii.IsLineEnd(before[len(before)-1]) || len(after) > 0 && !ascii.IsLineEnd(after[0]) {
			continue
		}
		after = bytes.TrimPrefix(bytes.TrimPrefix(after, []byte("\r")), []byte("\n"))
		return unit[:len(unit)-len(after)]
	}
	return unit
}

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
		rest, end = kept[:start], start
	}
}
