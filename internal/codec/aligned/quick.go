package aligned

import (
	"bytes"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/codec/counts"
)

type weight = counts.Weight

// blanks are the bytes that come in runs, in place of residues: gaps and missing data.
// The last two are missing data only among nucleotides.
const blanks = "-.?XNn"

// quickStripSlots is the widest strip of the Quick method, whose columns stay in the cache.
const quickStripSlots = 1 << 10

// blankRows holds a strip's row of each blank.
var blankRows = func() (t [len(blanks)][quickStripSlots]byte) {
	for i := range t {
		for j := range t[i] {
			t[i][j] = blanks[i]
		}
	}
	return t
}()

// runDecisions is about how many cells make a rANS run.
const runDecisions = 1 << 20

// A quickCoder is the Quick method. It codes a strip's rows depth first, each as its
// changes from its parent.
type quickCoder struct {
	*quickAlphabet
	lineage
	cells   changeModel
	inserts quickInsertions

	copies  [4]weight // by the last two such flags
	copied  uint8
	unended int // cells since the rANS run began
}

// A quickAlphabet codes bytes as the symbols of package counts. The last symbol stands
// for itself and all after it, and the byte follows.
type quickAlphabet struct {
	c *counts.Coder
	*alphabet
	symbolOf [256]uint8
	blank    [256]uint8 // 1 + the byte's place in blanks, or 0
	start    counts.Shares
}

const quickEscape = counts.Symbols - 1

func newQuickCoder(c *counts.Coder, a *alphabet) *quickCoder {
	q := &quickAlphabet{c: c, alphabet: a}
	for b, n := range a.number {
		q.symbolOf[b] = min(n, quickEscape)
	}
	for i := range len(blanks) - 2*bit.Of[int](a.base == protein) {
		q.blank[blanks[i]] = uint8(1 + i)
	}
	const rarer = 8 // than a symbol of the base, at first
	n, base := min(len(a.symbols), counts.Symbols), len(bases[a.base])
	for s := range n {
		if q.start.Of[s] = uint16(counts.Mass / (rarer*base + n - base)); s < base {
			q.start.Of[s] *= rarer
		}
	}
	k := &quickCoder{quickAlphabet: q}
	k.lineage.symbolOf = &q.symbolOf
	k.cells.init(q)
	k.inserts.init(q)
	return k
}

// likeness is the affinity that two amino acids start with, by their BLOSUM62 score from -4 to 3.
var likeness = [...]uint16{3000, 3600, 4500, 6000, counts.Neutral, 11500, 16000, 21000}

// affinities fills in, for each symbol, how well each other stands in for it.
func (q *quickAlphabet) affinities(t *[counts.Symbols]counts.Affinity) {
	for x := range t {
		for y := range min(len(q.symbols), counts.Symbols) {
			t[x].Of[y] = counts.Neutral
			if q.base == protein && min(x, y) > gapSymbol && max(x, y) < len(bases[protein]) {
				t[x].Of[y] = likeness[4+min(amino.Protein[amino.Code(q.symbols[x])][amino.Code(q.symbols[y])], 3)]
			}
		}
	}
}

// not returns the symbol to rule out once b is known to be wrong.
func (q *quickAlphabet) not(b byte) uint8 {
	return q.symbolOf[b] + bit.Of[uint8](q.symbolOf[b] == quickEscape)*(counts.None-quickEscape)
}

func (q *quickAlphabet) codeByte(s *counts.Shares, a *counts.Affinity, not1, not2 uint8, b byte) byte {
	if n := q.c.Symbol(s, a, not1, not2, q.symbolOf[b]); n != quickEscape {
		return q.symbol(uint32(n))
	}
	return q.c.Byte(b)
}

func (k *quickCoder) code(g *grid, s *strip) error {
	from, to := g.columns(s)
	k.lineage.begin(to-from, &k.start)
	k.inserts.begin(g, s)
	for i, r := range g.order {
		p := g.parents[r]
		row, parent := g.row(r)[from:to], blankRows[0][:to-from]
		if p >= 0 {
			parent = g.row(p)[from:to]
		}
		k.enter(r, p, i+1 == len(g.order) || g.parents[g.order[i+1]] != r)
		novel := k.inserts.beginRow(r)
		same := !k.c.Decoding() && !novel && bytes.Equal(row, parent)
		same = !novel && k.c.Flag(same, &k.copies[k.copied%4], new(weight), new(weight))
		if k.copied = k.copied<<1 | bit.Of[uint8](same); k.c.Decoding() {
			copy(row, parent)
		}
		if !same {
			if k.codeRow(row, parent, novel); k.inserts.err != nil {
				return k.inserts.err
			}
			k.unended += len(row)
		}
		if k.unended++; k.unended >= runDecisions {
			if err := k.c.EndRun(); err != nil {
				return err
			}
			k.unended = 0
		}
	}
	return nil
}
