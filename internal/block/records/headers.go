package records

import (
	"bytes"

	"github.com/protzip/protzip/internal/block/lines"
	"github.com/protzip/protzip/internal/codec/header"
	"github.com/protzip/protzip/internal/codec/zstd"
	"github.com/protzip/protzip/internal/segment"
)

// headerCodec picks the header model. Below the top level, the slow one is only for a
// segment with few headers.
func (e *encoder) headerCodec(aligned bool) segment.Codec {
	const most = 4 << 20 // bytes of headers
	const firstMixed = 7
	switch {
	case e.Level == 1 && !aligned || e.Method == segment.MethodCAD:
		return segment.Zstd
	case e.Level == 9 || e.Level >= firstMixed && e.headerBytes <= most:
		return segment.HeaderMixed
	}
	return segment.HeaderWords
}

func (e *encoder) encodeHeaders(units []uint32, h header.Hints, aligned bool) segment.Stream {
	lines := make([][]byte, len(units))
	for i, unit := range units {
		lines[i] = e.Headers[unit]
	}
	s := segment.Stream{Role: segment.Headers, Codec: e.headerCodec(aligned)}
	if s.Codec == segment.Zstd {
		s.Data = zstd.Compress(nil, bytes.Join(lines, []byte{'\n'}), 1)
		return s
	}
	s.Data = header.Encode(s.Codec, lines, h)
	// The quick model does better on decoys, on strains, and where there is little to learn from.
	if s.Codec == segment.HeaderMixed {
		if data := header.Encode(segment.HeaderWords, lines, h); len(data) <= len(s.Data) {
			s.Codec, s.Data = segment.HeaderWords, data
		}
	}
	return s
}

func (d *decoder) headers() ([][]byte, error) {
	s, _ := d.stream(segment.Headers)
	if s.Codec != segment.Zstd {
		return lines.Decode(s, d.Units, d.Size, d.hints)
	}
	text, err := zstd.Decompress(nil, s.Data, d.Size)
	if lines := bytes.SplitN(text, []byte{'\n'}, d.Units); err != nil || len(lines) == d.Units {
		return lines, err
	}
	return nil, corrupt("headers")
}
