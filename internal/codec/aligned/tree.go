package aligned

import (
	"bytes"
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
)

// A differenceCoder is the Tree method. It codes where a row differs from its parent,
// and what it has there. A root's parent is a row of gaps.
type differenceCoder struct {
	c        *bitstream.Range
	alphabet *alphabet
	inserts  insertionModel

	same    bitstream.Prob
	differs [2][8][12][5]bitstream.Prob // by the parent's gap, the last three cells, the column's rate, the row's
	repeats [2]bitstream.Prob           // the new symbol is the one before it
	again   bitstream.Prob              // or the one that the column last changed to
	symbol  [32][256]bitstream.Prob     // by the parent's symbol
}

// A columnChanges is what the Tree method remembers of a column.
type columnChanges struct {
	rate uint16 // a moving average of changes
	last byte
}

func (k *differenceCoder) code(g *grid, s *strip) error {
	from, to := g.columns(s)
	gaps := bytes.Repeat([]byte{gap}, to-from)
	columns := make([]columnChanges, to-from)
	k.inserts.begin(g, s)
	for _, r := range g.order {
		row, parent := g.row(r)[from:to], gaps
		if p := g.parents[r]; p >= 0 {
			parent = g.row(p)[from:to]
		}
		if !k.c.Bool(&k.same, bytes.Equal(row, parent)) {
			k.codeRow(row, parent, columns)
		} else if k.c.Decoding() {
			copy(row, parent)
		}
		if err := k.inserts.code(k.c, g, s, r, g.parents[r]); err != nil {
			return err
		}
		if err := k.c.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (k *differenceCoder) codeRow(row, parent []byte, columns []columnChanges) {
	c, a := k.c, k.alphabet
	recent, rate, before := 0, 1<<12, byte(gap)
	for j, p := range parent {
		column, b := &columns[j], p
		odds := &k.differs[bit.Of[int](p == gap)][recent][bits.Len16(column.rate>>5)][bits.Len(uint(rate>>12))]
		changed := bit.Of[int](c.Bool(odds, row[j] != p))
		if changed != 0 {
			switch {
			case before != p && c.Bool(&k.repeats[bit.Of[int](before == gap)], row[j] == before):
				b = before
			case column.last != p && c.Bool(&k.again, row[j] == column.last):
				b = column.last
			default:
				probs := k.symbol[a.number[p]%32][:1<<bits.Len(uint(len(a.symbols)-1))]
				b = a.symbol(c.Tree(probs, uint32(a.number[row[j]])))
			}
			column.last = b
			if c.Err() != nil {
				return
			}
		}
		if c.Decoding() {
			row[j] = b
		}
		column.rate += uint16((changed*0xffff - int(column.rate)) >> 5)
		rate += (changed*0xffff - rate) >> 5
		recent, before = recent<<1&7|changed, b
	}
}
