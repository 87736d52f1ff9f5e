package tables

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/amino"
)

const (
	ransTotal = 1 << bitstream.RANSBits
	guideBits = 8
	// A table is rebuilt after firstPeriod symbols, then at doubling periods up to
	// lastPeriod. Its counts are halved past countLimit, so that it keeps adapting.
	firstPeriod = 64
	lastPeriod  = 4096
	countLimit  = 1 << 22
	countStep   = 16
)

// A table is the distribution of codes in one context. It starts from trained
// counts, counts what it codes, and is static between rebuilds.
type table struct {
	due    int32
	period int32
	ranges [32]interval
	counts [32]uint32
	guide  [1 << guideBits]uint8 // the first code that reaches each run of slots
}

// An interval is the slots of one code.
type interval struct{ start, freq uint16 }

// A prior is a table's trained counts of the standard residues, in 1/countStep.
type prior [amino.Standard]uint16

func (t *table) start(p *prior) {
	*t = table{period: firstPeriod / 2}
	for code, n := range p {
		t.counts[code] = uint32(n)
	}
	t.rebuild()
}

// count records a code.
func (t *table) count(code uint8) {
	t.counts[code&codeMask] += countStep
	t.due--
	if t.due == 0 {
		t.rebuild()
	}
}

func (t *table) rebuild() {
	t.period = min(2*t.period, lastPeriod)
	t.due = t.period
	sum := uint64(1)
	for _, n := range t.counts {
		sum += uint64(n)
	}
	scale := uint64(ransTotal-amino.Codes) << 32 / sum
	var running uint64
	var start, guided uint32
	for code := range amino.Codes {
		running += uint64(t.counts[code])
		end := uint32(running*scale>>32) + uint32(code) + 1
		if code == amino.Codes-1 {
			end = ransTotal
		}
		t.ranges[code] = interval{start: uint16(start), freq: uint16(end - start)}
		start = end
		for ; guided<<(bitstream.RANSBits-guideBits) < end; guided++ {
			t.guide[uint8(guided)] = uint8(code)
		}
		if sum > countLimit {
			t.counts[code] /= 2
		}
	}
}

// find returns the code whose interval holds slot, the slot's offset in it, and its size.
func (t *table) find(slot uint32) (code uint8, offset, freq uint32) {
	for code = t.guide[uint8(slot>>(bitstream.RANSBits-guideBits))]; ; code++ {
		r := &t.ranges[code&codeMask]
		offset = slot - uint32(r.start)
		if offset < uint32(r.freq) {
			return code, offset, uint32(r.freq)
		}
	}
}
