package aligned

import (
	"encoding/binary"

	"github.com/protzip/protzip/internal/bit"
)

// A panel is the coded rows that predict the current one: its parent, the rows near
// the parent in the tree, and recruits found along the way.
//
// The current row is taken to be a mosaic of them, as in Li and Stephens' copying
// model. Each member has two weights, the chances that it is the one being copied if
// switches are rare and if they are common, and a third, its prior, that is fixed.
type panel struct {
	effort
	matrix []byte // the strip's rows as cells, after a blank one
	stride int

	members []member
	core    int // how many came from the tree
	lead    int // the one with the most weight
	// For each column, the OR of the differences from the parent's cell, over the
	// core and over its first nearMembers.
	dissent, nearDissent []byte

	// The members' symbols in the column last polled.
	mass   [32]masses
	total  masses
	voiced uint32 // the symbols that have any mass
}

type member struct {
	cells             []byte
	slow, fast, prior uint32
	row               int32
	said              uint8  // its symbol in the column last polled
	hits              uint8  // whether it was right at the last eight, newest lowest
	passed            uint32 // bytes of its insertions that lie behind
}

// masses are sums of the slow, the fast and the fixed weights, in massBits each.
type masses uint64

const (
	massBits = 21
	unitBits = 20 // each kind of weight sums to about 1<<unitBits, and never to twice that

	// At each column, 1>>switch of a weight goes back to the priors.
	slowSwitch, fastSwitch = 7, 4
	// Agreeing on a symbol that all have multiplies a weight by 1+gain/16; a rarer
	// one does more.
	slowGain, fastGain = 10, 24
)

func (m masses) slow() uint32  { return uint32(m) & (1<<massBits - 1) }
func (m masses) fast() uint32  { return uint32(m>>massBits) & (1<<massBits - 1) }
func (m masses) fixed() uint32 { return uint32(m >> (2 * massBits)) }

// begin starts a strip.
func (p *panel) begin(rows, width int) {
	p.stride = width
	p.matrix = zeroed(p.matrix, (rows+1)*width+8) // gather reads whole words
	p.dissent, p.nearDissent = resize(p.dissent, (width+7)&^7), resize(p.nearDissent, (width+7)&^7)
}

// cells returns the matrix from the start of a row on; row -1 is blank.
func (p *panel) cells(row int32) []byte { return p.matrix[int(row+1)*p.stride:] }

// gather fills the panel with the rows nearest to up, or with a blank row if up is -1.
// Priors fall with rank, and are higher for rows that were themselves surprising,
// since those repeat the others less.
func (p *panel) gather(kin *kinship, up int32) {
	p.members, p.lead = p.members[:0], 0
	if up < 0 {
		p.members = append(p.members, member{row: -1, prior: 1})
	} else {
		ranked := kin.nearest(up, p.reach)
		for i, entry := range ranked[:min(len(ranked), p.kin)] {
			novelty := uint32(min(kin.nodes[int32(entry)].surprise, 40000))>>6 + 64
			p.members = append(p.members, member{row: int32(entry), prior: novelty << 8 / uint32(i+3)})
		}
	}
	var sum uint64
	for i := range p.members {
		sum += uint64(p.members[i].prior)
	}
	p.core = len(p.members)
	scale, first := 1<<(unitBits+20)/sum, p.cells(p.members[0].row)
	clear(p.dissent)
	for k := range p.members {
		m := &p.members[k]
		m.prior = uint32(uint64(m.prior) * scale >> 20)
		m.cells, m.slow, m.fast, m.hits = p.cells(m.row), m.prior, m.prior, 0xff
		for i := 0; i < len(p.dissent); i += 8 {
			d := binary.LittleEndian.Uint64(first[i:]) ^ binary.LittleEndian.Uint64(m.cells[i:])
			binary.LittleEndian.PutUint64(p.dissent[i:], binary.LittleEndian.Uint64(p.dissent[i:])|d)
		}
		if k == min(p.core, p.near)-1 {
			copy(p.nearDissent, p.dissent)
		}
	}
}

// enlist adds a row that has agreed of late, in place of the weakest recruit if there
// is no room.
func (p *panel) enlist(row int32) {
	weakest, least := 0, uint32(1<<32-1)
	for i := range p.members {
		m := &p.members[i]
		if m.row == row {
			return
		}
		if i >= p.core && m.slow+m.fast < least {
			weakest, least = i, m.slow+m.fast
		}
	}
	if len(p.members) < p.core+p.recruits {
		weakest, p.members = len(p.members), append(p.members, member{})
	}
	const unit = 1 << unitBits
	p.members[weakest] = member{cells: p.cells(row), row: row, hits: 7, slow: unit / 64, fast: unit / 8, prior: unit / 128}
}

// poll gathers the members' symbols in a column.
func (p *panel) poll(column int) {
	p.mass = [32]masses{}
	var total masses
	var voiced uint32
	members := p.members
	for i := range members {
		m := &members[i]
		s := m.cells[column] & symbolMask
		w := masses(m.slow) | masses(m.fast)<<massBits | masses(m.prior)<<(2*massBits)
		m.said = s
		p.mass[s] += w
		total += w
		voiced |= 1 << s
	}
	p.total, p.voiced = total, voiced
}

// rarityOf[n] is 16 over about the share n/64.
var rarityOf = func() (t [128]uint64) {
	for n := range t {
		t[n] = 16 * 64 / uint64(n+3)
	}
	return t
}()

// learn reweighs the members once the polled column is known to hold symbol. Going
// on with a run of gaps is weak evidence of kinship.
func (p *panel) learn(symbol uint8, inRun bool) {
	mass := p.mass[symbol&symbolMask]
	rarity := rarityOf[mass.fixed()>>(unitBits-6)&127]
	slowBy := factors(p.total.slow(), mass.slow(), rarity*slowGain>>(3*bit.Of[int](inRun)), slowSwitch)
	fastBy := factors(p.total.fast(), mass.fast(), rarity*fastGain, fastSwitch)
	var best uint32
	members := p.members
	for i := range members {
		m := &members[i]
		hit := bit.Of[int](m.said == symbol) & 1
		slow := uint32(uint64(m.slow)*slowBy[hit]>>20) + m.prior>>slowSwitch
		fast := uint32(uint64(m.fast)*fastBy[hit]>>20) + m.prior>>fastSwitch
		m.slow, m.fast, m.hits = slow, fast, m.hits<<1|uint8(hit)
		best = max(best, (slow+fast)<<8|uint32(^uint8(i)))
	}
	p.lead = int(^uint8(best))
}

// factors returns what the weights of the wrong and the right members are multiplied
// by, in units of 1<<-20, so that the right ones gain by gain/256 and the sum leaves
// room for the priors shifted down by shift.
func factors(total, right uint32, gain uint64, shift uint) [2]uint64 {
	miss := (1<<unitBits - 1<<unitBits>>shift) << 20 / (uint64(total) + uint64(right)*gain>>8 + 2)
	return [2]uint64{miss, miss + miss*gain>>8}
}
