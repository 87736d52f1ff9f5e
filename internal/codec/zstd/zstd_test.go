package zstd

import (
	"bytes"
	"errors"
	"testing"

	"github.com/protzip/protzip/bitstream"
)

func TestRoundTripWithinLimit(t *testing.T) {
	for level := 1; level <= 9; level += 2 {
		for _, n := range []int{0, 1, 300, 300000} {
			src := bytes.Repeat([]byte("protein"), n)
			packed := Compress(nil, src, level)
			got, err := Decompress([]byte("kept"), packed, len(src))
			if err != nil || string(got) != "kept"+string(src) {
				t.Fatalf("level %d, %d bytes: %v", level, len(src), err)
			}
			if _, err := Decompress(nil, packed, len(src)-1); n > 0 && !errors.Is(err, bitstream.ErrCorrupt) {
				t.Fatalf("level %d, %d bytes past the limit: %v", level, len(src), err)
			}
		}
	}
}
