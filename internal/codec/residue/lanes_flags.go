package residue

import (
	"encoding/binary"
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/heap"
)

// A flag lane's state has 32 bits, so that all eight fit a vector, and moves 16 at a time.
const (
	flagBits  = 12
	flagTotal = 1 << flagBits
	flagLow   = 1 << 16

	// A lane's heat is a moving average of its mismatches, below 256.
	heatDecay = 3
	heatStep  = 255 >> heatDecay
	heats     = 16 // the levels of it that are told apart
)

// laneOdds holds the frequency of a match by heat, the last flag and the source's site.
// One entry more lets a kernel read them as 32 bits.
type laneOdds [heats*2*256 + 1]uint16

// flagContext returns the start of a row of laneOdds.
func flagContext(heat, miss uint32) uint32 { return heat>>4<<9 | miss<<8 }

// startHeats is a stripe's first heat, by class: about 256 times its share of mismatches.
var startHeats = [...]uint32{186, 170, 152, 133, 113, 92, 72, 51, 33, 20, 10, 4, 1}

// A flagCoder codes which residues of a piece differ from their sources.
type flagCoder struct {
	runCoder
	states [lanes]uint32
}

// code codes a piece whose stripes are len(misses) long. It sets bit j of misses[i] for a
// mismatch at place i of stripe j. A decoder ignores codes.
func (c *flagCoder) code(misses, sites, codes []uint8, identity uint8) {
	odds, heat := trainedLaneOdds[identity](), startHeats[identity]
	if c.encoding {
		weighFlags(c.reserve(lanes*len(misses)), misses, sites, codes, odds, heat)
		if c.tally != nil {
			c.tally.addFlags(misses, sites, identity)
		}
	} else {
		if c.symbols == 0 {
			for lane := range c.states {
				c.states[lane] = uint32(c.take(4))
			}
		}
		c.decode(misses, sites, odds, heat)
	}
	c.symbols += lanes * len(misses)
	if c.symbols >= laneRun {
		c.endRun()
	}
}

// eachFlag visits a piece's flags in their order, with the context and the site of each.
// flag returns 1 for a mismatch.
func eachFlag(misses, sites []uint8, heat uint32, flag func(step, lane int, context uint32) uint32) {
	var state [lanes]struct{ heat, miss uint32 }
	for lane := range state {
		state[lane].heat = heat
	}
	for step := range misses {
		var mask uint32
		for lane := range state {
			s := &state[lane]
			s.miss = flag(step, lane, flagContext(s.heat, s.miss)|uint32(sites[lane*len(misses)+step]))
			s.heat += heatStep&-s.miss - s.heat>>heatDecay
			mask |= s.miss << lane
		}
		misses[step] = uint8(mask)
	}
}

// A flagHistory is eachFlag's state for all the lanes at once, with a byte for each.
type flagHistory struct{ heats, misses uint64 }

// rows returns each lane's row of laneOdds, as flagContext picks it.
func (h flagHistory) rows() uint64 { return h.heats>>4&((heats-1)*bit.Ones8)<<1 | h.misses }

// after returns the history after one more flag in each lane.
func (h flagHistory) after(misses uint64) flagHistory {
	cooling := h.heats >> heatDecay & (0xff >> heatDecay * bit.Ones8)
	return flagHistory{h.heats - cooling + misses*heatStep, misses}
}

// mask returns a bit for each lane's last flag. The product gathers them in its top byte.
func (h flagHistory) mask() uint8 { return uint8(h.misses * 0x0102040810204080 >> 56) }

// match returns the frequency of a match at a site, in the row that the low byte of rows names.
func (o *laneOdds) match(rows uint64, site uint8) uint32 {
	return uint32(o[rows%(2*heats)<<8|uint64(site)])
}

