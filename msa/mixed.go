package msa

import (
	"bytes"
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/mixer"
)

// A cell, as the mixing methods hold it, is a symbol and two flags.
const (
	symbolMask   = 31
	hasInsertion = 1 << 5 // in the slot before it
	oddCase      = 1 << 6 // a letter in the other case than its column's
)

// Symbols are the alphabet's numbers, up to escape. The last two are not always needed.
const (
	gapSymbol = 0
	escape    = mixer.MaxSymbols - 2 // this number or a higher one, which follows
	noSymbol  = 31                   // a vote for it has no effect
)

// A rowCoder is the Mixed and Max methods for one strip. It codes the rows parents
// first, each from left to right.
type rowCoder struct {
	c        *bitstream.Range
	alphabet *alphabet
	effort   effort
	cellOf   [256]uint8
	cells    cellModel
	inserts  slotModel
	stems    stemModel
	pool     pool
	kin      kinship

	same, mixedCase [2]bitstream.Prob
	odd             [2][2][4]bitstream.Prob
	escaped         [256]bitstream.Prob

	// The strip being coded.
	grid    *grid
	strip   *strip
	matrix  []byte // its rows as cells, after a blank one
	stride  int
	open    []bool
	dissent []byte

	// The row being coded.
	hasOdd bool
	odds   int // whether its last two letters had oddCase
}

// An effort is what sets Max apart from Mixed.
type effort struct {
	members, reach int // the pool's size, and how many rows it is chosen from
	full           bool
}

func newRowCoder(c *bitstream.Range, g *group, m Method) *rowCoder {
	k := &rowCoder{c: c, alphabet: &g.alphabet, effort: effort{P[20], P[21], false}}
	if m == Max {
		k.effort = effort{P[22], P[23], true}
	}
	for b, n := range g.alphabet.number {
		k.cellOf[b] = min(n, escape) | uint8(bit(isLower(byte(b))))*oddCase
	}
	symbols := min(len(g.alphabet.symbols), escape+1)
	widest, largest := 0, 0
	for _, grid := range g.grids {
		widest = max(widest, grid.width/g.strips+2)
		largest = max(largest, grid.rows*(grid.width/g.strips+2))
	}
	k.cells.init(symbols, widest, largest, k.effort.full)
	k.inserts.init(symbols, largest)
	k.loadWeights()
	return k
}

func (k *rowCoder) row(r int32) []byte { return k.matrix[int(r+1)*k.stride:] }

func (k *rowCoder) code(g *grid, s *strip) error {
	from, to := g.columns(s)
	k.grid, k.strip, k.stride, k.open = g, s, s.to-s.from, g.openSlots(s)
	if k.stride == 0 {
		return nil
	}
	k.matrix = resize(k.matrix, (g.rows+1)*k.stride+8) // pool.dissent reads whole words
	clear(k.matrix)
	k.dissent = resize(k.dissent, (k.stride+7)&^7)
	k.kin.reset(g.rows, k.stride)
	k.cells.begin(k.stride)
	k.inserts.begin(k.stride)
	if k.alphabet.base != protein && g.width <= maxStemWidth {
		var stems []stem
		if !k.c.Decoding() && P[78] > 0 {
			stems = findStems(g, k.alphabet, from, to)
		}
		if err := k.stems.code(k.c, stems, k.cells.columns[:to-from]); err != nil {
			return err
		}
	}
	last, copied := int32(-1), false
	for _, r := range g.order {
		// A root is predicted by the row coded before it.
		up := last
		if p := g.parents[r]; p >= 0 {
			up = k.kin.nodes[p].self
		}
		raw := g.row(r)[from:to]
		if up >= 0 {
			like := g.row(up)[from:to]
			copied = k.c.Bool(&k.same[bit(copied)], bytes.Equal(raw, like) && bytes.Equal(s.of(r), s.of(up)))
			if copied && k.c.Decoding() {
				if copy(raw, like); s.extents != nil {
					s.extents[r] = s.extents[up]
				}
			}
		}
		if copied {
			k.kin.nodes[r].self = up
		} else if err := k.codeRow(r, up, raw); err != nil {
			return err
		}
		if last = k.kin.nodes[r].self; k.c.Err() != nil {
			return k.c.Err()
		}
	}
	return nil
}

// gather fills the pool with the rows nearest to up, or with a blank row if up is -1.
func (k *rowCoder) gather(up int32) {
	p := &k.pool
	p.members, p.lead = p.members[:0], 0
	ranked := []uint64{1<<32 - 1}
	if up >= 0 {
		ranked = k.kin.nearest(up, k.effort.reach)
	}
	var sum uint32
	for i, entry := range ranked[:min(len(ranked), k.effort.members)] {
		r := int32(entry)
		m := member{row: r, cells: k.row(r), hits: 0xff, list: k.strip.of(r), next: insertion{slot: -1}}
		m.prior = 1 << 14 / uint32(i+P[24])
		if r >= 0 {
			m.prior = m.prior * (uint32(min(int(k.kin.nodes[r].surprise), P[26]<<8))>>6 + uint32(P[25])) >> 6
		}
		m.slow = m.prior
		if i == 0 {
			m.prior = m.prior * uint32(P[27]) / 4
		}
		sum += m.prior
		p.members = append(p.members, m)
	}
	for i := range p.members {
		m := &p.members[i]
		m.prior = uint32(uint64(m.prior) << unitBits / uint64(sum))
		m.slow, m.fast = m.prior, m.prior
	}
	p.core = len(p.members)
}

