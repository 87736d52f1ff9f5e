// Package zstd compresses bytes that have no model of their own, with zstd.
package zstd

import (
	"fmt"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/protzip/protzip/bitstream"
)

// spareEncoders holds idle encoders by speed. The collector may take their tables.
var spareEncoders [zstd.SpeedBestCompression + 1]sync.Pool

var spareDecoders sync.Pool

// Compress appends src's compressed form to dst. level is protzip's, 1 to 9.
func Compress(dst, src []byte, level int) []byte {
	speed := zstd.SpeedBestCompression
	switch {
	case level <= 1:
		speed = zstd.SpeedFastest
	case level <= 3:
		speed = zstd.SpeedDefault
	case level <= 6:
		speed = zstd.SpeedBetterCompression
	}
	e, ok := spareEncoders[speed].Get().(*zstd.Encoder)
	if !ok {
		// The options are constants, so there is no error to handle.
		e, _ = zstd.NewWriter(nil, zstd.WithEncoderLevel(speed), zstd.WithEncoderConcurrency(1),
			zstd.WithEncoderCRC(false), zstd.WithSingleSegment(true), zstd.WithAllLitEntropyCompression(true))
	}
	defer spareEncoders[speed].Put(e)
	return e.EncodeAll(src, dst)
}

// Decompress appends the bytes that src holds to dst. It fails if they are more
// than limit.
func Decompress(dst, src []byte, limit int) ([]byte, error) {
	if len(src) == 0 {
		return dst, nil
	}
	var h zstd.Header
	if err := h.Decode(src); err != nil || !h.HasFCS || h.FrameContentSize > uint64(limit) {
		return nil, fmt.Errorf("%w: bad zstd frame header", bitstream.ErrCorrupt)
	}
	d, ok := spareDecoders.Get().(*zstd.Decoder)
	if !ok {
		d, _ = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true),
			zstd.WithDecoderMaxWindow(1<<31))
	}
	defer spareDecoders.Put(d)
	const slack = 32 // lets the decoder copy in whole words
	size := int(h.FrameContentSize)
	dst = slices.Grow(dst, size+slack)
	out, err := d.DecodeAll(src, dst[len(dst):len(dst):len(dst)+size+slack])
	if err != nil || len(out) != size {
		return nil, fmt.Errorf("%w: bad zstd frame", bitstream.ErrCorrupt)
	}
	if size > 0 && &out[0] != &dst[:len(dst)+1][len(dst)] {
		return append(dst, out...), nil
	}
	return dst[:len(dst)+size], nil
}
