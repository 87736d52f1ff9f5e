// Package opaque codes segments of bytes in no known format. Each block is one unit
// and one stream.
package opaque

import (
	"fmt"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/cad"
	"github.com/protzip/protzip/internal/codec/bytemix"
	"github.com/protzip/protzip/internal/codec/lz"
	"github.com/protzip/protzip/internal/codec/zstd"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// quickBlock is as far back as zstd looks, so longer blocks would gain little.
const quickBlock = 8 << 20

// Encode returns data as blocks, none if it is empty.
func Encode(data []byte, p segment.Params) (*segment.Encoded, error) {
	blockSize := quickBlock
	if p.Method != segment.MethodCAD && mixes(p.Level, len(data)) { // one block, so that a repeat is found at any distance
		blockSize = max(len(data), 1)
	}
	n := (len(data) + blockSize - 1) / blockSize
	e := &segment.Encoded{Blocks: make([]segment.Block, n), Ends: make([]uint32, n)}
	err := work.Each(p.Threads, n, func(i int) error {
		end := min((i+1)*blockSize, len(data))
		src := data[i*blockSize : end]
		s, err := Stream(src, p)
		e.Blocks[i] = segment.Block{Units: 1, Size: len(src), Streams: []segment.Stream{s}}
		e.Ends[i] = uint32(end)
		return err
	})
	return e, err
}

// Stream returns text as the one stream of a block.
func Stream(text []byte, p segment.Params) (segment.Stream, error) {
	switch {
	case p.Method == segment.MethodCAD:
		data, err := cad.Encode(text, p.K)
		return raw(segment.CAD, data), err
	case mixes(p.Level, len(text)):
		return encodeMixed(text, p.Threads), nil
	}
	return encodeQuickly(text, p.Level), nil
}

// Decode returns a block's text. It may reuse buf.
func Decode(b *segment.Block, threads int, buf []byte) (segment.Text, error) {
	if len(b.Streams) != 1 || b.Streams[0].Role != segment.Raw {
		return segment.Text{}, fmt.Errorf("%w: a block of bytes is not one raw stream", bitstream.ErrCorrupt)
	}
	var data []byte
	var err error
	switch s := b.Streams[0]; s.Codec {
	case segment.Stored:
		data = append(buf[:0], s.Data...)
	case segment.Zstd:
		data, err = zstd.Decompress(buf[:0], s.Data, b.Size)
	case segment.BytesLZ:
		data = heap.Reuse(buf, b.Size)
		err = lz.Decode(data, s.Data)
	case segment.BytesMixed:
		data = heap.Reuse(buf, b.Size)
		err = bytemix.Decode(data, s.Data, threads)
	case segment.CAD:
		data, err = cad.Decode(s.Data, b.Size)
	default:
		err = fmt.Errorf("%w: %v is no codec for bytes", bitstream.ErrCorrupt, s.Codec)
	}
	return segment.Text{Data: data, Ends: []uint32{uint32(len(data))}}, err
}
