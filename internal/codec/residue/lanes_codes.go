package residue

import (
	"encoding/binary"
	"slices"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/heap"
)

// A code lane's state has 64 bits, and moves 32 at a time.
const (
	codeBits  = 14 // the total fits a signed word, which a vector can compare
	codeTotal = 1 << codeBits
	codeLow   = 1 << 31

	// Fewer residues than this are coded with one lane, since each lane's state costs bytes.
	allLanesFrom = 1 << 16

	// A table is picked by two contexts: a code or endContext, and a number below kinds.
	setSize = (int(endContext) + 1) * kinds
	// There is a set of tables for literals, and two for substitutions.
	setCount = 3
	// A set is rebuilt after the batch that brings it firstDue codes, and then at doubling
	// periods up to lastDue.
	firstDue = 64
	lastDue  = 1 << 17

	countStep  = 16      // what a code adds to its count, so that a trained count can be a fraction of one
	countLimit = 1 << 22 // a table's counts are halved past this, so that it keeps adapting
)

// A tableSet holds the distribution of codes in each of its contexts. It starts from
// trained counts, counts what it codes, and is static between rebuilds.
type tableSet struct {
	// bounds[t][c] is one less than the start of code c's interval, so that a slot's code is
	// one less than the number of bounds below it.
	bounds      [setSize][32]int16
	counts      [setSize][32]uint32
	sums        [setSize]uint32 // of the counts, at the last rebuild
	due, period int
	number      int      // among the trained sets
	_           [40]byte // fills the cache line
}

func (s *tableSet) rebuild() {
	s.period = min(max(2*s.period, firstDue), lastDue)
	s.due = s.period
	for t := range s.counts {
		counts, sum := &s.counts[t], uint32(1)
		for i := 0; i < len(counts); i += 4 {
			sum += counts[i] + counts[i+1] + counts[i+2] + counts[i+3]
		}
		if sum == s.sums[t] {
			continue
		}
		s.sums[t] = sum
		// Every code gets one slot, and the last one what rounding leaves.
		scale, running, bounds := uint64(codeTotal-amino.Codes)<<32/uint64(sum), uint64(0), &s.bounds[t]
		for code, n := range counts[:amino.Codes] {
			bounds[code] = int16(int(running*scale>>32) + code - 1)
			running += uint64(n)
		}
		bounds[amino.Codes], bounds[amino.Codes+1] = codeTotal-1, codeTotal-1
		if sum > countLimit {
			for code := range counts {
				counts[code] /= 2
			}
		}
	}
}

// A codeCoder codes residues with tables. The lanes take the codes of a run in turn.
type codeCoder struct {
	runCoder
	states [lanes]uint64
	last   int // the last lane in use: 0 or lanes-1

	hints *[setCount][setSize]hintTable // nil until decodeGo needs them
}

// A hintTable remembers, for each span of a table's slots, the code at its start. A hint is
// checked before it is believed, so no rebuild has to renew it.
type hintTable [codeTotal / hintSpan]uint8

// hintSpan is less than most codes' intervals, and fits a hintTable into a cache line.
const hintSpan = codeTotal / 64

// code codes a batch, each code with the table that its two contexts pick.
func (c *codeCoder) code(s *tableSet, codes, first, second []uint8) {
	if len(codes) == 0 {
		return
	}
	first, second = first[:len(codes)], second[:len(codes)]
	if c.encoding {
		intervals := c.reserve(len(codes))[:len(codes)]
		for i, code := range codes {
			t := int(first[i])*kinds + int(second[i])
			low := s.bounds[t][code&codeMask]
			intervals[i] = uint32(low+1)<<16 | uint32(s.bounds[t][(code+1)&codeMask]-low)
			s.counts[t][code&codeMask] += countStep
		}
		if c.tally != nil {
			c.tally.addCodes(s.number, codes, first, second)
		}
	} else {
		if c.symbols == 0 {
			for lane := range c.last + 1 {
				c.states[lane] = c.take(8)
			}
		}
		c.decode(s, codes, first, second)
	}
	s.due -= len(codes)
	if s.due <= 0 {
		s.rebuild()
	}
	c.symbols += len(codes)
	if c.symbols >= laneRun {
		c.endRun()
	}
}

