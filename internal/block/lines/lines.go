// Package lines finds the decoder for a block's stream of lines: headers, row names or keys.
package lines

import (
	"github.com/protzip/protzip/internal/codec/header"
	"github.com/protzip/protzip/internal/legacy/token"
	"github.com/protzip/protzip/internal/segment"
)

// Codecs are those that Decode takes.
var Codecs = []segment.Codec{segment.HeaderQuick, segment.HeaderMixed, segment.HeaderWords}

// Decode returns the count lines that a stream holds. It fails if they total more than
// limit bytes. Equal lines may share their bytes.
func Decode(s segment.Stream, count, limit int, h header.Hints) ([][]byte, error) {
	if s.Codec == segment.HeaderQuick {
		return token.Decode(s.Data, count, limit, h)
	}
	return header.Decode(s.Codec, s.Data, count, limit, h)
}
