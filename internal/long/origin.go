package long

import (
	"encoding/binary"
	"io"
	"io/fs"

	"github.com/zeebo/xxh3"
)

// An Origin says which part of which input a shard is. It is zero if that is not known.
type Origin struct {
	Input    uint64 // a hash that tells the whole input from others
	From, To int64
	Whole    bool // the shard is all of it, and may be a copy of a part of another
}

// An input is told from others by so many samples of this size, evenly spread. Each job of
// thousands takes them, so none can read all of a large input.
const (
	samples    = 64
	sampleSize = 1 << 20
)

// OriginOf returns the origin of a shard. Only an [io.SectionReader] shows what it is part of.
func OriginOf(shard io.Reader) (Origin, error) {
	section, ok := shard.(*io.SectionReader)
	if !ok {
		return Origin{}, nil
	}
	input, from := outermost(section)
	hash, size, err := identify(input)
	return Origin{hash, from, from + section.Size(), size == section.Size()}, err
}

// outermost returns what a section is part of, through any other sections, and its offset there.
func outermost(section *io.SectionReader) (input io.ReaderAt, offset int64) {
	input, offset, _ = section.Outer()
	if outer, ok := input.(*io.SectionReader); ok {
		input, start := outermost(outer)
		return input, start + offset
	}
	return input, offset
}

// identify hashes an input's size and samples. Where those leave some of a file out, its
// modification time stands for the rest. An input that does not tell its size has the hash 0.
func identify(input io.ReaderAt) (sum uint64, size int64, err error) {
	var modified int64
	switch input := input.(type) {
	case interface{ Stat() (fs.FileInfo, error) }:
		stat, err := input.Stat()
		if err != nil {
			return 0, 0, err
		}
		size, modified = stat.Size(), stat.ModTime().UnixNano()
	case interface{ Size() int64 }:
		size = input.Size()
	default:
		return 0, 0, nil
	}
	var hash xxh3.Hasher
	hash.Write(binary.AppendVarint(nil, size))
	step := int64(sampleSize)
	if size > samples*sampleSize {
		step = size / samples
		hash.Write(binary.AppendVarint(nil, modified))
	}
	buf := make([]byte, min(size, sampleSize))
	for at := int64(0); at < size; at += step {
		sample := buf[:min(size-at, sampleSize)]
		if _, err := io.ReadFull(io.NewSectionReader(input, at, sampleSize), sample); err != nil {
			return 0, 0, err
		}
		hash.Write(sample)
	}
	return hash.Sum64(), size, nil
}

// isTelling reports whether two shards' origins show if they are of one input.
func (o Origin) isTelling(previous Origin) bool {
	unknown := o.Input == 0 && previous.Input == 0
	copies := o.Whole && previous.Whole
	return !unknown && !copies
}

// follows reports whether o is the shard after another.
func (o Origin) follows(previous Origin) bool {
	return o.Input == previous.Input && o.From == previous.To
}

// A History says how often a shard has been sketched in a folder. Where origins tell nothing,
// it shows that a shard's input has changed and another has not been sketched since.
type History struct {
	Times     int
	ChangedAt int // the latest time that its input was other than the time before, or 0
}

// after returns the history of a shard that is sketched once more.
func (h History) after(changed bool) History {
	h.Times++
	if changed {
		h.ChangedAt = h.Times
	}
	return h
}
