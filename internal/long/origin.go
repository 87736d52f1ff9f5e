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
	hash, err := identify(input)
	return Origin{hash, from, from + section.Size()}, err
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
func identify(input io.ReaderAt) (uint64, error) {
	var size, modified int64
	switch input := input.(type) {
	case interface{ Stat() (fs.FileInfo, error) }:
		stat, err := input.Stat()
		if err != nil {
			return 0, err
		}
		size, modified = stat.Size(), stat.ModTime().UnixNano()
	case interface{ Size() int64 }:
		size = input.Size()
	default:
		return 0, nil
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
			return 0, err
		}
		hash.Write(sample)
	}
	return hash.Sum64(), nil
}

// follows reports whether o may be the shard after another.
func (o Origin) follows(previous Origin) bool {
	return o.Input == previous.Input && (o.Input == 0 || o.From == previous.To)
}
