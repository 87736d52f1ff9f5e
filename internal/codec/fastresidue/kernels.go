package fastresidue

import (
	"encoding/binary"
	"math/bits"
)

// These are the inner loops. Each has a twin in assembly.

const (
	anchorStride    = 64 // of this many residues,
	strideAnchors   = 3  // the first few anchors are used
	anchorPieceSize = 1 << 14
)

type anchorList [anchorPieceSize/anchorStride*strideAnchors + 1]uint16

// findAnchorsGo lists the anchors in src, which is whole strides and at most one piece.
func findAnchorsGo(dst *anchorList, src []byte, anchor byte) (n int) {
	const ones, low7 = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	for at := 0; at < len(src); at += anchorStride {
		var mask uint64
		for i := 0; i < anchorStride; i += 8 {
			word := binary.LittleEndian.Uint64(src[at+i:]) ^ ones*uint64(anchor)
			zeros := ^(word&low7 + low7 | word | low7)
			mask |= zeros >> 7 * 0x0102040810204080 >> 56 << i
		}
		for range strideAnchors {
			dst[n] = uint16(at + bits.TrailingZeros64(mask))
			n += int((mask | -mask) >> 63)
			mask &= mask - 1
		}
	}
	return n
}

// A laneWriter writes one lane. out has room for the longest codes and a word more.
type laneWriter struct {
	out   []byte
	at    int
	bits  uint64
	count uint32 // below 8 between steps
}

// writeGo codes whole steps of src until one has a stray, and returns the residues coded.
func (w *laneWriter) writeGo(src []byte, codes *[1 << 16]uint32) int {
	out, at, pending, count := w.out, w.at, w.bits, w.count
	n := 0
	for ; n+step <= len(src); n += step {
		word := binary.LittleEndian.Uint64(src[n:])
		a, b, c, d := codes[uint16(word)], codes[uint16(word>>16)], codes[uint16(word>>32)], codes[word>>48]
		if a&b&c&d&known == 0 {
			break
		}
		low := uint64(a>>8) | uint64(b>>8)<<(a&63)
		high := uint64(c>>8) | uint64(d>>8)<<(c&63)
		pending |= (low | high<<((a+b)&63)) << (count & 63)
		count += (a + b + c + d) & 63
		binary.LittleEndian.PutUint64(out[at:], pending)
		at += int(count >> 3)
		pending >>= count & 56
		count &= 7
	}
	binary.LittleEndian.PutUint64(out[at:], pending)
	w.at, w.bits, w.count = at, pending, count
	return n
}

// readGo fills the lanes' equal parts of out from residue n of each on. positions
// says where in the input each lane stands, in bits.
func (t *pairTable) readGo(out []byte, n int, in []byte, positions [lanes]uint) {
	const mask = 1<<codeBits - 1
	for size := len(out) / lanes; n < size; n += step {
		for lane, position := range positions {
			x := peek(in, position)
			a := t[x&mask]
			x >>= a & 63
			b := t[x&mask]
			x >>= b & 63
			c := t[x&mask]
			d := t[x>>(c&63)&mask]
			binary.LittleEndian.PutUint64(out[lane*size+n:], uint64(a>>16|b&^0xffff)|uint64(c>>16|d&^0xffff)<<32)
			positions[lane] += uint(uint8(a + b + c + d))
		}
	}
}

// peek returns at least 57 bits from bit pos on, with zeros past the end.
func peek(in []byte, pos uint) uint64 {
	if at := pos >> 3; at+8 <= uint(len(in)) {
		return binary.LittleEndian.Uint64(in[at:]) >> (pos & 7)
	}
	var word [8]byte
	copy(word[:], in[min(pos>>3, uint(len(in))):])
	return binary.LittleEndian.Uint64(word[:]) >> (pos & 7)
}
