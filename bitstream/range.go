package bitstream

import (
	"encoding/binary"
	"errors"
	"math/bits"
)

// ErrCorrupt reports a stream that no encoder wrote.
var ErrCorrupt = errors.New("corrupt stream")

// A Range is a range coder that either encodes or decodes. Each coding method
// takes a value and returns one: an encoder writes and returns the value it is
// given, a decoder ignores it and returns what it reads. One model function
// therefore serves both directions.
type Range struct {
	low      uint64 // encoding: the interval's start; decoding: the code minus that start
	width    uint64 // at least 1<<32 between symbols
	buf      []byte
	pos      int // decoding: bytes consumed, counting the zeros assumed past the end
	decoding bool
}

// NewRangeEncoder returns a Range that encodes.
func NewRangeEncoder() *Range { return &Range{width: 1<<64 - 1} }

// NewRangeDecoder returns a Range that decodes data.
func NewRangeDecoder(data []byte) *Range {
	r := &Range{width: 1<<64 - 1, buf: data, decoding: true}
	r.shift()
	r.shift()
	r.width = 1<<64 - 1
	return r
}

// Decoding reports the coder's direction.
func (r *Range) Decoding() bool { return r.decoding }

// Err returns ErrCorrupt once a decoder has run past its data. A decoder never
// fails otherwise, so loops over untrusted counts must poll it.
func (r *Range) Err() error {
	if r.pos > len(r.buf)+8 {
		return ErrCorrupt
	}
	return nil
}

// Finish ends an encoder and returns its bytes.
func (r *Range) Finish() []byte {
	// Emit the shortest prefix that, padded with zeros, lies in the interval.
	for n := 0; ; n++ {
		mask := uint64(1<<64-1) >> (8 * n)
		if up := -r.low & mask; up < r.width {
			r.add(up)
			return binary.BigEndian.AppendUint64(r.buf, r.low)[:len(r.buf)+n]
		}
	}
}

// add raises an encoder's interval, carrying into the bytes already written.
func (r *Range) add(n uint64) {
	var carry uint64
	r.low, carry = bits.Add64(r.low, n, 0)
	if carry != 0 {
		for i := len(r.buf) - 1; ; i-- {
			r.buf[i]++
			if r.buf[i] != 0 {
				return
			}
		}
	}
}

// shift moves 32 bits out of or into the interval.
func (r *Range) shift() {
	r.width <<= 32
	if !r.decoding {
		r.buf = binary.BigEndian.AppendUint32(r.buf, uint32(r.low>>32))
		r.low <<= 32
		return
	}
	var word [4]byte
	if r.pos+4 <= len(r.buf) {
		word = [4]byte(r.buf[r.pos:])
	} else if r.pos < len(r.buf) {
		copy(word[:], r.buf[r.pos:])
	}
	r.pos += 4
	r.low = r.low<<32 | uint64(binary.BigEndian.Uint32(word[:]))
}

// Bit codes a bit that is 1 with probability p1/65536, where 0 < p1 < 65536.
func (r *Range) Bit(p1, bit uint32) uint32 {
	if r.decoding {
		r.low, r.width, bit = decide(r.low, r.width, p1)
	} else {
		bound := r.width >> 16 * uint64(p1)
		r.add(bound & (uint64(bit) - 1))
		r.width = bound + (r.width-2*bound)&(uint64(bit)-1)
	}
	if r.width < 1<<32 {
		r.shift()
	}
	return bit
}

// decide is a decoder's Bit, without the shift that may be due. It takes the interval by value, so
// that a loop keeps that in registers.
func decide(low, width uint64, p1 uint32) (newLow, newWidth uint64, bit uint32) {
	bound := width >> 16 * uint64(p1)
	rest, one := bits.Sub64(low, bound, 0)
	return rest + bound&-one, bound + (width-2*bound)&(one-1), uint32(one)
}

// Target begins a symbol whose frequencies sum to total, at most 1<<24. A
// decoder gets a point in the coded symbol's interval, an encoder gets 0. Take
// must follow.
func (r *Range) Target(total uint32) uint32 {
	r.width /= uint64(total)
	if !r.decoding {
		return 0
	}
	return uint32(min(r.low/r.width, uint64(total-1)))
}

// Take ends the symbol begun by Target with its interval. freq must not be 0.
func (r *Range) Take(start, freq uint32) {
	if r.decoding {
		r.low -= r.width * uint64(start)
	} else {
		r.add(r.width * uint64(start))
	}
	r.width *= uint64(freq)
	if r.width < 1<<32 {
		r.shift()
	}
}

// Uniform codes v, one of n equally likely values.
func (r *Range) Uniform(n, v uint32) uint32 {
	if n > 1<<16 {
		high := r.Uniform((n-1)>>16+1, v>>16)
		return high<<16 | r.Uniform(min(1<<16, n-high<<16), v&0xffff)
	}
	if t := r.Target(n); r.decoding {
		v = t
	}
	r.Take(v, 1)
	return v
}
