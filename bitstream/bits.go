package bitstream

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/icza/bitio"
)

// A BitWriter writes fields of up to 64 bits, most significant bit first. It
// suits headers and tables; a [Packer] writes the same bytes in hot loops.
type BitWriter struct {
	buf *bytes.Buffer
	w   *bitio.Writer
}

// NewBitWriter returns a BitWriter that appends to dst.
func NewBitWriter(dst []byte) *BitWriter {
	buf := bytes.NewBuffer(dst)
	return &BitWriter{buf, bitio.NewWriter(buf)}
}

// Write appends the low n bits of v.
func (w *BitWriter) Write(v uint64, n uint8) {
	_ = w.w.WriteBits(v&(1<<n-1), n) // a bytes.Buffer never fails
}

// Finish pads the last byte with zeros and returns the bytes.
func (w *BitWriter) Finish() []byte {
	_, _ = w.w.Align() // a bytes.Buffer never fails
	return w.buf.Bytes()
}

// A BitReader reads what a [BitWriter] wrote.
type BitReader struct {
	data []byte
	src  *bytes.Reader
	r    *bitio.Reader
	err  error
}

// NewBitReader returns a BitReader over data.
func NewBitReader(data []byte) *BitReader {
	src := bytes.NewReader(data)
	return &BitReader{data: data, src: src, r: bitio.NewReader(src)}
}

// Read returns the next n bits. Once the data has run out it returns 0, and
// Finish reports the error.
func (r *BitReader) Read(n uint8) uint64 {
	if r.err != nil || n == 0 { // bitio may return stale bits for an empty field
		return 0
	}
	v, err := r.r.ReadBits(n)
	if err != nil {
		r.err = fmt.Errorf("%w: bit fields end early", ErrCorrupt)
		return 0
	}
	return v
}

// Finish returns the bytes that follow the last one read from, or an error that
// wraps ErrCorrupt if a Read ran past the end.
func (r *BitReader) Finish() ([]byte, error) {
	if r.err != nil {
		return nil, r.err
	}
	return r.data[len(r.data)-r.src.Len():], nil
}

// A Packer is a [BitWriter] for hot loops: it stores 32 bits at a time and its
// Write is inlined. The zero value is ready to use.
type Packer struct {
	buf     []byte
	pending uint64 // the low n bits are not yet in buf
	n       uint   // below 32 between calls
}

// NewPacker returns a Packer that appends to dst.
func NewPacker(dst []byte) Packer { return Packer{buf: dst} }

// Write appends v as n bits. n is at most 32, and v must fit in n bits.
func (p *Packer) Write(v uint32, n uint8) {
	p.pending = p.pending<<(n&63) | uint64(v)
	p.n += uint(n)
	if p.n >= 32 {
		p.n -= 32
		p.buf = binary.BigEndian.AppendUint32(p.buf, uint32(p.pending>>(p.n&63)))
	}
}

// Finish pads the last byte with zeros, and returns the bytes and the number of
// padding bits.
func (p *Packer) Finish() (data []byte, padding int) {
	var last [8]byte
	binary.BigEndian.PutUint64(last[:], p.pending<<(64-p.n))
	return append(p.buf, last[:(p.n+7)/8]...), int(-p.n & 7)
}

// Peek is a [BitReader] for hot loops. It returns the bits of data from bit pos
// on, left-aligned in a word of which the top 57 bits or more are valid. Bits
// past the end are zeros.
func Peek(data []byte, pos uint64) uint64 {
	rest := data[min(pos/8, uint64(len(data))):]
	if len(rest) < 8 {
		var last [8]byte
		copy(last[:], rest)
		rest = last[:]
	}
	return binary.BigEndian.Uint64(rest) << (pos & 7)
}