// decodeGo has one branch that depends on a code, and takes it only when the code is neither
// its hint nor the next. So the processor overlaps the lanes' work.
func (c *codeCoder) decodeGo(s *tableSet, codes, first, second []uint8) {
	data := c.data[c.at:]
	if len(data) < 4*len(codes) {
		c.decodeWarily(s, codes, first, second)
		return
	}
	if c.hints == nil {
		c.hints = new([setCount][setSize]hintTable)
	}
	first, second = first[:len(codes)], second[:len(codes)]
	hints, read := &c.hints[s.number], 0
	for i := range codes {
		t := uint(first[i])*kinds + uint(second[i])
		lane := &c.states[(c.symbols+i)&c.last&(lanes-1)]
		bounds, slot := &s.bounds[t], int(*lane%codeTotal)
		hint := &hints[t][slot/hintSpan]
		code := int(*hint)
		code += bit.Of[int](int(bounds[(code+1)&codeMask]) < slot)
		low, high := int(bounds[code&codeMask]), int(bounds[(code+1)&codeMask])
		if slot <= low || slot > high {
			*hint = uint8(codeAt(bounds, slot-slot%hintSpan))
			code = codeAt(bounds, slot)
			low, high = int(bounds[code]), int(bounds[code+1])
		}
		codes[i] = uint8(code)
		s.counts[t][code&codeMask] += countStep

		state := *lane>>codeBits*uint64(high-low) + uint64(slot-low-1)
		refilled := state<<32 | uint64(binary.LittleEndian.Uint32(data[read:read+4]))
		read += 4 * bit.Of[int](state < codeLow)
		if state < codeLow {
			state = refilled
		}
		*lane = state
	}
	c.at += read
}

// decodeWarily decodes a batch within which the data may end.
func (c *codeCoder) decodeWarily(s *tableSet, codes, first, second []uint8) {
	for i := range codes {
		t, state := int(first[i])*kinds+int(second[i]), &c.states[(c.symbols+i)&c.last]
		bounds, slot := &s.bounds[t], int(*state%codeTotal)
		code := codeAt(bounds, slot)
		low, high := int(bounds[code]), int(bounds[code+1])
		*state = *state>>codeBits*uint64(high-low) + uint64(slot-low-1)
		if *state < codeLow {
			*state = *state<<32 | c.take(4)
		}
		codes[i] = uint8(code)
		s.counts[t][code] += countStep
	}
}

// codeAt returns the code that has slot. It is a binary search in which the sign of a
// difference, spread over the word, stands for each branch.
func codeAt(bounds *[32]int16, slot int) (code int) {
	for step := len(bounds) / 2; step > 0; step /= 2 {
		code += (int(bounds[(code+step)&codeMask]) - slot) >> 16 & step
	}
	return code
}

func (c *codeCoder) endRun() {
	if c.symbols == 0 {
		return
	}
	states := [lanes]uint64{codeLow, codeLow, codeLow, codeLow, codeLow, codeLow, codeLow, codeLow}
	c.symbols = 0
	if !c.encoding {
		c.failed = c.failed || !slices.Equal(c.states[:c.last+1], states[:c.last+1])
		return
	}
	c.words = heap.Reuse(c.words, 2*len(c.intervals)+8*lanes)
	words, intervals, at, last := c.words, c.intervals, len(c.words), uint(c.last)
	for i := len(intervals) - 1; i >= 0; i-- {
		state, start, freq := states[uint(i)&last%lanes], uint64(intervals[i]>>16), uint64(intervals[i]&0xffff)
		full := bit.Of[int](state>>(63-codeBits) >= freq)
		binary.LittleEndian.PutUint32(words[at-4:at], uint32(state))
		state, at = state>>(32*full&63), at-4*full
		states[uint(i)&last%lanes] = state/freq<<codeBits + state%freq + start
	}
	for _, state := range states[:last+1] {
		c.out = binary.LittleEndian.AppendUint64(c.out, state)
	}
	c.out, c.intervals = append(c.out, words[at:]...), intervals[:0]
}
