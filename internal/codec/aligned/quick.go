package aligned

import (
	"bytes"
	"math/bits"
	"slices"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/codec/counts"
)

type weight = counts.Weight

// blanks are the bytes that come in runs, in place of residues: gaps and missing data.
// The last two are missing data only among nucleotides.
const blanks = "-.?XNn"

// quickStripSlots is the widest strip of the Quick method, whose columns stay in the cache.
const quickStripSlots = counts.MaxSites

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
	lineage // first, so that no vector of its sites straddles two cache lines
	*quickAlphabet
	changes changeModel
	gaps    gapModel
	inserts quickInsertions

	sameCells, sameEdges, sameInsertions rowFlag // as the parent's

	filled  counts.Set // the row's columns that hold residues
	unended int        // cells since the rANS run began
}

// A quickAlphabet codes bytes as the symbols of package counts. The last symbol stands
// for itself and all after it, and the byte follows.
type quickAlphabet struct {
	c *counts.Coder
	*alphabet
	symbolOf [256]uint8
	blank    [256]uint8 // 1 + the byte's place in blanks, or 0
	start    counts.Shares

	// Sets of symbols, a bit for each. All hold the last.
	all, residueSet uint32
	except          [256]uint32 // all but a byte's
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
	q.all = 1<<min(len(a.symbols), counts.Symbols) - 1
	q.residueSet = q.all
	for _, b := range a.symbols {
		q.except[b] = ^uint32(0)
		if q.symbolOf[b] != quickEscape {
			q.except[b] &^= 1 << q.symbolOf[b]
		}
		if q.blank[b] != 0 {
			q.residueSet &= q.except[b]
		}
	}
	const rarer = 8 // than a symbol of the base, at first
	n, base := min(len(a.symbols), counts.Symbols), len(bases[a.base])
	for s := range n {
		q.start.Of[s] = uint16(counts.Mass / (rarer*base + n - base))
		if s < base {
			q.start.Of[s] *= rarer
		}
	}
	k := &quickCoder{quickAlphabet: q}
	q.affinities(&k.changes.affinities)
	k.changes.usualBias = -2 * counts.SiteBit
	k.gaps.init()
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

func (q *quickAlphabet) codeByte(s *counts.Shares, a *counts.Affinity, allowed uint32, b byte) byte {
	if n := q.c.Symbol(s, a, allowed|bit.Of[uint32](allowed == 0), q.symbolOf[b]); n != quickEscape {
		return q.symbol(uint32(n))
	}
	return q.c.Byte(b)
}

func (k *quickCoder) code(g *grid, s *strip) error {
	from, to := g.columns(s)
	k.lineage.begin(to-from, &k.start)
	k.gaps.begin(to - from)
	k.inserts.begin(g, s)
	for i, r := range g.order {
		p := g.parents[r]
		row, parent := g.row(r)[from:to], blankRows[0][:to-from]
		if p >= 0 {
			parent = g.row(p)[from:to]
		}
		k.enter(r, p, i+1 == len(g.order) || g.parents[g.order[i+1]] != r)
		copied := k.sameCells.code(k.c, !k.c.Decoding() && bytes.Equal(row, parent), 0)
		distance := 0
		if !copied {
			distance = k.codeCells(row)
			k.unended += len(row)
		} else if k.c.Decoding() {
			copy(row, parent)
		}
		if !k.sameInsertions.code(k.c, bytes.Equal(s.of(r), s.of(p)), distance+8*bit.Of[int](len(s.of(p)) > 0)) {
			if copied {
				k.sites.Flags, k.filled = counts.Set{}, filledSet(k.parentEdges(), len(row))
			}
			if err := k.inserts.code(r, &k.sites.Flags, &k.filled); err != nil {
				return err
			}
		} else if k.c.Decoding() {
			s.share(r, p)
		}
		k.unended++
		if k.unended >= runDecisions {
			if err := k.c.EndRun(); err != nil {
				return err
			}
			k.unended = 0
		}
	}
	return nil
}

// codeCells codes a row's gaps, then its residues. It returns how unlike its parent that is, from 1 to 7.
func (k *quickCoder) codeCells(row []byte) int {
	c, edges := k.c, k.parentEdges()
	parentFilled := filledSet(edges, len(row))
	k.filled = parentFilled
	if !c.Decoding() {
		k.gaps.findEdges(row, &k.blank)
	}
	if !k.sameEdges.code(c, slices.Equal(k.gaps.edges, edges), min(len(edges), 7)+8*bit.Of[int](k.leaf)) {
		k.gaps.code(c, edges, len(row))
		edges = k.gaps.edges
		k.filled = filledSet(edges, len(row))
		k.setEdges(edges)
	}
	changes := k.codeResidues(row, &k.filled, &parentFilled)
	if c.Decoding() {
		fillBlanks(row, edges)
	}
	return 1 + min(bits.Len(uint(changes)), 6)
}

// A rowFlag is a flag that each row has.
type rowFlag struct {
	base             weight
	history, context [16]weight
	last             uint8
}

func (f *rowFlag) code(c *counts.Coder, flag bool, context int) bool {
	flag = c.Flag(flag, &f.base, &f.history[f.last%16], &f.context[context])
	f.last = f.last<<1 | bit.Of[uint8](flag)
	return flag
}
