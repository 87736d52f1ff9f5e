// Package chunk frames the parts of a stream. A chunk is a varint length and that many bytes.
package chunk

import "encoding/binary"

// Append appends data to dst as a chunk.
func Append(dst, data []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(data))), data...)
}

// Cut returns the bytes of the chunk that src begins with, and what follows it. It
// reports false if src holds no whole chunk.
func Cut(src []byte) (data, rest []byte, ok bool) {
	size, n := binary.Uvarint(src)
	if n <= 0 || size > uint64(len(src)-n) {
		return nil, nil, false
	}
	return src[n:][:size], src[n:][size:], true
}
