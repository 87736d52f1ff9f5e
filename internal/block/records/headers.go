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
	fastest := e.Level == 1 && !aligned
	affordable := e.Level >= firstMixed && e.headerBytes <= most
	switch {
	case fastest, e.Method == segment.MethodCAD:
		return segment.Zstd
	case e.Level == 9, affordable:
		return segment.HeaderMixed
	}
	return segment.HeaderWords
}

func (e *encoder) encodeHeaders(units []uint32, h header.Hints, aligned bool) segment.Stream {
	headers := make([][]byte, len(units))
	for i, unit := range units {
		headers[i] = e.Headers[unit]
	}
	s := segment.Stream{Role: segment.Headers, Codec: e.headerCodec(aligned)}
	if s.Codec == segment.Zstd {
		s.Data = zstd.Compress(nil, bytes.Join(headers, []byte{'\n'}), 1)
		return s
	}
	s.Data = header.Encode(s.Codec, headers, h)
	// The quick model does better on decoys, on strains, and where there is little to learn from.
	if s.Codec == segment.HeaderMixed {
		if data := header.Encode(segment.HeaderWords, headers, h); len(data) <= len(s.Data) {
			return segment.Stream{Role: segment.Headers, Codec: segment.HeaderWords, Data: data}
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
	if err != nil {
		return nil, err
	}
	headers := bytes.SplitN(text, []byte{'\n'}, d.Units)
	if len(headers) != d.Units {
		return nil, corrupt("headers")
	}
	return headers, nil
}
