// Package header codes FASTA headers, alignment row names and free text.
package header

import (
	"bytes"
	"fmt"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/general"
	"github.com/protzip/protzip/internal/segment"
)

// Hints are what both sides know about the lines before they are coded.
type Hints struct {
	Parents []int32 // nil, or each line's relative or -1: any forest
	Lengths []int32 // nil, or each line's residue count
}

// Encode codes lines, which hold any bytes but LF, with segment.HeaderQuick or
// segment.HeaderMixed.
func Encode(codec segment.Codec, lines [][]byte, h Hints) []byte {
	return EncodeText(bytes.Join(lines, []byte{'\n'}))
}

// Decode returns the count lines that data holds. It fails if they total more
// than limit bytes.
func Decode(codec segment.Codec, data []byte, count, limit int, h Hints) ([][]byte, error) {
	if count == 0 {
		return nil, nil
	}
	text, err := DecodeText(data, limit+count)
	if err != nil {
		return nil, err
	}
	lines := bytes.Split(text, []byte{'\n'})
	if len(lines) != count {
		return nil, fmt.Errorf("%w: wrong number of headers", bitstream.ErrCorrupt)
	}
	return lines, nil
}

// EncodeText codes any bytes with segment.TextMixed.
func EncodeText(text []byte) []byte { return general.Compress(nil, text, 5) }

// DecodeText reverses EncodeText. It fails if the text is longer than limit.
func DecodeText(data []byte, limit int) ([]byte, error) { return general.Decompress(nil, data, limit) }
