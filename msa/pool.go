package msa

import (
	"encoding/binary"
	"slices"
)

// A pool is the coded rows that predict the current one: its parent, then the rows
// near the parent in the tree.
//
// The current row is taken to be a mosaic of them, as in Li and Stephens' copying
// model. Each member has two weights, the chances that it is the one being copied if
// switches are rare and if they are common, and a third that is fixed.
type pool struct {
	members []member
	mass    [32]masses // the weights behind each symbol at the current position
	total   masses
	voiced  uint32 // the symbols that have any
	core    int    // the members that came from the tree
	lead    int    // the member with the most weight
}

type member struct {
	cells      []byte
	slow, fast uint32
	prior      uint32
	row        int32
	said       uint8 // its symbol at the current position
	hits       uint8 // whether it was right at the last eight, newest lowest
	list       insertions
	next       insertion
}

// masses are sums of the slow, the fast and the fixed weights, in massBits each.
type masses uint64

const (
	massBits = 21
	unitBits = 20 // each kind of weight sums to at most 1<<unitBits
)

func (m masses) slow() uint32  { return uint32(m) & (1<<massBits - 1) }
func (m masses) fast() uint32  { return uint32(m>>massBits) & (1<<massBits - 1) }
func (m masses) fixed() uint32 { return uint32(m >> (2 * massBits)) }

// poll gathers the members' symbols in a column. It returns the slow weight of those
// with an insertion before it.
func (p *pool) poll(column int) {
	p.mass = [32]masses{}
	var total masses
	var voiced uint32
	for i := range p.members {
		m := &p.members[i]
		s := m.cells[column] & symbolMask
		w := masses(m.slow) | masses(m.fast)<<massBits | masses(m.prior)<<(2*massBits)
		m.said = s
		p.mass[s] += w
		total += w
		voiced |= 1 << s
	}
	p.total, p.voiced = total, voiced
}

// learn reweighs the members once the position is known to hold symbol. Agreeing on
// a symbol counts for more the fewer have it.
func (p *pool) learn(symbol uint8, inRun bool) {
	mass := p.mass[symbol&symbolMask]
	rarity := (uint64(p.total.fixed()) + 1) << 8 / (uint64(mass.fixed()) + uint64(p.total.fixed())*uint64(P[10])/64 + 1)
	slowGain, fastGain := rarity*uint64(P[11])/16, rarity*uint64(P[12])/16
	if inRun {
		slowGain = slowGain * uint64(P[13]) / 16
	}
	slowShift, fastShift := uint(P[14])&31, uint(P[15])&31
	slowMiss, slowHit := factors(p.total.slow(), mass.slow(), slowGain, slowShift)
	fastMiss, fastHit := factors(p.total.fast(), mass.fast(), fastGain, fastShift)
	slowBy, fastBy := [2]uint64{slowMiss, slowHit}, [2]uint64{fastMiss, fastHit}
	var best uint32
	for i := range p.members {
		m := &p.members[i]
		hit := bit(m.said == symbol) & 1
		m.slow = uint32(uint64(m.slow)*slowBy[hit]>>20) + m.prior>>slowShift
		m.fast = uint32(uint64(m.fast)*fastBy[hit]>>20) + m.prior>>fastShift
		m.hits = m.hits<<1 | uint8(hit)
		best = max(best, (m.slow+m.fast)<<8|uint32(255-i))
	}
	p.lead = int(255 - best&255)
}

// enlist adds a row that has been found to agree of late. It takes the place of the
// weakest such row once there are recruits of them.
func (p *pool) enlist(m member) {
	weakest := p.core
	for i := range p.members {
		o := &p.members[i]
		if o.row == m.row {
			return
		}
		if i > p.core && o.slow+o.fast < p.members[weakest].slow+p.members[weakest].fast {
			weakest = i
		}
	}
	m.prior = 1 << unitBits >> P[84]
	m.slow, m.fast = 1<<unitBits>>P[86], 1<<unitBits>>P[87]
	if len(p.members) < p.core+P[83] {
		p.members = append(p.members, m)
	} else {
		p.members[weakest] = m
	}
}

// factors returns what the weights of the wrong and the right members are multiplied
// by, in units of 1<<-20, so that the right ones gain by gain/256 and the sum leaves
// room for the priors shifted down by shift.
func factors(total, right uint32, gain uint64, shift uint) (miss, hit uint64) {
	miss = (1<<unitBits - 1<<unitBits>>shift) << 20 / (uint64(total) + uint64(right)*gain>>8 + 2)
	return miss, miss + miss*gain>>8
}

// dissent sets each byte of dst to the OR of the members' differences from the first.
func (p *pool) dissent(dst []byte) {
	first := p.members[0].cells
	clear(dst)
	for k := 1; k < len(p.members); k++ {
		cells := p.members[k].cells
		for i := 0; i < len(dst); i += 8 {
			d := binary.LittleEndian.Uint64(first[i:]) ^ binary.LittleEndian.Uint64(cells[i:])
			binary.LittleEndian.PutUint64(dst[i:], binary.LittleEndian.Uint64(dst[i:])|d)
		}
	}
}

// A kinship is the tree of the rows coded so far in a strip. A copy of its parent is
// left out, and its children go to the row that it copies.
type kinship struct {
	nodes  []kin
	planes []block
	stride int
	queue  [][2]int32 // a row, and the one that the walk came from
	ranked []uint64
}

type kin struct {
	self               int32 // the row itself, or the one that it copies
	up, child, sibling int32
	surprise           uint16 // the row's mean share of misses
}

func (k *kinship) reset(rows, width int) {
	k.stride = blocksFor(width)
	k.nodes, k.planes = resize(k.nodes, rows), resize(k.planes, rows*k.stride)
}

func (k *kinship) blocks(row int32) []block { return k.planes[int(row)*k.stride:][:k.stride] }

// add enters a coded row under up, which is -1 or a row that is not a copy.
func (k *kinship) add(row, up int32, cells []byte) {
	k.nodes[row] = kin{self: row, up: up, child: -1, sibling: -1}
	if up >= 0 {
		k.nodes[row].sibling, k.nodes[up].child = k.nodes[up].child, row
	}
	slice(k.blocks(row), cells)
}

// nearest walks breadth first over reach rows from start, and returns them, start
// first and the others by their distance from it. Each is a distance above 32 bits
// of row.
func (k *kinship) nearest(start int32, reach int) []uint64 {
	queue := append(k.queue[:0], [2]int32{start, -1})
	for i := 0; i < len(queue) && len(queue) < reach; i++ {
		at, from := queue[i][0], queue[i][1]
		if up := k.nodes[at].up; up >= 0 && up != from {
			queue = append(queue, [2]int32{up, at})
		}
		for c := k.nodes[at].child; c >= 0 && len(queue) < reach; c = k.nodes[c].sibling {
			if c != from {
				queue = append(queue, [2]int32{c, at})
			}
		}
	}
	ranked, origin := append(k.ranked[:0], uint64(start)), k.blocks(start)
	for _, q := range queue[1:] {
		both, missing, extra := differences(origin, k.blocks(q[0]))
		ranked = append(ranked, uint64(both+missing+extra/4)<<32|uint64(q[0]))
	}
	slices.Sort(ranked[1:])
	k.queue, k.ranked = queue, ranked
	return ranked
}
