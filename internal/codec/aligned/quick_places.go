package aligned

import (
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/counts"
)

// zoneSlots is the width of a zone, within which a place is one symbol.
const zoneSlots = counts.Symbols

// placeStates is the number of situations that a placeModel tells apart.
const placeStates = 4

// A placeModel codes where a row has something that its parent lacks, such as the start
// of a gap. Each zone in turn has a flag, and the first that is set a symbol for the place.
type placeModel struct {
	zones      []zone
	width      [placeStates][2][zoneSlots + 1]weight // by whether the range starts at the row's last place, and its width
	history    [placeStates][8][8]weight             // by the places found in the row, and the caller's hint
	affinities [zoneSlots + 1]counts.Affinity        // by where in the zone the row's last place was, if there
}

type zone struct {
	odds   [placeStates]weight
	shares counts.Shares
}

func (m *placeModel) init() {
	const startRarity = 64 // slots for each place
	setNeutral(m.affinities[:])
	for state := range m.width {
		for fresh := range 2 {
			for n := range m.width[state][fresh] {
				m.width[state][fresh][n] = weight(log2(uint32(n))-log2(startRarity)) * (counts.Bit / 16)
			}
		}
	}
}

func setNeutral(affinities []counts.Affinity) {
	for i := range affinities {
		for s := range affinities[i].Of {
			affinities[i].Of[s] = counts.Neutral
		}
	}
}

// begin starts a strip of n slots. open, unless it is nil, has those that can be found.
func (m *placeModel) begin(n int, open []bool) {
	m.zones = zeroed(m.zones, n/zoneSlots+1)
	for j := range n {
		if open == nil || open[j] {
			m.zones[j/zoneSlots].shares.Of[j%zoneSlots] = counts.Mass / zoneSlots
		}
	}
}

// A trail is what a placeModel has found in a row.
type trail struct {
	last  int // the latest place, or -1
	count int
}

// find codes the first place in [from, to), or to if there is none. An encoder's is next.
// A zone's hint is its count of hints or, without those, its distance from the last place.
func (m *placeModel) find(c *counts.Coder, t *trail, from, to, next, state int, hints *counts.Set) int {
	for from < to {
		first := from &^ (zoneSlots - 1)
		z, end := &m.zones[from/zoneSlots], min(first+zoneSlots, to)
		hint := 0
		if hints != nil {
			hint = min(bits.OnesCount32(uint32(hints[first/64%len(hints)]>>(first%64)))/3, 7)
		} else {
			hint = min(bits.Len(uint(from-t.last))*3/4, 7)
		}
		fresh := bit.Of[int](t.count > 0 && from == t.last+1)
		if !c.Flag(next < end, &z.odds[state], &m.width[state][fresh][end-from], &m.history[state][min(t.count, 7)][hint]) {
			from = end
			continue
		}
		allowed := uint32(1<<(end-first) - uint64(1)<<(from-first))
		a := &m.affinities[zoneSlots]
		if fresh != 0 {
			a = &m.affinities[from-first]
		}
		t.last = first + int(c.Symbol(&z.shares, a, allowed, uint8(next-first)))
		t.count++
		return t.last
	}
	return to
}
