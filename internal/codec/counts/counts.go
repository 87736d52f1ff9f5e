// Package counts codes flags and symbols with rANS, from models that are far cheaper
// than the mixer's: a flag from three learned logits, and a symbol from the product
// of two learned tables.
package counts

import (
	"github.com/protzip/protzip/bitstream"
)

// whole is a probability of one.
const whole = 1 << bitstream.RANSBits

// A Coder either encodes or decodes. As with bitstream.Range, each method takes the
// encoder's value and returns the value coded, so one model serves both directions.
type Coder struct {
	in       bitstream.RANSDecoder
	out      bitstream.RANSEncoder
	runs     []byte // encoding: the finished runs
	decoding bool
}

// NewEncoder returns a Coder that encodes.
func NewEncoder() *Coder { return new(Coder) }

// NewDecoder returns a Coder that decodes data.
func NewDecoder(data []byte) *Coder {
	return &Coder{in: bitstream.NewRANSDecoder(data), decoding: true}
}

// Decoding reports the coder's direction.
func (c *Coder) Decoding() bool { return c.decoding }

// EndRun ends a rANS run and starts the next. An encoder holds four bytes for each
// decision of a run, and a decoder finds out only here that the data was bad.
func (c *Coder) EndRun() error {
	if !c.decoding {
		c.runs = c.out.Flush(c.runs)
		return nil
	}
	rest, err := c.in.Finish()
	c.in = bitstream.NewRANSDecoder(rest)
	return err
}

// Bytes returns the runs that an encoder has ended.
func (c *Coder) Bytes() []byte { return c.runs }

// Byte codes a byte, all of whose values are equally likely.
func (c *Coder) Byte(b byte) byte {
	const each = whole >> 8
	if !c.decoding {
		c.out.Put(uint32(b)*each, each)
		return b
	}
	slot := c.in.Slot()
	c.in = c.in.Advance(slot%each, each)
	return byte(slot / each)
}
