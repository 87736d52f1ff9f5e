package parts

import (
	"io"

	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/segment"
)

// shardStep is how much of a file is searched at a time. Steps lie at multiples of
// it, so that every shard sees a given byte in the same surroundings.
const shardStep = 1 << 20

// Boundary returns the offset of the first unit that begins at or after offset in a
// file of the given size, or the size. Whatever precedes the first unit begins at 0
// and takes that unit with it. A tar's units are its members, and every byte of a file
// in no known format is a unit.
func Boundary(r io.ReaderAt, size, offset int64) (int64, error) {
	if offset <= 0 || offset >= size {
		return min(max(offset, 0), size), nil
	}
	const context = 4 << 10 // ahead of a step, for the line end and any NULs or BOM after it
	buf := make([]byte, context+shardStep+lookahead)
	read := func(from, to int64) ([]byte, error) {
		text := buf[:min(to, size)-from]
		_, err := io.ReadFull(io.NewSectionReader(r, from, size-from), text)
		return text, err
	}
	head, err := read(0, shardStep)
	if err != nil {
		return 0, err
	}
	next := nextHeader
	if !IsHeader(head) {
		var scanner detect.Scanner
		stretch, first := scanner.Next(head, true), 0
		if stretch.Format == segment.Bytes && stretch.End < len(head) {
			stretch, first = scanner.Next(head[stretch.End:], false), stretch.End
		}
		wide, _ := detect.UTF16(head)
		if next = stretch.Divider(); stretch.Format == segment.Bytes && !wide {
			return offset, nil
		} else if next == nil || wide {
			return size, nil
		}
		offset = max(offset, int64(first)+1)
	}
	for step := offset - offset%shardStep; step < size; step += shardStep {
		from := max(step-context, 0)
		text, err := read(from, step+shardStep+lookahead)
		if err != nil {
			return 0, err
		}
		if i := next(text, int(max(offset, step)-from)); i >= 0 && from+int64(i) < step+shardStep {
			return from + int64(i), nil
		}
	}
	return size, nil
}
