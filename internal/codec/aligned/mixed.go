package aligned

import (
	"bytes"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/mixer"
)

// A cell, as the mixing methods hold it, is a symbol and two flags.
const (
	symbolMask   = 31
	hasInsertion = 1 << 5 // in the slot before it
	oddCase      = 1 << 6 // a letter in the other case than its column's
)

// Symbols are the alphabet's numbers, up to escape.
const (
	gapSymbol = 0
	escape    = mixer.MaxSymbols - 2 // this number or a higher one, which follows
	noSymbol  = 31                   // a vote for it has no effect
)

// An effort is what sets Max apart from Mixed.
type effort struct {
	kin, reach   int  // the panel takes kin rows from the tree, out of reach that it compares
	near         int  // the steady flag needs this many of them to agree
	recruits     int  // room in the panel for other rows
	quietMargin  int  // the steady flag needs a column this much rarer than the row's level
	quietRun     int  // or a run this long
	cellsPerRow  int  // a strip's cells for each hashed row
	maxMatchBits int  // the most bits of index into the tables of last occurrences
	full         bool // use every feature
}

var efforts = [...]effort{
	Mixed: {kin: 12, reach: 24, near: 4, recruits: 3, quietMargin: 1, quietRun: 8, cellsPerRow: 32, maxMatchBits: 18},
	Max:   {kin: 96, reach: 224, near: 96, recruits: 16, quietMargin: 6, quietRun: 32, cellsPerRow: 4, maxMatchBits: 20, full: true},
}

// A rowCoder is the Mixed and Max methods. It codes a strip's rows parents first, each
// from left to right.
type rowCoder struct {
	c        *bitstream.Range
	alphabet *alphabet
	cellOf   [256]uint8
	cells    cellModel
	inserts  slotModel
	stems    stemModel
	panel    panel
	kin      kinship

	same, mixedCase [2]bitstream.Prob
	odd             [2][2][4]bitstream.Prob
	escaped         [256]bitstream.Prob

	hasOdd bool // some letter of the current row has oddCase
	odds   int  // whether its last two did
	text   []byte
}

func newRowCoder(c *bitstream.Range, g *group, m Method) *rowCoder {
	k := &rowCoder{c: c, alphabet: &g.alphabet}
	k.panel.effort = efforts[m]
	for b, n := range g.alphabet.number {
		k.cellOf[b] = min(n, escape) | uint8(bit.Of[int](ascii.IsLower(byte(b))))*oddCase
	}
	symbols, width, cells := min(len(g.alphabet.symbols), escape+1), 0, 0
	for _, grid := range g.grids {
		for i := range grid.strips { // by index, since other parts are filling theirs
			slots := grid.strips[i].to - grid.strips[i].from
			width, cells = max(width, slots), max(cells, grid.rows*slots)
		}
	}
	k.cells.init(k.panel.effort, symbols, width, cells)
	k.inserts.init(symbols, cells)
	k.loadWeights()
	return k
}

func (k *rowCoder) code(g *grid, s *strip) error {
	c, width := k.c, s.to-s.from
	from, to := g.columns(s)
	k.panel.begin(g.rows, width)
	k.kin.reset(g.rows, width)
	k.cells.begin(g.rows, width)
	k.inserts.begin(g.rows, width)
	if k.alphabet.base != protein && g.width <= maxStemWidth {
		var stems []stem
		if !c.Decoding() && g.rows > 1 {
			stems = findStems(g, k.alphabet, from, to)
		}
		if err := k.stems.code(c, stems, k.cells.columns[:to-from]); err != nil {
			return err
		}
	}
	up, copied := int32(-1), false
	for _, r := range g.order {
		// A root is predicted by the row coded before it.
		if p := g.parents[r]; p >= 0 {
			up = k.kin.nodes[p].self
		}
		raw := g.row(r)[from:to]
		if up >= 0 {
			like := g.row(up)[from:to]
			copied = c.Bool(&k.same[bit.Of[int](copied)], bytes.Equal(raw, like) && bytes.Equal(s.of(r), s.of(up)))
			if copied && c.Decoding() {
				copy(raw, like)
				s.share(r, up)
			}
		}
		if copied {
			k.kin.nodes[r].self = up
		} else if err := k.codeRow(g, s, r, up); err != nil {
			return err
		}
		up = k.kin.nodes[r].self
		if c.Err() != nil {
			return c.Err()
		}
	}
	return nil
}

// codeRow codes row r's part of a strip, given the row up or, if that is -1, nothing.
func (k *rowCoder) codeRow(g *grid, s *strip, r, up int32) error {
	c, m, p := k.c, &k.cells, &k.panel
	from, to := g.columns(s)
	p.gather(&k.kin, up)
	surprise := 1 << 15
	if up >= 0 {
		surprise = int(k.kin.nodes[up].surprise)
	}
	raw, own, parent := g.row(r)[from:to], p.cells(r)[:p.stride], p.cells(up)
	m.beginRow(r, own, surprise, p.core-bit.Of[int](up < 0))
	k.inserts.beginRow()
	list := s.of(r)
	k.hasOdd = c.Bool(&k.mixedCase[bit.Of[int](k.hasOdd)], !c.Decoding() && hasLower(raw, list))
	in := list.next()
	for j, open := range g.open[s.from:s.to] {
		if open && k.inserts.codeFlag(c, p, m, j, in.slot == s.from+j) {
			if err := k.codeInsertion(g, s, r, j, in.text); err != nil {
				return err
			}
			own[j], in = hasInsertion, list.next()
		}
		if j == len(raw) { // the last slot has no column
			break
		}
		symbol := m.code(c, p, j, own[j] != 0, k.cellOf[raw[j]]&symbolMask)
		b := k.codeByte(symbol, raw[j], parent[j])
		own[j] |= symbol | k.cellOf[b]&oddCase
		if c.Decoding() {
			raw[j] = b
		}
	}
	k.kin.add(r, up, own, m.endRow())
	return nil
}

func hasLower(cells []byte, list insertions) bool {
	for {
		for _, b := range cells {
			if ascii.IsLower(b) {
				return true
			}
		}
		cells = list.next().text
		if cells == nil {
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
	if !k.hasOdd || !ascii.IsLower(plain|caseBit) {
		return plain
	}
	odds := &k.odd[bit.Of[int](above&oddCase != 0)][bit.Of[int](above == gapSymbol)][k.odds]
	odd := bit.Of[int](k.c.Bool(odds, ascii.IsLower(b)))
	k.odds = k.odds<<1&3 | odd
	return plain | byte(odd*caseBit)
}

// codeInsertion codes the insertion that row r has in the strip's slot j.
func (k *rowCoder) codeInsertion(g *grid, s *strip, r int32, j int, text []byte) error {
	c, m := k.c, &k.inserts
	m.beginText(&k.panel, s, j)
	k.text = k.text[:0]
	for i := 0; ; i++ {
		symbol, b := uint8(endOfText), byte(0)
		if i < len(text) {
			symbol, b = 1+k.cellOf[text[i]]&symbolMask, text[i]
		}
		symbol = m.codeSymbol(c, &k.cellOf, i, symbol)
		if symbol == endOfText {
			break
		}
		b = k.codeByte(symbol-1, b, gapSymbol)
		if c.Decoding() {
			k.text = append(k.text, b)
			if c.Err() != nil || g.overfull(len(k.text)) {
				return corrupt("insertion")
			}
		}
	}
	if c.Decoding() {
		if len(k.text) == 0 {
			return corrupt("insertion")
		}
		g.add(s, r, s.from+j, k.text)
	}
	return nil
}
