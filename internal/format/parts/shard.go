package parts

import (
	"io"

	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/segment"
)

// shardStep is how much of a file is searched at a time. Steps lie at multiples of
// it, so that every shard sees a given byte in the same surroundings.
const shardStep = 1 << 20

// shardContext is read ahead of a step, for the line end and any NULs or BOM after it.
const shardContext = 4 << 10

// Boundary returns the offset of the first unit that begins at or after offset in a
// file of the given size, or the size. Whatever precedes the first unit begins at 0
// and takes that unit with it. A tar's units are its members, and every byte of a file
// in no known format is a unit.
func Boundary(r io.ReaderAt, size, offset int64) (int64, error) {
	if offset <= 0 || offset >= size {
		return min(max(offset, 0), size), nil
	}
	f := shardedFile{r: r, size: size, buf: make([]byte, shardContext+shardStep+lookahead)}
	head, err := f.read(0, shardStep)
	if err != nil {
		return 0, err
	}
	if IsHeader(head) {
		return f.search(nextHeader, offset)
	}
	if isWide, _ := detect.UTF16(head); isWide {
		return size, nil
	}
	stretch, start := firstStretch(head)
	if stretch.Format == segment.Bytes {
		return offset, nil
	}
	next := stretch.Divider()
	if next == nil {
		return size, nil
	}
	return f.search(next, max(offset, int64(start)+1))
}

// firstStretch returns the first stretch of a file after any title, and where it starts.
func firstStretch(head []byte) (stretch detect.Stretch, start int) {
	var scanner detect.Scanner
	first := scanner.Next(head, true)
	if first.Format != segment.Bytes || first.End == len(head) {
		return first, 0
	}
	return scanner.Next(head[first.End:], false), first.End
}

// A shardedFile is a file in which a boundary is sought.
type shardedFile struct {
	r    io.ReaderAt
	size int64
	buf  []byte
}

// read returns what the file has of a range. That is valid until the next read.
func (f *shardedFile) read(from, to int64) ([]byte, error) {
	text := f.buf[:min(to, f.size)-from]
	_, err := io.ReadFull(io.NewSectionReader(f.r, from, f.size-from), text)
	return text, err
}

// search returns the first unit that next finds at or after offset, or the file's size.
func (f *shardedFile) search(next func(text []byte, from int) int, offset int64) (int64, error) {
	for step := offset - offset%shardStep; step < f.size; step += shardStep {
		from := max(step-shardContext, 0)
		text, err := f.read(from, step+shardStep+lookahead)
		if err != nil {
			return 0, err
		}
		if i := next(text, int(max(offset, step)-from)); i >= 0 && from+int64(i) < step+shardStep {
			return from + int64(i), nil
		}
	}
	return f.size, nil
}
