// Package bytemix compresses bytes of any kind by context mixing. It is slow, and
// makes text smaller than xz does.
//
// Long repeats are taken out first, across the whole input. What is left is cut into
// lanes, and each lane has a model of its own, so lanes are coded side by side.
package bytemix

import (
	"fmt"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/zstd"
	"github.com/protzip/protzip/internal/wire"
	"github.com/protzip/protzip/internal/work"
)

// laneSize is the most that one model sees. It is the window of xz -9.
const laneSize = 64 << 20

// maxLanes is enough for the largest window.
const maxLanes = 16

var errStream = fmt.Errorf("%w: bad bytes-mixed stream", bitstream.ErrCorrupt)

// Encode returns text, of at most 1 GiB, as a stream.
func Encode(text []byte, threads int) []byte { return encode(text, laneSize, threads) }

func encode(text []byte, laneSize, threads int) []byte {
	repeats := findRepeats(text)
	rest := without(text, repeats)
	lanes := cut(rest, (len(rest)+laneSize-1)/laneSize)
	work.Do(threads, len(lanes), func(i int) { lanes[i] = encodeLane(lanes[i]) })
	c := bitstream.NewRangeEncoder()
	codeRepeats(c, repeats, len(text))
	stream := wire.AppendChunk(nil, c.Finish())
	for _, lane := range lanes {
		stream = wire.AppendChunk(stream, lane)
	}
	return stream
}

// Decode fills text, which has the original's length, from a stream.
func Decode(text, stream []byte, threads int) error {
	in := wire.Cursor{Rest: stream}
	repeats, rest, ok := codeRepeats(bitstream.NewRangeDecoder(in.Chunk()), nil, len(text))
	var coded [][]byte
	for len(in.Rest) > 0 && len(coded) < maxLanes {
		coded = append(coded, in.Chunk())
	}
	if !ok || !in.Done() || len(coded) > rest || rest > 0 && coded == nil {
		return errStream
	}
	lanes := cut(text[len(text)-rest:], len(coded))
	err := work.Each(threads, len(lanes), func(i int) error { return decodeLane(lanes[i], coded[i]) })
	if err == nil {
		restore(text, rest, repeats)
	}
	return err
}

// cut returns text as n lanes of nearly equal length.
func cut(text []byte, n int) [][]byte {
	lanes := make([][]byte, n)
	for i := range lanes {
		size := len(text) / (n - i)
		lanes[i], text = text[:size], text[size:]
	}
	return lanes
}

// A lane is coded in pieces. One that looks random, such as a compressed file in a
// tar, goes past the model at eight bits a byte.
const pieceSize = 64 << 10

func encodeLane(text []byte) []byte {
	c := bitstream.NewRangeEncoder()
	codeLane(c, text)
	return c.Finish()
}

func decodeLane(text, coded []byte) error {
	c := bitstream.NewRangeDecoder(coded)
	codeLane(c, text)
	if c.Err() != nil {
		return errStream
	}
	return nil
}

// codeLane encodes text, or decodes into it.
func codeLane(c *bitstream.Range, text []byte) {
	var m *model
	var random bitstream.Prob
	for from := 0; from < len(text) && c.Err() == nil; from += pieceSize {
		to := min(from+pieceSize, len(text))
		if c.Bool(&random, !c.Decoding() && looksRandom(text[from:to])) {
			for i, b := range text[from:to] {
				b = byte(c.Uniform(256, uint32(b)))
				if c.Decoding() {
					text[from+i] = b
				}
			}
			continue
		}
		if m == nil {
			m = newModel(text)
		}
		m.code(c, from, to)
	}
}

// looksRandom reports whether zstd gains nothing on a piece that is long enough to tell.
func looksRandom(piece []byte) bool {
	const enough = 4 << 10
	return len(piece) >= enough && len(zstd.Compress(nil, piece, 1)) >= len(piece)
}
