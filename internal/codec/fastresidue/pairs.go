package fastresidue

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/protzip/protzip/huffman"
	"github.com/protzip/protzip/internal/wire"
)

const (
	codeBits    = 12 // the decoding table fits the first-level cache, and four codes a word
	maxAlphabet = 32
	weightScale = 1 << 12
	lanes       = 4      // independent bit streams, so that table lookups overlap
	step        = 8      // residues between refills
	known       = 1 << 7 // marks a pair that has a code
)

// An alphabet is the common symbols and their shares of weightScale. A pair's code
// length follows from the product of its two weights. Any other symbol is a stray:
// it is coded as symbols[0] and patched afterwards.
type alphabet struct {
	symbols []byte
	weights []int
}

// sampleAlphabet counts about 64 KiB of src, spread evenly.
func sampleAlphabet(src []byte) (a alphabet) {
	var counts [256]int
	total := 0
	for at := 0; at < len(src); at += max(64, len(src)>>10) {
		for _, c := range src[at:min(at+64, len(src))] {
			counts[c]++
			total++
		}
	}
	for c, n := range counts {
		if n > total/1024 {
			a.symbols = append(a.symbols, byte(c))
		}
	}
	slices.SortStableFunc(a.symbols, func(x, y byte) int { return counts[y] - counts[x] })
	a.symbols = a.symbols[:min(len(a.symbols), maxAlphabet)]
	for _, c := range a.symbols {
		a.weights = append(a.weights, counts[c]*weightScale/total)
	}
	return a
}

// anchor returns the rarest symbol that stands about every 40 residues or oftener.
func (a alphabet) anchor() (symbol byte) {
	for i, w := range a.weights {
		if i == 0 || w >= weightScale/40 {
			symbol = a.symbols[i]
		}
	}
	return symbol
}

// eachCode visits every pair, the first residue in its low byte, with its code,
// the first bit lowest.
func (a alphabet) eachCode(visit func(pair uint16, code uint32, length uint8)) bool {
	var counts []int
	for _, first := range a.weights {
		for _, second := range a.weights {
			counts = append(counts, first*second+1)
		}
	}
	lengths := huffman.Lengths(counts, codeBits)
	codes, err := huffman.Codes(lengths)
	for i, code := range codes {
		pair := uint16(a.symbols[i/len(a.symbols)]) | uint16(a.symbols[i%len(a.symbols)])<<8
		visit(pair, bits.Reverse32(code)>>(32-lengths[i]), lengths[i])
	}
	return err == nil
}

// appendPairs appends the count of src, the alphabet, the lanes, the residues that
// do not fill a step in each lane, and the strays. It also returns their number.
func (s *scratch) appendPairs(dst, src []byte, a alphabet) ([]byte, int) {
	dst = wire.AppendChunk(binary.AppendUvarint(dst, uint64(len(src))), a.symbols)
	for _, w := range a.weights {
		dst = binary.AppendUvarint(dst, uint64(w))
	}
	clear(s.codes[:])
	a.eachCode(func(pair uint16, code uint32, length uint8) { s.codes[pair] = known | code<<8 | uint32(length) })

	var strays []byte
	count, last := 0, 0
	size := len(src) / (lanes * step) * step
	s.coded = slices.Grow(s.coded[:0], size*codeBits/16+16)
	for lane := range lanes {
		w := laneWriter{out: s.coded[:cap(s.coded)]}
		for at, end := lane*size, (lane+1)*size; ; at += step {
			at += w.write(src[at:end], &s.codes)
			if at == end {
				break
			}
			mended := [step]byte(src[at:])
			for i, c := range mended {
				if !slices.Contains(a.symbols, c) {
					strays = append(binary.AppendUvarint(strays, uint64(at+i-last)), c)
					mended[i], last = a.symbols[0], at+i
					count++
				}
			}
			w.write(mended[:], &s.codes)
		}
		dst = wire.AppendChunk(slices.Grow(dst, (lanes-lane)*(w.at+w.at/64+64)), w.out[:w.at+int(w.count+7)/8])
	}
	return wire.AppendChunk(wire.AppendChunk(dst, src[lanes*size:]), strays), count
}

// A pairTable maps the next codeBits bits to a pair, above its code's length.
type pairTable [1 << codeBits]uint32

// decodePairs fills out from what appendPairs wrote after the count.
func decodePairs(out []byte, in *wire.Cursor) bool {
	a := alphabet{symbols: in.Chunk()}
	if len(a.symbols) > maxAlphabet {
		return false
	}
	for range a.symbols {
		a.weights = append(a.weights, in.Number(weightScale))
	}
	var table pairTable
	ok := a.eachCode(func(pair uint16, code uint32, length uint8) {
		for ; int(code) < len(table); code += 1 << length {
			table[code] = uint32(pair)<<16 | uint32(length)
		}
	})
	size := len(out) / (lanes * step) * step
	var positions [lanes]uint
	data := in.Rest
	for lane := range positions {
		n := len(in.Chunk())
		positions[lane] = 8 * uint(max(len(data)-len(in.Rest)-n, 0))
	}
	table.read(out[:lanes*size], data, positions)
	copy(out[lanes*size:], in.Chunk())
	strays := wire.Cursor{Rest: in.Chunk()}
	for at := 0; len(strays.Rest) > 0; strays.Rest = strays.Rest[1:] {
		at += strays.Number(len(out) - 1 - at)
		if len(strays.Rest) == 0 {
			return false
		}
		out[at] = strays.Rest[0]
	}
	return ok && !in.Bad
}
