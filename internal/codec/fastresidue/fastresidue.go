// Package fastresidue is the fast level's residue codec. It removes long repeats, and
// codes what remains two residues at a time with a Huffman code.
package fastresidue

import (
	"fmt"
	"slices"
	"sync"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/zstd"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
)

var errCorrupt = fmt.Errorf("%w: fast residues", bitstream.ErrCorrupt)

// scratch is the working memory of one call.
type scratch struct {
	literals []byte
	coded    []byte
	recent   [1 << anchorBits]uint32
	codes    [1 << 16]uint32
}

var spareScratch = sync.Pool{New: func() any { return new(scratch) }}

// Encode compresses residues with this codec, or with zstd where that is smaller.
func Encode(residues []byte) segment.Stream {
	s := spareScratch.Get().(*scratch)
	defer spareScratch.Put(s)
	alphabet := sampleAlphabet(residues)
	repeats := s.findRepeats(residues, alphabet.anchor())
	var out []byte
	for _, field := range repeats {
		out = wire.AppendChunk(out, zstd.Compress(nil, field, 1))
	}
	out, strays := s.appendPairs(out, s.literals, alphabet)
	// zstd wins where short repeats abound, or where the alphabet is not a protein's.
	if len(s.literals) < len(residues)/2 || strays > len(residues)/64 || len(alphabet.symbols) < 2 {
		if z := zstd.Compress(nil, residues, 3); len(z) < len(out) {
			return segment.Stream{Role: segment.Residues, Codec: segment.Zstd, Data: z}
		}
	}
	return segment.Stream{Role: segment.Residues, Codec: segment.Huffman, Data: out}
}

// Decode returns the n residues of a stream from Encode, in buf if it has room.
func Decode(buf []byte, stream segment.Stream, n int) ([]byte, error) {
	if stream.Codec == segment.Zstd {
		return zstd.Decompress(buf[:0], stream.Data, n)
	}
	in := wire.Cursor{Rest: stream.Data}
	var repeats repeatFields
	for i := range repeats {
		var err error
		if repeats[i], err = zstd.Decompress(nil, in.Chunk(), n); err != nil {
			return nil, err
		}
	}
	// The literals go to the end of the output, which expanding never overtakes.
	out := slices.Grow(buf[:0], n)[:n]
	literals := in.Number(n)
	if !decodePairs(out[n-literals:], &in) || !expandRepeats(out, literals, repeats) {
		return nil, errCorrupt
	}
	return out, nil
}
