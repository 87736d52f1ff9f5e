package bytemix

import (
	"encoding/binary"
	"math/bits"

	"github.com/protzip/protzip/internal/heap"
)

// A match follows an earlier place that the text resembles, and expects the byte
// that comes next there. It holds on past a wrong byte, as a mutated copy needs.
type match struct {
	seed   int      // how many bytes must agree for a place to be found
	places []uint32 // by the hash of a seed, the place after its last occurrence
	hash   uint32   // of the last seed bytes
	fade   uint32   // the weight in hash of the byte that leaves it
	shift  int      // turns a hash into an index of places

	next   int    // the place of the expected byte; 0 if there is none
	length int    // bytes that have agreed since the last miss
	misses uint16 // a bit for each recent byte, set if it was wrong
}

const (
	rollingBase = 0x2f0b4c47
	// maxLength is as far as a match's length is counted.
	maxLength = 255
	// A place takes over a match if it differs less in the last span bytes.
	span = 64
	// maxMisses is how many of the last 16 bytes may be wrong before a match is dropped.
	// A new match cannot start with more, since its seed agrees.
	maxMisses = 10
	// matchStates counts the results of state.
	matchStates = 9 * (maxMisses + 1)
)

func newMatch(seed, tableBits int) match {
	m := match{seed: seed, places: heap.Table[uint32](1 << tableBits), fade: 1, shift: 32 - tableBits}
	for range seed {
		m.fade *= rollingBase
	}
	return m
}

// state says how far the match can be trusted.
func (m *match) state() int {
	return bits.Len(uint(m.length))*(maxMisses+1) + bits.OnesCount16(m.misses)
}

// start makes the match ready for what follows seen, after bytes that it was not shown.
func (m *match) start(seen []byte) {
	m.hash, m.next, m.length, m.misses = 0, 0, 0, 0
	for _, b := range seen[max(len(seen)-m.seed, 0):] {
		m.hash = m.hash*rollingBase + uint32(b)
	}
}

// advance takes in the last byte of seen.
func (m *match) advance(seen []byte) {
	at := len(seen)
	last := seen[at-1]
	if m.next > 0 {
		m.length, m.misses = min(m.length+1, maxLength), m.misses<<1
		if seen[m.next] != last {
			m.length, m.misses = 0, m.misses|1
		}
		m.next++
		if bits.OnesCount16(m.misses) > maxMisses {
			m.next, m.length, m.misses = 0, 0, 0
		}
	}
	m.hash = m.hash*rollingBase + uint32(last)
	if at > m.seed {
		m.hash -= m.fade * uint32(seen[at-1-m.seed])
	}
	slot := &m.places[m.hash*golden>>m.shift]
	place := int(*slot)
	*slot = uint32(at)
	if place == m.next || place < span || m.length >= span {
		return
	}
	recent := seen[at-span:]
	rival := differences(recent, seen[place-span:])
	if rival<<(span-m.seed) != 0 { // only the hashes agree
		return
	}
	if m.next < span || bits.OnesCount64(rival) < bits.OnesCount64(differences(recent, seen[m.next-span:])) {
		m.next, m.length, m.misses = place, bits.TrailingZeros64(rival), uint16(rival)
	}
}

// differences has a bit for each of the first span bytes of a and b, the last lowest,
// that is set if they differ.
func differences(a, b []byte) (differ uint64) {
	const (
		low7   = 0x7f7f7f7f7f7f7f7f
		gather = 0x8040201008040201 // moves the low bit of each byte into the top byte, the first highest
	)
	for i := 0; i < span; i += 8 {
		x := binary.LittleEndian.Uint64(a[i:]) ^ binary.LittleEndian.Uint64(b[i:])
		differ = differ<<8 | (x&low7+low7|x)&^low7>>7*gather>>56
	}
	return differ
}
