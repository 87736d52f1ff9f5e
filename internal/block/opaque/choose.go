package opaque

import (
	"bytes"

	"github.com/klauspost/compress/flate"

	"github.com/protzip/protzip/internal/codec/bytemix"
	"github.com/protzip/protzip/internal/codec/lz"
	"github.com/protzip/protzip/internal/codec/zstd"
	"github.com/protzip/protzip/internal/segment"
)

// The levels at which package zstd runs each of its encoders.
const zstdFastest, zstdUsual, zstdBetter, zstdBest = 1, 3, 5, 9

// smallBlock is the size up to which bytes-lz is used without a trial. It decodes
// slower than zstd, which at this size is not felt.
const smallBlock = 1 << 20

// mixes reports whether a level spends the time of bytes-mixed on so many bytes.
func mixes(level, size int) bool {
	switch level {
	case 7:
		return size <= smallBlock/8
	case 8:
		return size <= smallBlock
	}
	return level == 9
}

func raw(codec segment.Codec, data []byte) segment.Stream {
	return segment.Stream{Role: segment.Raw, Codec: codec, Data: data}
}

func withZstd(text []byte, level int) segment.Stream {
	return raw(segment.Zstd, zstd.Compress(nil, text, level))
}

// smallest returns the smallest of the streams and of text as it is, in no more memory
// than it needs.
func smallest(text []byte, streams ...segment.Stream) segment.Stream {
	best := raw(segment.Stored, text)
	for _, s := range streams {
		if len(s.Data) < len(best.Data) {
			best = s
		}
	}
	if best.Codec == segment.Stored || cap(best.Data) > 2*len(best.Data) {
		best.Data = bytes.Clone(best.Data)
	}
	return best
}

func encodeMixed(text []byte, threads int) segment.Stream {
	mixed := raw(segment.BytesMixed, bytemix.Encode(text, threads))
	if len(text) > smallBlock {
		return smallest(text, mixed)
	}
	return smallest(text, mixed, encodeQuickly(text, firstGuarded))
}

// firstGuarded is the lowest level that is to be no larger than gzip -6.
const firstGuarded = 4

// encodeQuickly codes a block in about gzip's time, or less.
func encodeQuickly(text []byte, level int) segment.Stream {
	switch {
	case level == 1:
		return smallest(text, withZstd(text, zstdFastest))
	case level < firstGuarded:
		return smallest(text, withZstd(text, zstdBetter))
	case len(text) > smallBlock:
		if quickest, enough := zstdLevel(sample(text)); enough {
			return smallest(text, withZstd(text, quickest))
		}
	}
	coded := raw(segment.BytesLZ, lz.Encode(text))
	// Adapting costs a little on random bytes, which zstd stores as they are.
	if len(coded.Data) > len(text)/2 {
		return smallest(text, coded, withZstd(text, zstdUsual))
	}
	return smallest(text, coded)
}

// zstdLevel returns the quickest level at which zstd clearly beats gzip's method on
// a sample, if there is one. The margins cover what the sample does not show.
func zstdLevel(sample []byte) (level int, enough bool) {
	better := len(zstd.Compress(nil, sample, zstdBetter))
	if better >= len(sample) { // nothing compresses it
		return zstdBetter, true
	}
	var deflated bytes.Buffer
	const likeGzip = 8 // this package's level that comes nearest to gzip -6
	w, _ := flate.NewWriter(&deflated, likeGzip)
	w.Write(sample) // a Buffer takes everything
	w.Close()
	percent := func(size int) int { return 100 * size / deflated.Len() }
	switch {
	case percent(better) < 95:
		return zstdBetter, true
	case percent(better) < 110: // the best level seldom gains more
		return zstdBest, percent(len(zstd.Compress(nil, sample, zstdBest))) < 97
	}
	return 0, false
}

// sample returns a small text, or else evenly spaced pieces of it.
func sample(text []byte) []byte {
	const pieces, least, most = 4, 64 << 10, 256 << 10
	if len(text) <= least {
		return text
	}
	size := min(max(len(text)/16, least), most) / pieces
	stride := len(text) / pieces
	joined := make([]byte, 0, pieces*size)
	for i := range pieces {
		joined = append(joined, text[i*stride+(stride-size)/2:][:size]...)
	}
	return joined
}

// Estimate returns about how many bytes Encode makes of text at the default level,
// from a sample of at most 256 KiB. A sample hides distant repeats, so for a large
// text it tends to be high.
func Estimate(text []byte) int {
	part := sample(text)
	coded := min(len(lz.Encode(part)), len(part))
	return int(int64(coded) * int64(len(text)) / int64(max(len(part), 1)))
}
