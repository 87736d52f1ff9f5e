// Package opaque codes segments of bytes in no known format. Each block is one unit
// and one stream.
package opaque

import (
	"bytes"
	"fmt"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/cad"
	"github.com/protzip/protzip/internal/codec/zstd"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// blockSize is as far back as zstd looks, so longer blocks would gain little.
const blockSize = 8 << 20

// Encode returns data as blocks, none if it is empty.
func Encode(data []byte, utf16 bool, p segment.Params) (*segment.Encoded, error) {
	n := (len(data) + blockSize - 1) / blockSize
	e := &segment.Encoded{Blocks: make([]segment.Block, n), Ends: make([]uint32, n)}
	if utf16 {
		e.Format = segment.UTF16
	}
	err := work.Each(p.Threads, n, func(i int) (err error) {
		end := min((i+1)*blockSize, len(data))
		src := data[i*blockSize : end]
		s := segment.Stream{Role: segment.Raw}
		if p.Method == segment.MethodCAD {
			s.Codec = segment.CAD
			s.Data, err = cad.Encode(src, p.K)
		} else if s.Codec, s.Data = segment.Zstd, zstd.Compress(nil, src, p.Level); len(s.Data) >= len(src) {
			s.Codec, s.Data = segment.Stored, append(s.Data[:0], src...)
		} else if cap(s.Data) > 2*len(s.Data) {
			s.Data = bytes.Clone(s.Data)
		}
		e.Blocks[i] = segment.Block{Units: 1, Size: len(src), Streams: []segment.Stream{s}}
		e.Ends[i] = uint32(end)
		return err
	})
	return e, err
}

// Decode returns a block's text. It may reuse buf.
func Decode(b *segment.Block, buf []byte) (segment.Text, error) {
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
	case segment.CAD:
		data, err = cad.Decode(s.Data, b.Size)
	default:
		err = fmt.Errorf("%w: %v is no codec for bytes", bitstream.ErrCorrupt, s.Codec)
	}
	return segment.Text{Data: data, Ends: []uint32{uint32(len(data))}}, err
}
