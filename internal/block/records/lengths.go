package records

import (
	"encoding/binary"

	"github.com/protzip/protzip/internal/codec/zstd"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
)

// encodeLengths stores the lengths' low bytes apart from the rest, which are varints,
// so that zstd gives each kind its own code.
func encodeLengths(lengths []int32) segment.Stream {
	low := make([]byte, len(lengths))
	high := make([]byte, 0, len(lengths))
	for i, n := range lengths {
		low[i] = byte(n)
		high = binary.AppendUvarint(high, uint64(n>>8))
	}
	data := wire.AppendChunk(nil, zstd.Compress(nil, low, 1))
	return segment.Stream{Role: segment.Layout, Codec: segment.RecordLengths, Data: zstd.Compress(data, high, 1)}
}

// decodeLengths fills lengths. It reports false if they sum to more than limit.
func decodeLengths(lengths []int32, data []byte, limit int) bool {
	in := wire.Cursor{Rest: data}
	packedLow := in.Chunk()
	if in.Bad {
		return false
	}
	low, err := zstd.Decompress(nil, packedLow, len(lengths))
	if err != nil || len(low) != len(lengths) {
		return false
	}
	high, err := zstd.Decompress(nil, in.Rest, 4*len(lengths))
	if err != nil {
		return false
	}
	for i := range lengths {
		rest, n := binary.Uvarint(high)
		if n <= 0 || rest > uint64(limit>>8) {
			return false
		}
		high = high[n:]
		lengths[i] = int32(rest<<8) | int32(low[i])
		limit -= int(lengths[i])
		if limit < 0 {
			return false
		}
	}
	return true
}