func (k *rowCoder) codeRow(r, up int32, raw []byte) error {
	c, m := k.c, &k.cells
	k.gather(up)
	k.pool.dissent(k.dissent)
	surprise := 1 << 15
	if up >= 0 {
		surprise = int(k.kin.nodes[up].surprise)
	}
	own, parent := k.row(r)[:k.stride], k.pool.members[0].cells
	m.beginRow(own, r, surprise, len(k.pool.members)-bit(up < 0))
	k.inserts.beginRow()
	list := k.strip.of(r)
	k.hasOdd = c.Bool(&k.mixedCase[bit(k.hasOdd)], !c.Decoding() && hasLower(raw, list))
	in := list.next()
	for j := range own {
		var flags uint8
		if k.open[j] && k.inserts.codeFlag(c, &k.pool, j, k.dissent[j], m, in.slot == k.strip.from+j) {
			if err := k.codeInsertion(r, j, in.text); err != nil {
				return err
			}
			flags, in = hasInsertion, list.next()
		}
		if j == len(raw) { // the last slot has no column
			own[j] = flags
			break
		}
		symbol := m.code(c, &k.pool, j, k.dissent[j]&symbolMask == 0, flags != 0, k.cellOf[raw[j]]&symbolMask)
		if r := m.recruit; r >= 0 {
			k.pool.enlist(member{row: r, cells: k.row(r), hits: 7, list: k.strip.of(r), next: insertion{slot: -1}})
		}
		b := k.codeByte(symbol, raw[j], parent[j])
		if own[j] = symbol | flags | k.cellOf[b]&oddCase; c.Decoding() {
			if raw[j] = b; j&1023 == 0 && c.Err() != nil {
				return c.Err()
			}
		}
	}
	k.kin.add(r, up, own)
	k.kin.nodes[r].surprise = m.endRow()
	return nil
}

func hasLower(cells []byte, list insertions) bool {
	for {
		for _, b := range cells {
			if isLower(b) {
				return true
			}
		}
		if cells = list.next().text; cells == nil {
			return false
		}
	}
}

// codeByte codes what b has beyond its symbol: an escaped number, and its case.
// above is the parent's cell.
func (k *rowCoder) codeByte(symbol, b, above uint8) byte {
	n := uint32(symbol)
	if symbol == escape {
		n = k.c.Tree(k.escaped[:], uint32(k.alphabet.number[b]))
	}
	plain := k.alphabet.symbol(n)
	if !k.hasOdd || !isLower(plain|caseBit) {
		return plain
	}
	odds := &k.odd[bit(above&oddCase != 0)][bit(above == gapSymbol)][k.odds]
	odd := bit(k.c.Bool(odds, isLower(b)))
	k.odds = k.odds<<1&3 | odd
	return plain | byte(odd*caseBit)
}

// codeInsertion codes the insertion that row r has in the strip's slot j.
func (k *rowCoder) codeInsertion(r int32, j int, text []byte) error {
	m := &k.inserts
	m.beginText(&k.pool, j, k.strip.from+j)
	decoded := m.text[:0]
	for i := 0; ; i++ {
		symbol, b := uint8(endOfText), byte(0)
		if i < len(text) {
			b = text[i]
			symbol = 1 + k.cellOf[b]&symbolMask
		}
		if symbol = m.codeSymbol(k.c, &k.cellOf, i, symbol); symbol == endOfText {
			break
		}
		if decoded = append(decoded, k.codeByte(symbol-1, b, gapSymbol)); k.c.Decoding() {
			if k.c.Err() != nil || k.grid.overfull(k.strip, i) {
				return corrupt("insertion")
			}
		}
	}
	if m.text = decoded; k.c.Decoding() {
		if len(decoded) == 0 {
			return corrupt("insertion")
		}
		k.grid.add(k.strip, r, k.strip.from+j, decoded)
	}
	return nil
}

// tableBits returns the size of a hash table for n entries, as a power of two.
func tableBits(n, most int) uint { return uint(min(max(bits.Len(uint(n)), 6), most)) }

// hash returns the given number of bits of a hash of a place and a context.
func hash(place int, context uint64, size uint) uint32 {
	return uint32((context*0x9e3779b97f4a7c15 + uint64(place)) * 0xd6e8feb86659fd93 >> (64 - size))
}
