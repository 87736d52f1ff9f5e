package msa

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/forest"
	"github.com/protzip/protzip/internal/work"
)

// A group is the alignments that share a model. Each is cut into the same number
// of strips of columns, and each strip has its own model and range coder.
type group struct {
	grids    []*grid
	strips   int
	alphabet alphabet
}

const (
	maxStrips = 8 // each strip learns alone, so more cost bytes
	// A group takes a second strip at this many cells, and doubles them at each
	// eightfold growth.
	stripCells = 1 << 19
	// gPBWT forgets its order at a strip's edge, so its strips are at least this wide.
	columnStripWidth = 128
)

func newGroup(alignments []Alignment, m Method, threads int) *group {
	g := &group{grids: make([]*grid, len(alignments)), strips: 1}
	work.Do(threads, len(alignments), func(i int) {
		g.grids[i] = &grid{rows: len(alignments[i]), layout: findLayout(alignments[i], m)}
	})
	cells, widest := 0, 0
	for _, grid := range g.grids {
		cells += grid.rows * grid.width
		widest = max(widest, grid.width)
	}
	for ; cells >= stripCells && g.strips < maxStrips; cells /= 8 {
		if !m.hasTree() && widest < 2*g.strips*columnStripWidth {
			break
		}
		g.strips *= 2
	}
	work.Do(threads, len(alignments), func(i int) { g.grids[i].split(alignments[i], g.strips) })
	g.alphabet = findAlphabet(g.grids, m)
	return g
}

// plant gives each grid its tree, and the order that codes parents first.
func (g *group) plant(parents [][]int32) error {
	for i, grid := range g.grids {
		var ok bool
		grid.parents = parents[i]
		if grid.order, ok = forest.Order(parents[i]); !ok {
			return corrupt("tree")
		}
	}
	return nil
}

// codeShapes codes all that the strips' decoders must know. limit bounds the
// bytes in the rows.
func (g *group) codeShapes(c *bitstream.Range, method Method, limit int) error {
	g.strips = 1 + int(c.Uniform(maxStrips, uint32(g.strips-1)))
	g.alphabet.code(c, method)
	m := new(shapeModel)
	for _, grid := range g.grids {
		if err := m.code(c, grid, limit); err != nil {
			return err
		}
		limit -= grid.size
		if c.Decoding() {
			grid.allocate(g.strips)
		}
	}
	return c.Err()
}

// codeStrips codes every grid's cells and insertions, strip i with coders[i].
func (g *group) codeStrips(coders []*bitstream.Range, m Method, threads int) error {
	return work.Each(threads, g.strips, func(i int) error {
		var code func(*grid, *strip) error
		switch m {
		case MTF, PBWT:
			code = newColumnCoder(coders[i], &g.alphabet, m).code
		case Tree:
			code = (&differenceCoder{c: coders[i], alphabet: &g.alphabet}).code
		default:
			code = newRowCoder(coders[i], g, m).code
		}
		for _, grid := range g.grids {
			if grid.rows == 0 {
				continue
			}
			if err := code(grid, &grid.strips[i]); err != nil {
				return err
			}
		}
		return coders[i].Err()
	})
}
