package container

import (
	"encoding/binary"
	"hash/crc32"
	"io"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/segment"
)

// A Source gives the bytes stored in a section, or as many of them as there are.
type Source func(s Section) ([]byte, error)

// InBody returns the Source for a segment whose body, perhaps cut short, is in memory.
func (h *Header) InBody(body []byte) Source {
	return func(s Section) ([]byte, error) {
		from := s.Offset - h.Body
		to := from + int64(s.Length)
		if to <= int64(len(body)) {
			return body[from:to:to], nil
		}
		if s.Length == 0 {
			return nil, nil
		}
		return nil, truncated(h.Body + int64(len(body)))
	}
}

// InFile returns the Source for an archive that Index has accepted.
func InFile(r io.ReaderAt) Source {
	return func(s Section) ([]byte, error) {
		data := heap.Bytes(s.Length)
		n, err := r.ReadAt(data, s.Offset)
		switch {
		case n == len(data):
			return data, nil
		case err == io.EOF:
			return nil, truncated(s.Offset + int64(n))
		}
		return nil, err
	}
}

// load returns a section's bytes once they have passed their checksum.
func (src Source) load(s Section, what string) ([]byte, error) {
	data, err := src(s)
	if err != nil {
		return nil, err
	}
	if crc32.Checksum(data, castagnoli) != s.crc {
		return nil, damage(s.Offset, "the checksum of %s (%d bytes) does not match", what, s.Length)
	}
	return data, nil
}

// Load returns the block's streams.
func (b *Block) Load(src Source) (*segment.Block, error) {
	data, err := src.load(b.Section, "a block")
	if err != nil {
		return nil, err
	}
	loaded := &segment.Block{Units: b.Units, Size: b.Size, Streams: make([]segment.Stream, len(b.Streams))}
	for i, s := range b.Streams {
		loaded.Streams[i] = segment.Stream{Role: s.Role, Codec: s.Codec, Data: data[:s.Length:s.Length]}
		data = data[s.Length:]
	}
	return loaded, nil
}

// Check reports an error unless t is the text, divided as it was, that the block
// was made from.
func (b *Block) Check(t segment.Text) error {
	if !b.hasShapeOf(t) || xxh3.Hash(t.Data)^sumNumbers(t.Ends) != b.sum {
		return damage(b.Offset, "a block does not decode to the text it was made from")
	}
	return nil
}

// hasShapeOf reports whether t has the block's size, and is tiled by as many units, none empty.
func (b *Block) hasShapeOf(t segment.Text) bool {
	if len(t.Data) != b.Size || len(t.Ends) != b.Units {
		return false
	}
	var start uint32
	for _, end := range t.Ends {
		if end <= start {
			return false
		}
		start = end
	}
	return int(start) == b.Size
}

// CheckSkippable checks the checksums of the sections that the text does not depend on.
func (h *Header) CheckSkippable(src Source) error {
	if _, err := src.load(h.Filters, filtersName); err != nil {
		return err
	}
	return h.checkExtensions(src, func(k Kind) bool { return !k.Required() })
}

// checkExtensions checks the checksums of the extension sections of the wanted kinds.
func (h *Header) checkExtensions(src Source, wanted func(Kind) bool) error {
	for i := range h.Extensions {
		x := &h.Extensions[i]
		if !wanted(x.Kind) {
			continue
		}
		if _, err := x.Load(src); err != nil {
			return err
		}
	}
	return nil
}

// CheckStored checks the checksum of every section, and decodes none.
func (h *Header) CheckStored(src Source) error {
	if err := h.CheckSkippable(src); err != nil {
		return err
	}
	if err := h.checkExtensions(src, Kind.Required); err != nil {
		return err
	}
	if _, err := src.load(h.Order, orderName); err != nil {
		return err
	}
	for i := range h.Blocks {
		if _, err := h.Blocks[i].Load(src); err != nil {
			return err
		}
	}
	return h.CheckTrailer(src)
}

// sumUnits returns the sum that Check expects of a block made of the given units
// of text. It covers the units' ends, as the order of the output rests on them.
func sumUnits(text []byte, ends, members []uint32) uint64 {
	var h xxh3.Hasher
	blockEnds := make([]uint32, len(members))
	var from, to, size uint32 // text[from:to] is a run of units not yet hashed
	for i, unit := range members {
		var start uint32
		if unit > 0 {
			start = ends[unit-1]
		}
		if start != to {
			h.Write(text[from:to])
			from = start
		}
		to = ends[unit]
		size += to - start
		blockEnds[i] = size
	}
	h.Write(text[from:to])
	return h.Sum64() ^ sumNumbers(blockEnds)
}

// sumNumbers hashes numbers as little-endian words.
func sumNumbers(numbers []uint32) uint64 {
	words := make([]byte, 4*len(numbers))
	for i, n := range numbers {
		binary.LittleEndian.PutUint32(words[4*i:], n)
	}
	return xxh3.Hash(words)
}
