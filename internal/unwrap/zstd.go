package unwrap

import (
	"bytes"
	"encoding/binary"
	"io"
)

const zstdMagic = "\x28\xb5\x2f\xfd"

// A skippable frame is one of sixteen magic numbers, a length, and that many bytes for
// other programs. Both zstd and lz4 define it, so it does not tell which of them follows.
const (
	skippableMagic  = 0x184d2a50
	skippableKinds  = 16
	magicSize       = 4
	skippableHeader = magicSize + 4
)

// mostSkipped bounds the memory of looking past skippable frames. Data with more of
// them is taken for zstd, and its Reader fails if it is not.
const mostSkipped = 1 << 20

func isSkippable(frame []byte) bool {
	return len(frame) >= magicSize && binary.LittleEndian.Uint32(frame)-skippableMagic < skippableKinds
}

// sniffSkippable is Sniff for data that opens with a skippable frame.
func sniffSkippable(r io.Reader) (Format, io.Reader, error) {
	head, err := io.ReadAll(io.LimitReader(r, mostSkipped))
	if len(head) == mostSkipped {
		return formatAfterSkippable(head, true), io.MultiReader(bytes.NewReader(head), r), err
	}
	return formatAfterSkippable(head, false), bytes.NewReader(head), err
}

// formatAfterSkippable tells the format by the first frame that is not skippable. More
// says that the data may go on after head. Data that is cut before such a frame counts as
// zstd, so that its Reader reports the cut.
func formatAfterSkippable(head []byte, more bool) Format {
	for isSkippable(head) {
		if len(head) < skippableHeader {
			return Zstd
		}
		size := skippableHeader + int64(binary.LittleEndian.Uint32(head[magicSize:]))
		if size > int64(len(head)) {
			return Zstd
		}
		head = head[size:]
	}
	if len(head) == 0 && !more {
		return Plain // there is no text, so unwrapping would only lose the frames
	}
	if len(head) < magicSize || string(head[:magicSize]) == zstdMagic {
		return Zstd
	}
	return Plain
}
