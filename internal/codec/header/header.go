// Package header codes FASTA headers, alignment row names and free text.
//
// Each line is given an earlier relative. Package words then codes the lines a word at a
// time. For the slower byte model of package mixed, package fields first takes out
// arithmetic and repeated identifiers. docs/format/headers.md describes the streams.
package header

import (
	"bytes"
	"fmt"
	"math"
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/header/fields"
	"github.com/protzip/protzip/internal/codec/header/mixed"
	"github.com/protzip/protzip/internal/codec/header/words"
	"github.com/protzip/protzip/internal/segment"
)

// Hints are what both sides know about the lines before they are coded.
type Hints struct {
	Parents []int32 // nil, or each line's relative or -1: any forest
	Lengths []int32 // nil, or each line's residue count
}

var errTooLong = fmt.Errorf("%w: headers are too long", bitstream.ErrCorrupt)

// sizeClasses is the number of values that the bit length of a size can take.
const sizeClasses = 64

// A LineModel codes lines one after another.
type LineModel interface {
	// Line codes line, or decodes one of at most limit bytes, and returns it. relative
	// is the number of an earlier call, or -1. It reports false for a corrupt stream.
	Line(line []byte, relative, limit int) ([]byte, bool)
	Release()
}

// A NewModel returns a model that codes with c, sized for fewer than 1<<sizeBits bytes.
type NewModel func(c *bitstream.Range, sizeBits int) LineModel

func newMixed(c *bitstream.Range, sizeBits int) LineModel { return mixed.New(c, sizeBits) }

// Encode codes lines, which hold any bytes but LF, with segment.HeaderWords or
// segment.HeaderMixed.
func Encode(codec segment.Codec, lines [][]byte, h Hints) []byte {
	if len(lines) == 0 {
		return nil
	}
	if codec == segment.HeaderWords {
		return words.Encode(lines, EarlierRelatives(h.Parents, len(lines)), h.Lengths)
	}
	lines, rewritten := fields.Rewrite(lines, h.Lengths)
	size := 0
	for i, line := range lines {
		if i == 0 || !bytes.Equal(line, lines[i-1]) {
			size += len(line)
		}
	}
	c := bitstream.NewRangeEncoder()
	c.Bool(new(bitstream.Prob), rewritten)
	sizeBits := int(c.Uniform(sizeClasses, uint32(bits.Len(uint(size)))))
	codeLines(c, newMixed(c, sizeBits), lines, h.Parents, size)
	return c.Finish()
}

// Decode returns the count lines that Encode put in data. It fails if they total more
// than limit bytes. Equal lines may share their bytes.
func Decode(codec segment.Codec, data []byte, count, limit int, h Hints) ([][]byte, error) {
	if codec == segment.HeaderMixed {
		return DecodeWith(newMixed, codec, data, count, limit, h)
	}
	if codec != segment.HeaderWords || count < 0 || limit < 0 {
		return nil, errRequest(codec, count)
	}
	if count == 0 {
		return nil, nil
	}
	lines, ok := words.Decode(data, EarlierRelatives(h.Parents, count), h.Lengths, limit)
	if !ok {
		return nil, errStream(codec)
	}
	return lines, nil
}

func errRequest(codec segment.Codec, count int) error {
	return fmt.Errorf("%w: %d headers with codec %v", bitstream.ErrCorrupt, count, codec)
}

func errStream(codec segment.Codec) error {
	return fmt.Errorf("%w: bad %v stream", bitstream.ErrCorrupt, codec)
}

// DecodeWith is Decode for a stream that is laid out as segment.HeaderMixed is, with any
// model for its lines. The codec only names it in errors.
func DecodeWith(newModel NewModel, codec segment.Codec, data []byte, count, limit int, h Hints) ([][]byte, error) {
	if count < 0 || limit < 0 {
		return nil, errRequest(codec, count)
	}
	if count == 0 {
		return nil, nil
	}
	c := bitstream.NewRangeDecoder(data)
	rewritten := c.Bool(new(bitstream.Prob), false)
	room := limit
	if rewritten {
		room = min(limit, math.MaxInt/fields.MaxGrowth) * fields.MaxGrowth
	}
	sizeBits := int(c.Uniform(sizeClasses, 0))
	if sizeBits > bits.Len(uint(room)) {
		return nil, errTooLong
	}
	lines := make([][]byte, count)
	if !codeLines(c, newModel(c, sizeBits), lines, h.Parents, min(room, 1<<sizeBits-1)) {
		return nil, errStream(codec)
	}
	if rewritten {
		if err := fields.Restore(lines, h.Lengths, limit); err != nil {
			return nil, err
		}
	}
	for _, line := range lines {
		limit -= len(line)
		if limit < 0 {
			return nil, errTooLong
		}
	}
	return lines, nil
}

// codeLines codes lines, or fills them in. A line that repeats the one before costs
// one flag; the others go to m, and may total limit bytes. It releases m.
func codeLines(c *bitstream.Range, m LineModel, lines [][]byte, parents []int32, limit int) bool {
	defer m.Release()
	var (
		repeats [8]bitstream.Prob // by the last three flags
		history uint32
		last    []byte
		calls   int32
	)
	// Each line's relative is replaced, once it is coded, by the call that holds its text.
	links := EarlierRelatives(parents, len(lines))
	for i, line := range lines {
		history <<= 1
		if i > 0 && c.Bool(&repeats[history>>1&7], bytes.Equal(line, last)) {
			history |= 1
		} else {
			relative := -1
			if links[i] >= 0 {
				relative = int(links[links[i]])
			}
			coded, ok := m.Line(line, relative, limit)
			if !ok {
				return false
			}
			last = coded
			limit -= len(last)
			calls++
		}
		if c.Err() != nil {
			return false
		}
		lines[i] = last
		links[i] = calls - 1
	}
	return true
}

// maxClimb is how many ancestors are searched for an earlier relative.
const maxClimb = 8

// EarlierRelatives returns, for each of count lines, the earlier line that is nearest
// to it in the forest, or -1. Lines can then be coded in their own order, in which
// neighbours are often alike, whichever way the links point.
func EarlierRelatives(parents []int32, count int) []int32 {
	relatives := make([]int32, count)
	for i := range relatives {
		relatives[i] = -1
	}
	if len(parents) != count {
		return relatives
	}
	// Until a line is reached, its entry is its nearest descendant so far.
	distance := bytes.Repeat([]byte{2 * maxClimb}, count)
	for i := range int32(count) {
		at := parents[i]
		for up := byte(1); up <= maxClimb && uint(at) < uint(count) && at != i; up++ {
			if at < i {
				if up <= distance[i] {
					relatives[i] = at
				}
				break
			}
			if up+distance[at] < distance[i] && relatives[at] != i {
				relatives[i], distance[i] = relatives[at], up+distance[at]
			}
			if up <= distance[at] {
				relatives[at], distance[at] = i, up
			}
			at = parents[at]
		}
	}
	return relatives
}
