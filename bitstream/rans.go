package bitstream

import "encoding/binary"

// RANSBits is the precision of rANS: a symbol's frequency is out of 1<<RANSBits.
const RANSBits = 15

// ransLow is the least state between symbols. States move 32 bits at a time.
const ransLow = 1 << 31

// A RANSEncoder writes runs of symbols with range asymmetric numeral systems. rANS
// codes last symbol first, so the encoder holds a run until Flush. The zero value is
// ready.
type RANSEncoder struct {
	pending []uint32
	words   []uint32
}

// Put adds a symbol's interval to the run. freq must not be 0.
func (e *RANSEncoder) Put(start, freq uint32) { e.pending = append(e.pending, start<<16|freq) }

// Flush appends the run to dst and starts a new one.
func (e *RANSEncoder) Flush(dst []byte) []byte {
	state, words := uint64(ransLow), e.words[:0]
	for i := len(e.pending) - 1; i >= 0; i-- {
		start, freq := uint64(e.pending[i]>>16), uint64(e.pending[i]&0xffff)
		if state >= freq<<(63-RANSBits) {
			words = append(words, uint32(state))
			state >>= 32
		}
		state = state/freq<<RANSBits + state%freq + start
	}
	dst = binary.LittleEndian.AppendUint64(dst, state)
	for i := len(words) - 1; i >= 0; i-- {
		dst = binary.LittleEndian.AppendUint32(dst, words[i])
	}
	e.pending, e.words = e.pending[:0], words
	return dst
}

// A RANSDecoder reads one run. It is a value, and its methods return its successor,
// so that a loop keeps it in registers.
type RANSDecoder struct {
	state uint64
	data  []byte
}

// NewRANSDecoder starts on the run that data begins with.
func NewRANSDecoder(data []byte) RANSDecoder {
	if len(data) < 8 {
		return RANSDecoder{}
	}
	return RANSDecoder{binary.LittleEndian.Uint64(data), data[8:]}
}

// Slot returns a point in the next symbol's interval.
func (d RANSDecoder) Slot() uint32 { return uint32(d.state) & (1<<RANSBits - 1) }

// Advance passes the symbol whose interval has freq slots, where offset is Slot less
// the interval's start.
func (d RANSDecoder) Advance(offset, freq uint32) RANSDecoder {
	d.state = d.state>>RANSBits*uint64(freq) + uint64(offset)
	if d.state < ransLow && len(d.data) >= 4 {
		d.state, d.data = d.state<<32|uint64(binary.LittleEndian.Uint32(d.data)), d.data[4:]
	}
	return d
}

// Finish returns the data after the run, or ErrCorrupt if the symbols read were not
// the run's.
func (d RANSDecoder) Finish() ([]byte, error) {
	if d.state != ransLow {
		return nil, ErrCorrupt
	}
	return d.data, nil
}
