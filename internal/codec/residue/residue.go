// Package residue codes a block's residues given its edit script: quickly with
// the lane model, or as tightly as it can with the mixer.
package residue

import (
	"bytes"
	"fmt"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/codec/zstd"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
)

var errCorrupt = fmt.Errorf("%w: residues", bitstream.ErrCorrupt)

// CodecFor returns a level's codec for so many residues.
func CodecFor(level, residues int) segment.Codec {
	if level == 9 && residues <= MaxMixed {
		return segment.HomologyMixed
	}
	return segment.HomologyLanes
}

// Encode codes the sequences, whose codes and script are given, with
// segment.HomologyLanes or segment.HomologyMixed. Case is not kept. The symbols that have
// no code come first, compressed with zstd.
func Encode(codec segment.Codec, sequences [][]byte, codes []byte, s *editscript.Script) []byte {
	var others []byte
	for record, sequence := range sequences {
		own := codes[s.Offsets[record]:s.Offsets[record+1]]
		if bytes.IndexByte(own, amino.Other) < 0 {
			continue
		}
		for i, code := range own {
			if code == amino.Other {
				others = append(others, sequence[i])
			}
		}
	}
	out := wire.AppendChunk(nil, zstd.Compress(nil, others, 3))
	if codec == segment.HomologyMixed {
		return append(out, encodeMixed(codes, s)...)
	}
	return encodeLanes(out, codes, s, nil)
}

// Decode fills out, of length s.Len(), with the residues as capitals. It may write a
// little past that length, within the capacity, and takes less memory if it can.
func Decode(out []byte, stream segment.Stream, s *editscript.Script) error {
	if stream.Codec == segment.HomologyMixed {
		return DecodeWith(decodeMixed, out, stream.Data, s)
	}
	return DecodeWith(decodeLanes, out, stream.Data, s)
}

// A Decoder fills out from one model's data, as Spell leaves it, and reports whether the data was sound.
type Decoder func(out, data []byte, s *editscript.Script) bool

// Spell turns the codes in the low bits of src into letters in dst, and amino.Other into 0.
func Spell(dst, src []byte) { amino.Translate(dst, src, &letters) }

// DecodeWith is Decode for a stream of any model. It adds the symbols that have no code.
func DecodeWith(decode Decoder, out, stream []byte, s *editscript.Script) error {
	in := wire.Cursor{Rest: stream}
	packed := in.Chunk()
	if in.Bad {
		return errCorrupt
	}
	others, err := zstd.Decompress(nil, packed, len(out))
	if err != nil {
		return err
	}
	if !decode(out, in.Rest, s) {
		return errCorrupt
	}
	for _, symbol := range others {
		i := bytes.IndexByte(out, 0)
		if i < 0 {
			return errCorrupt
		}
		out[i] = symbol
		out = out[i+1:]
	}
	return nil
}

// letters spells each code; amino.Other is 0.
var letters = [32]byte([]byte(amino.Letters + "\x00\x00\x00"))

const (
	codeMask = 31
	// kinds is the number of residues that contexts tell apart: the standard ones, and the rest.
	kinds = amino.Standard + 1
)

// kind sorts a code, or the code in a byte's low bits, into the kinds.
func kind(code uint8) uint32 { return uint32(min(code&codeMask, amino.Standard)) }
