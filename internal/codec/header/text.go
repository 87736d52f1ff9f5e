package header

import (
	"bytes"
	"fmt"
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/header/mixed"
)

// EncodeText codes any bytes with segment.TextMixed.
func EncodeText(text []byte) []byte {
	if len(text) == 0 {
		return nil
	}
	c := bitstream.NewRangeEncoder()
	sizeBits := int(c.Uniform(sizeClasses, uint32(bits.Len(uint(len(text))))))
	m := mixed.New(c, sizeBits)
	defer m.Release()
	var more bitstream.Prob
	for line := range bytes.SplitSeq(text, []byte{'\n'}) {
		c.Bool(&more, true)
		m.Line(line, -1, len(line))
	}
	c.Bool(&more, false)
	return c.Finish() // not empty, since sizeBits is not 0
}

// DecodeText reverses EncodeText. It fails if the text is longer than limit.
func DecodeText(data []byte, limit int) ([]byte, error) {
	if len(data) == 0 {
		return nil, nil
	}
	errText := fmt.Errorf("%w: bad text stream", bitstream.ErrCorrupt)
	c := bitstream.NewRangeDecoder(data)
	sizeBits := int(c.Uniform(sizeClasses, 0))
	if sizeBits > bits.Len(uint(max(limit, 0))) {
		return nil, errText
	}
	m := mixed.New(c, sizeBits)
	defer m.Release()
	var more bitstream.Prob
	var text []byte
	for c.Bool(&more, false) {
		line, ok := m.Line(nil, -1, limit-len(text))
		if !ok {
			return nil, errText
		}
		text = append(append(text, line...), '\n')
	}
	if len(text) == 0 || c.Err() != nil {
		return nil, errText
	}
	return text[:len(text)-1], nil
}
