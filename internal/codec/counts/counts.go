// Package counts codes flags and symbols with rANS, from models that are far cheaper
// than the mixer's: a flag from three learned logits, and a symbol from the product
// of two learned tables.
package counts

import (
	"encoding/binary"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/wire"
)

// whole is a probability of one.
const whole = 1 << bitstream.RANSBits

// A Coder either encodes or decodes. As with bitstream.Range, each method takes the
// encoder's value and returns the value coded, so one model serves both directions.
//
// Its data is a list of runs. Each is a chunk of the sites' flags, then a rANS run of the rest.
type Coder struct {
	decoding bool
	in       reader
	lanes    laneDecoder
	out      bitstream.RANSEncoder
	pending  []uint16 // the sites' flags
	runs     []byte
}

// A reader is a bitstream.RANSDecoder that changes in place, which spares a model that
// lives on the heap from storing a pointer with each decision.
type reader struct {
	state uint64
	data  []byte
}

// stateLow is the least state of a reader between decisions.
const stateLow = 1 << 31

func (r *reader) slot() uint32 { return uint32(r.state) % whole }

func (r *reader) advance(offset, freq uint32) {
	r.state = r.state/whole*uint64(freq) + uint64(offset)
	if r.state < stateLow && len(r.data) >= 4 {
		r.state, r.data = r.state<<32|uint64(binary.LittleEndian.Uint32(r.data)), r.data[4:]
	}
}

// NewEncoder returns a Coder that encodes.
func NewEncoder() *Coder { return new(Coder) }

// NewDecoder returns a Coder that decodes data.
func NewDecoder(data []byte) *Coder {
	c := &Coder{decoding: true}
	c.startRun(data)
	return c
}

func (c *Coder) startRun(data []byte) {
	in := wire.Cursor{Rest: data}
	c.lanes.start(in.Chunk())
	c.in = reader{state: in.Fixed(8)}
	c.in.data = in.Rest
}

// Decoding reports the coder's direction.
func (c *Coder) Decoding() bool { return c.decoding }

// EndRun ends a rANS run and starts the next. An encoder holds all the decisions of a
// run, and a decoder finds out only here that the data was bad.
func (c *Coder) EndRun() error {
	if !c.decoding {
		c.runs = c.out.Flush(wire.AppendChunk(c.runs, encodeLanes(c.pending)))
		c.pending = c.pending[:0]
		return nil
	}
	if c.in.state != stateLow || !c.lanes.finished() {
		return bitstream.ErrCorrupt
	}
	c.startRun(c.in.data)
	return nil
}

// Bytes returns the runs that an encoder has ended.
func (c *Coder) Bytes() []byte { return c.runs }

// Byte codes a byte, all of whose values are equally likely.
func (c *Coder) Byte(b byte) byte { return byte(c.Bits(8, uint32(b))) }

// Bits codes a number of n bits, all of whose values are equally likely.
func (c *Coder) Bits(n int, v uint32) uint32 {
	const most = 8 // in one decision
	if n > most {
		high := c.Bits(n-most, v>>most)
		return high<<most | c.Bits(most, v%(1<<most))
	}
	each := uint32(whole >> n)
	if !c.decoding {
		c.out.Put(v*each, each)
		return v
	}
	slot := c.in.slot()
	c.in.advance(slot%each, each)
	return slot / each
}
