// Package cad is Compression using Adaptive Dictionary (Nag and Karforma, 2017),
// for any bytes.
//
// A symbol that is in a dictionary of K slots is sent as its slot number in
// M = ceil(log2(K+1)) bits. Any other is sent as M ones and its Huffman code, and
// takes a slot, evicting the symbol that is next used farthest ahead. The paper's
// decoder cannot know which that is, so here an escape that evicts is followed by
// the slot's number. docs/format/cad.md has the layout.
package cad

import (
	"fmt"
	"iter"
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/dict"
	"github.com/protzip/protzip/huffman"
)

// DefaultK is the dictionary size that the paper found best for proteins.
const DefaultK = 15

const (
	// lengthBits is the width of a code length in the stream's table.
	lengthBits = 4
	// maxCodeBits fits that field, and keeps escape, code and slot within 32 bits.
	maxCodeBits = 1<<lengthBits - 1
)

// widths returns the bits of a dictionary index, whose all-ones value is the
// escape, and of an evicted slot's number, which needs no escape.
func widths(k int) (index, slot uint8) {
	return uint8(bits.Len(uint(k))), uint8(bits.Len(uint(k - 1)))
}

// A word is what one symbol is sent as, but for its slot number.
type word struct {
	prefix   uint32 // the slot number goes in its low bits
	slotMask uint8
	bits     uint8
}

// A codebook holds all that the encoder derives from its input before it starts.
type codebook struct {
	plan                iter.Seq2[[]byte, []dict.Step]
	header              []byte
	indexBits, slotBits uint8
	words               [dict.Evict + 1][256]word
}

func newCodebook(src []byte, k int) (*codebook, error) {
	plan, err := dict.Plan(src, k)
	if err != nil {
		return nil, err
	}
	var counts [256]int
	for _, s := range src {
		counts[s]++
	}
	lengths := huffman.Lengths(counts[:], maxCodeBits)
	codes, err := huffman.Codes(lengths)
	if err != nil {
		return nil, err
	}
	c := &codebook{plan: plan, header: writeHeader(k, lengths)}
	c.indexBits, c.slotBits = widths(k)
	for s, n := range lengths {
		escape := (1<<c.indexBits-1)<<n | codes[s]
		c.words[dict.Hit][s] = word{0, 0xff, c.indexBits}
		c.words[dict.Fill][s] = word{escape, 0, c.indexBits + n}
		c.words[dict.Evict][s] = word{escape << c.slotBits, 0xff, c.indexBits + n + c.slotBits}
	}
	return c, nil
}

// Encode compresses src with a dictionary of k slots, from 1 to 255.
func Encode(src []byte, k int) ([]byte, error) {
	c, err := newCodebook(src, k)
	if err != nil {
		return nil, fmt.Errorf("cad: %w", err)
	}
	out := bitstream.NewPacker(append(make([]byte, 0, len(c.header)+len(src)/4*3+8), c.header...))
	first := true
	for symbols, steps := range c.plan {
		if first { // the first symbol always misses, so its escape is left out
			w := c.words[dict.Fill][symbols[0]]
			n := w.bits - c.indexBits
			out.Write(w.prefix&(1<<n-1), n)
			symbols, steps, first = symbols[1:], steps[1:], false
		}
		out = c.pack(out, symbols, steps)
	}
	data, padding := out.Finish()
	return append(data, byte(padding)), nil
}

// pack takes and returns the Packer by value so that it stays off the heap.
func (c *codebook) pack(out bitstream.Packer, symbols []byte, steps []dict.Step) bitstream.Packer {
	for i, step := range steps {
		w := c.words[step.Outcome][symbols[i]]
		out.Write(w.prefix|uint32(step.Slot&w.slotMask), w.bits)
	}
	return out
}

// Stats is what [Encode] spends on an input.
type Stats struct {
	IndexBits int   // M, the width of a dictionary index
	Misses    int64 // symbols sent as an escape
	PaperBits int64 // indexes, escapes and Huffman codes: all that the paper counts
	Bits      int64 // PaperBits and the evicted slots' numbers, which decoding needs
	Bytes     int64 // the length of Encode's result: Bits, the code table and padding
}

// Measure returns what Encode(src, k) would spend, without writing it.
func Measure(src []byte, k int) (Stats, error) {
	c, err := newCodebook(src, k)
	if err != nil {
		return Stats{}, fmt.Errorf("cad: %w", err)
	}
	var outcomes [dict.Evict + 1]int64
	var total int64
	for symbols, steps := range c.plan {
		for i, step := range steps {
			outcomes[step.Outcome]++
			total += int64(c.words[step.Outcome][symbols[i]].bits)
		}
	}
	if len(src) > 0 {
		total -= int64(c.indexBits) // the first escape
	}
	return Stats{
		IndexBits: int(c.indexBits),
		Misses:    outcomes[dict.Fill] + outcomes[dict.Evict],
		PaperBits: total - outcomes[dict.Evict]*int64(c.slotBits),
		Bits:      total,
		Bytes:     int64(len(c.header)) + (total+7)/8 + 1,
	}, nil
}
