package residue

import (
	"encoding/binary"
	"slices"

	"github.com/protzip/protzip/internal/heap"
)

// laneRun is the symbols that a run must reach to end. It bounds the encoder's memory.
const laneRun = 1 << 20

// A runCoder is one of the lane model's two streams, a series of rANS runs. A run is the
// lanes' states, and then the words that they take in as they decode. rANS codes the
// last symbol first, so an encoder holds a run's intervals until it ends.
type runCoder struct {
	symbols int // in the run so far
	failed  bool

	data []byte // when decoding
	at   int

	encoding  bool
	intervals []uint32 // a start above a frequency
	words     []byte
	out       []byte
	tally     *tally // nil unless training
}

// startEncoding prepares for about so many symbols.
func (c *runCoder) startEncoding(symbols int, t *tally) {
	intervals := heap.Reuse(c.intervals, min(symbols, laneRun+maxPiece))
	*c = runCoder{encoding: true, intervals: intervals[:0], words: c.words, out: c.out[:0], tally: t}
}

func (c *runCoder) startDecoding(data []byte) {
	*c = runCoder{data: data, intervals: c.intervals, words: c.words, out: c.out}
}

// reserve adds n intervals to the run, for the caller to fill.
func (c *runCoder) reserve(n int) []uint32 {
	c.intervals = slices.Grow(c.intervals, n)[:len(c.intervals)+n]
	return c.intervals[len(c.intervals)-n:]
}

// take reads a little-endian word of so many bytes.
func (c *runCoder) take(size int) uint64 {
	if c.at+size > len(c.data) {
		c.failed = true
		return 0
	}
	var word [8]byte
	c.at += copy(word[:size], c.data[c.at:])
	return binary.LittleEndian.Uint64(word[:])
}