// weighFlagsGo fills misses, and the interval of each flag. A match is the lower one.
func weighFlagsGo(intervals []uint32, misses, sites, codes []uint8, odds *laneOdds, heat uint32) {
	history := flagHistory{heats: uint64(heat) * bit.Ones8}
	codes = codes[:len(sites)]
	for step := range misses {
		row := (*[lanes]uint32)(intervals[step*lanes:])
		// Each lane shifts its byte out of rows, and its flag into missed.
		rows, missed, place := history.rows(), uint64(0), step
		for lane := range row {
			match := odds.match(rows, sites[place])
			miss := bit.Of[uint32]((codes[place]^sites[place])&codeMask != 0)
			row[lane] = match + (match<<16+flagTotal-2*match)&-miss
			rows >>= 8
			missed = missed>>8 | uint64(miss)<<56
			place += len(misses)
		}
		history = history.after(missed)
		misses[step] = history.mask()
	}
}

func (c *flagCoder) decodeGo(misses, sites []uint8, odds *laneOdds, heat uint32) {
	history := flagHistory{heats: uint64(heat) * bit.Ones8}
	for step := range misses {
		history = history.after(c.decodeRow(sites[step:], len(misses), odds, history.rows()))
		misses[step] = history.mask()
	}
	if c.at > len(c.data) {
		c.at, c.failed = len(c.data), true
	}
}

// decodeRow returns a byte for each lane, which is 1 for a mismatch. The lanes' sites are
// a stripe apart. Past the end of the data it reads zeros.
func (c *flagCoder) decodeRow(sites []uint8, stripe int, odds *laneOdds, rows uint64) (missed uint64) {
	place := 0
	// Each lane shifts its byte out of rows, and its flag into missed.
	for lane := range c.states {
		state, match := c.states[lane], odds.match(rows, sites[place])
		slot, share := state%flagTotal, state>>flagBits*match
		state -= share + match
		if matched := share + slot; slot < match {
			state = matched
		}
		missed = missed>>8 | bit.Of[uint64](slot >= match)<<56
		if state < flagLow {
			state <<= 16
			if c.at+2 <= len(c.data) {
				state |= uint32(binary.LittleEndian.Uint16(c.data[c.at:]))
			}
			c.at += 2
		}
		c.states[lane] = state
		rows >>= 8
		place += stripe
	}
	return missed
}

func (c *flagCoder) endRun() {
	if c.symbols == 0 {
		return
	}
	start := [lanes]uint32{flagLow, flagLow, flagLow, flagLow, flagLow, flagLow, flagLow, flagLow}
	c.symbols = 0
	if !c.encoding {
		c.failed = c.failed || c.states != start
		return
	}
	c.states, c.words = start, heap.Reuse(c.words, 2*len(c.intervals)+vectorSlack)
	at := packFlags(&c.states, c.words, c.intervals)
	for _, state := range c.states {
		c.out = binary.LittleEndian.AppendUint32(c.out, state)
	}
	c.out, c.intervals = append(c.out, c.words[at:]...), c.intervals[:0]
}

// packFlagsGo codes whole rows of intervals, the last first. It fills words from the end,
// and returns where they then start.
func packFlagsGo(states *[lanes]uint32, words []byte, intervals []uint32) int {
	at := len(words)
	for i := len(intervals) - 1; i >= 0; i-- {
		state, start, freq := states[i%lanes], intervals[i]>>16, intervals[i]&0xffff
		if state>>(32-flagBits) >= freq {
			at -= 2
			binary.LittleEndian.PutUint16(words[at:], uint16(state))
			state >>= 16
		}
		states[i%lanes] = state/freq<<flagBits + state%freq + start
	}
	return at
}

// listMisses lists the places of a piece's mismatches in the order of their flags, and
// counts them. misses has room for eight bytes more.
func listMisses(places *[maxPiece]uint16, misses []uint8) (n int) {
	stripe := len(misses)
	misses = misses[:stripe+8]
	binary.LittleEndian.PutUint64(misses[stripe:], 0)
	for step := 0; step < stripe; step += 8 {
		for word := binary.LittleEndian.Uint64(misses[step:]); word != 0; word &= word - 1 {
			flag := uint(bits.TrailingZeros64(word))
			places[uint(n)%maxPiece] = uint16(flag%lanes*uint(stripe) + flag/lanes + uint(step))
			n++
		}
	}
	return n
}
