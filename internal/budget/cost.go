package budget

import (
	"github.com/protzip/protzip/internal/block"
	"github.com/protzip/protzip/internal/segment"
)

// A cost is what a level's codecs take.
type cost struct {
	// These follow what a Reader allows for decoding a block of proteins, and any other.
	proteins, dense block.Bound
	// These are measured peaks of compressing proteins.
	perByte, perThread int64
}

// streams are the codecs of a block's streams.
type streams = []segment.Codec

// A family has four streams of lines: names, notes, keys and prose. The lists below have
// a fifth as a margin. They are not to be trimmed: a plan's sizes shape the archive.
const words = segment.HeaderWords

// The costs, each from the streams of its levels' costliest blocks.
var (
	fastCost = cost{
		proteins:  block.BoundOf(streams{segment.Huffman, segment.Zstd}),
		dense:     block.BoundOf(streams{segment.RowsQuick, words, words, words, words, words}),
		perByte:   3,
		perThread: 8 * segment.MiB,
	}
	usualCost = cost{
		proteins:  block.BoundOf(streams{segment.HomologyLanes, words}),
		dense:     block.BoundOf(streams{segment.RowsQuick, words, words, words, words, words}),
		perByte:   3,
		perThread: 48 * segment.MiB,
	}
	mixedCost = cost{
		proteins: block.BoundOf(streams{segment.HomologyLanes, words}),
		dense: block.BoundOf(
			streams{segment.RowsMixed, segment.MarkupMixed, words, words, words, words, words},
			streams{segment.BytesMixed}),
		perByte:   3,
		perThread: 96 * segment.MiB,
	}
	bestCost = cost{
		proteins: block.BoundOf(streams{segment.HomologyMixed, words}),
		dense: block.BoundOf(
			streams{segment.HomologyMixed, segment.RowGaps, segment.MarkupMixed, segment.HeaderMixed, segment.TextMixed, words, words, words},
			streams{segment.RowsMax, segment.MarkupMixed, segment.HeaderMixed, segment.TextMixed, words, words, words},
			streams{segment.BytesMixed}),
		perByte:   3,
		perThread: 420 * segment.MiB,
	}
)

func (r Request) cost() cost {
	switch {
	case r.fast():
		return fastCost
	case r.Level < 7:
		return usualCost
	case r.Level < 9:
		return mixedCost
	}
	return bestCost
}

// bundle returns what compressing so many bytes of proteins takes beside its threads, given
// what decoding takes for their records.
func (c cost) bundle(size int, objects int64) int64 { return c.perByte*int64(size) + objects/2 }

// denseBundle returns what compressing so many bytes of alignments takes beside their text. It is
// less than a Reader allows for decoding them as one block.
func (c cost) denseBundle(size int) int64 { return min(c.dense.Of(size), 8*int64(size)+c.perThread) }

// thread returns what each thread adds, for blocks of a size.
func (c cost) thread(blockSize int) int64 { return min(c.perThread, c.proteins.Of(blockSize)) }

// groups returns what coding a plan's groups takes.
func (c cost) groups(p Plan, blockSize int, objects int64) int64 {
	return int64(p.AtOnce)*c.bundle(p.Window, objects) + int64(p.Threads)*c.thread(blockSize)
}
