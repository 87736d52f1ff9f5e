package container

import (
	"math/bits"
	"slices"

	"github.com/protzip/protzip/bitstream"
)

const orderName = "a segment's unit order"

// Owners returns the block of each of the segment's units, or nil if the blocks
// take the units in turn.
func (h *Header) Owners(src Source) ([]uint32, error) {
	if h.Order.Length == 0 {
		return nil, nil
	}
	data, err := src.load(h.Order, orderName)
	if err != nil {
		return nil, err
	}
	owners, ok := DecodeOrder(h.unitCounts(), data)
	if !ok || sumNumbers(owners) != h.orderSum {
		return nil, damage(h.Order.Offset, "%s does not decode", orderName)
	}
	return owners, nil
}

// Members inverts Owners: it returns each block's units, numbered within the segment.
func (h *Header) Members(owners []uint32) [][]uint32 {
	members := make([][]uint32, len(h.Blocks))
	var next uint32
	for i, b := range h.Blocks {
		members[i] = make([]uint32, 0, b.Units)
		if owners != nil {
			continue
		}
		for range b.Units {
			members[i] = append(members[i], next)
			next++
		}
	}
	for unit, b := range owners {
		members[b] = append(members[b], uint32(unit))
	}
	return members
}

func (h *Header) unitCounts() []uint32 {
	counts := make([]uint32, len(h.Blocks))
	for i, b := range h.Blocks {
		counts[i] = uint32(b.Units)
	}
	return counts
}

// DecodeOrder is the inverse of EncodeOrder. It reports false if data is no order of
// that many units.
func DecodeOrder(counts []uint32, data []byte) ([]uint32, bool) {
	units := 0
	for _, n := range counts {
		units += int(n)
	}
	owners := make([]uint32, units)
	if !codeOrder(bitstream.NewRangeDecoder(data), counts, owners) {
		return nil, false
	}
	found := make([]uint32, len(counts))
	for _, b := range owners {
		found[b]++
	}
	return owners, slices.Equal(found, counts)
}

// EncodeOrder codes the owner of each of at most MaxUnits units. counts says how many
// each of two or more owners has, which is at least one.
func EncodeOrder(counts, owners []uint32) []byte {
	r := bitstream.NewRangeEncoder()
	codeOrder(r, counts, owners)
	if data := r.Finish(); len(data) > 0 {
		return data
	}
	return []byte{0} // an empty section would mean that there is no order
}

// codeOrder codes owners, or decodes into it, and reports whether the stream was
// sound. There are at least two blocks.
//
// The owners alternate between a stretch of strangers, units in neither of the two
// blocks used last, and a run in one of those two. A stranger's block is coded in
// proportion to the blocks' unit counts. Shuffled units thus cost one symbol each,
// and sorted ones two numbers a run.
func codeOrder(r *bitstream.Range, counts, owners []uint32) bool {
	var (
		strangers bitstream.Number
		back      [2]bitstream.Prob   // by whether there were strangers
		run       [2]bitstream.Number // by whether the run went back
	)
	shares := newShares(counts)
	mayHaveStrangers := len(counts) > 2
	last, before := uint32(0), uint32(1)
	for len(owners) > 0 {
		var count uint32
		if !r.Decoding() {
			count = countStrangers(owners, last, before)
		}
		count = r.Number(&strangers, count)
		if count > uint32(len(owners)) || count > 0 && !mayHaveStrangers {
			return false
		}
		for i, b := range owners[:count] {
			owners[i] = shares.code(r, b, min(last, before), max(last, before))
			last, before = owners[i], last
		}
		owners = owners[count:]
		if len(owners) == 0 {
			break
		}

		model := &run[0]
		if r.Bool(&back[min(count, 1)], owners[0] == before) {
			last, before = before, last
			model = &run[1]
		}
		var more uint32 // units in the run after its first
		if !r.Decoding() {
			more = countOwned(owners[1:], last)
		}
		more = r.Number(model, more)
		if more >= uint32(len(owners)) || r.Err() != nil {
			return false
		}
		for i := range more + 1 {
			owners[i] = last
		}
		owners = owners[more+1:]
	}
	return r.Err() == nil
}

// countStrangers returns how many strangers owners begins with, after the given two blocks.
func countStrangers(owners []uint32, last, before uint32) uint32 {
	for i, b := range owners {
		if b == last || b == before {
			return uint32(i)
		}
		last, before = b, last
	}
	return uint32(len(owners))
}

// countOwned returns how many units of one block owners begins with.
func countOwned(owners []uint32, block uint32) uint32 {
	for i, b := range owners {
		if b != block {
			return uint32(i)
		}
	}
	return uint32(len(owners))
}

// shares gives each block an interval as wide as its unit count.
type shares struct {
	starts []uint32 // block b has starts[b] to starts[b+1]
	first  []uint32 // first[p>>shift] is a block at or shortly before point p
	shift  int
}

func newShares(counts []uint32) *shares {
	s := &shares{starts: make([]uint32, len(counts)+1)}
	for i, n := range counts {
		s.starts[i+1] = s.starts[i] + n
	}
	total := s.starts[len(counts)]
	const stepBits = 5 // first has about 32 entries a block, so a search seldom takes a step
	s.shift = max(0, bits.Len32(total)-bits.Len(uint(len(counts)))-stepBits)
	var b uint32
	for p := uint32(0); p < total; p += 1 << s.shift {
		for s.starts[b+1] <= p {
			b++
		}
		s.first = append(s.first, b)
	}
	return s
}

// code codes block b with the intervals of the blocks low and high cut out. What lies
// past either moves by its width, which atLeast masks in or out.
func (s *shares) code(r *bitstream.Range, b, low, high uint32) uint32 {
	starts := s.starts
	lowWidth, highWidth := starts[low+1]-starts[low], starts[high+1]-starts[high]
	p := r.Target(starts[len(starts)-1] - lowWidth - highWidth)
	if r.Decoding() {
		p += lowWidth & atLeast(p, starts[low])
		p += highWidth & atLeast(p, starts[high])
		b = s.first[p>>s.shift]
		for starts[b+1] <= p {
			b++
		}
	}
	r.Take(starts[b]-lowWidth&atLeast(b, low)-highWidth&atLeast(b, high), starts[b+1]-starts[b])
	return b
}

// atLeast returns all ones if a >= b and else zero, without a branch to mispredict.
func atLeast(a, b uint32) uint32 { return ^uint32(int32(a-b) >> 31) }
