package aligned

import (
	"cmp"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/counts"
	"github.com/protzip/protzip/internal/forest"
	"github.com/protzip/protzip/internal/work"
)

// A group is the alignments that are coded together. The work is split into parts,
// each with its own model and range coder, that take each alignment's strips in turn.
type group struct {
	grids    []*grid
	parts    int
	alphabet alphabet
}

const (
	maxParts = 8 // each part learns alone, so more cost bytes
	// A group takes a second part at this many cells, and doubles them at each
	// eightfold growth.
	partCells = 1 << 19
)

// minStripWidth is the narrowest that parts may make a strip of the widest alignment,
// since a method forgets at a strip's edge which rows are alike.
var minStripWidth = [...]int{MTF: 128, PBWT: 128, Tree: 24, Mixed: 24, Max: 24, Quick: 256}

func newGroup(alignments []Alignment, m Method, threads int) *group {
	g := &group{grids: make([]*grid, len(alignments)), parts: 1}
	work.Do(threads, len(alignments), func(i int) { g.grids[i] = newGrid(alignments[i], m) })
	cells, widest := 0, 0
	for _, grid := range g.grids {
		cells += grid.rows * grid.width
		widest = max(widest, grid.width)
	}
	for ; cells >= partCells && g.parts < maxParts; cells /= 8 {
		if widest < 2*g.parts*minStripWidth[m] {
			break
		}
		g.parts *= 2
	}
	work.Do(threads, len(alignments), func(i int) { g.grids[i].split(alignments[i], g.parts, m) })
	g.alphabet = findAlphabet(g.grids, m)
	return g
}

// plant gives each grid its tree, and the order that codes parents first.
func (g *group) plant(parents [][]int32) error {
	for i, grid := range g.grids {
		if _, ok := forest.Order(parents[i]); !ok {
			return corrupt("tree")
		}
		grid.parents, grid.order = parents[i], depthFirst(parents[i])
	}
	return nil
}

// depthFirst returns a forest's nodes in preorder, with siblings in their own order.
// Relatives then come together, and are still in the cache when they are needed.
func depthFirst(parents []int32) []int32 {
	child, sibling := roots(len(parents)+1), make([]int32, len(parents)) // child is by parent+1
	for i := int32(len(parents)) - 1; i >= 0; i-- {
		sibling[i], child[parents[i]+1] = child[parents[i]+1], i
	}
	order := make([]int32, 0, len(parents))
	for at := child[0]; at >= 0; {
		order = append(order, at)
		next := child[at+1]
		for ; next < 0 && at >= 0; at = parents[at] {
			next = sibling[at]
		}
		at = next
	}
	return order
}

// codeShapes codes all that the strips' decoders must know. limit bounds the
// bytes in the rows.
func (g *group) codeShapes(c *bitstream.Range, method Method, limit int) error {
	g.parts = 1 + int(c.Uniform(maxParts, uint32(g.parts-1)))
	g.alphabet.code(c, method)
	m := new(shapeModel)
	for _, grid := range g.grids {
		if err := m.code(c, grid, limit); err != nil {
			return err
		}
		limit -= grid.size
		if c.Decoding() {
			grid.allocate(g.parts, method)
		}
	}
	return c.Err()
}

// codeParts encodes every grid's cells and insertions into parts, or decodes them from it.
func (g *group) codeParts(parts [][]byte, decoding bool, m Method, threads int) error {
	return work.Each(threads, g.parts, func(i int) error {
		if m == Quick {
			c := counts.NewEncoder()
			if decoding {
				c = counts.NewDecoder(parts[i])
			}
			err := cmp.Or(g.eachStrip(i, newQuickCoder(c, &g.alphabet).code), c.EndRun())
			parts[i] = c.Bytes()
			return err
		}
		c := bitstream.NewRangeEncoder()
		if decoding {
			c = bitstream.NewRangeDecoder(parts[i])
		}
		var code func(*grid, *strip) error
		switch m {
		case MTF, PBWT:
			code = newColumnCoder(c, &g.alphabet, m).code
		case Tree:
			code = (&differenceCoder{c: c, alphabet: &g.alphabet}).code
		default:
			code = newRowCoder(c, g, m).code
		}
		err := cmp.Or(g.eachStrip(i, code), c.Err())
		if !decoding {
			parts[i] = c.Finish()
		}
		return err
	})
}

// eachStrip passes a part's strips to code, until that fails.
func (g *group) eachStrip(part int, code func(*grid, *strip) error) error {
	for _, grid := range g.grids {
		for j := part; j < len(grid.strips); j += g.parts {
			if s := &grid.strips[j]; s.from < s.to {
				if err := code(grid, s); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
