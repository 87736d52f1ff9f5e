// Package wire writes and reads the fields of byte-aligned structures: varints,
// little-endian words, and chunks, which are a varint length and that many bytes.
package wire

import "encoding/binary"

// AppendChunk appends data to dst as a chunk.
func AppendChunk(dst, data []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(data))), data...)
}

// AppendNumbers appends each value, which is not negative, as a varint.
func AppendNumbers[T int | int64](dst []byte, values ...T) []byte {
	for _, v := range values {
		dst = binary.AppendUvarint(dst, uint64(v))
	}
	return dst
}

// A Cursor reads fields. After a field that is cut short or out of range, Bad is set,
// Rest is empty, and every read returns zero, so a parser need check only once.
type Cursor struct {
	Rest []byte
	Bad  bool
}

// Fail marks the input as bad.
func (c *Cursor) Fail() { *c = Cursor{Bad: true} }

// Done reports whether all of the input has been read, and was sound.
func (c *Cursor) Done() bool { return !c.Bad && len(c.Rest) == 0 }

// Take reads n bytes.
func (c *Cursor) Take(n int) []byte {
	if n > len(c.Rest) {
		c.Fail()
		return nil
	}
	taken := c.Rest[:n:n]
	c.Rest = c.Rest[n:]
	return taken
}

// Fixed reads a little-endian number of n bytes, at most 8.
func (c *Cursor) Fixed(n int) uint64 {
	var word [8]byte
	copy(word[:], c.Take(n))
	return binary.LittleEndian.Uint64(word[:])
}

// Wide reads a varint of at most limit.
func (c *Cursor) Wide(limit int64) int64 {
	v, n := binary.Uvarint(c.Rest)
	if n <= 0 || limit < 0 || v > uint64(limit) {
		c.Fail()
		return 0
	}
	c.Rest = c.Rest[n:]
	return int64(v)
}

// Number reads a varint of at most limit.
func (c *Cursor) Number(limit int) int { return int(c.Wide(int64(limit))) }

// Between reads a varint from low to high.
func (c *Cursor) Between(low, high int) int {
	if v := c.Number(high); v >= low {
		return v
	}
	c.Fail()
	return 0
}

// Chunk reads a chunk, and returns its bytes.
func (c *Cursor) Chunk() []byte { return c.Take(c.Number(len(c.Rest))) }
