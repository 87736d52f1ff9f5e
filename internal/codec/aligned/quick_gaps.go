package aligned

import (
	"slices"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/counts"
)

// A shapeEdge is a column where a row passes to residues, or to a run of one blank. A row
// starts among residues.
type shapeEdge struct {
	column uint16
	blank  uint8 // as quickAlphabet.blank
}

// A gapModel codes a row's edges against its parent's.
type gapModel struct {
	places [2]placeModel // among residues and among blanks
	kept   [][2]weight   // by column, and whether blanks start there

	keptHistory [2][16]weight
	keptNear    [2][8][4]weight
	usual       [2][8]weight
	blanks      counts.Shares
	affinities  [len(blanks) + 1]counts.Affinity
	lastBlank   uint8
	edges       []shapeEdge
}

func (m *gapModel) init() {
	m.places[0].init()
	m.places[1].init()
	for s := range m.affinities {
		m.blanks.Of[s] = counts.Mass / uint16(len(m.affinities))
		m.affinities[s].Of = m.places[0].affinities[0].Of
	}
	m.lastBlank = 1
}

func (m *gapModel) begin(width int) {
	m.places[0].begin(width, nil)
	m.places[1].begin(width, nil)
	m.kept = zeroed(m.kept, width)
}

// findEdges sets m.edges from an encoder's row.
func (m *gapModel) findEdges(row []byte, blank *[256]uint8) {
	edges, before := slices.Grow(m.edges[:0], len(row)+1)[:len(row)+1], uint8(0)
	n := 0
	for j, b := range row { // every column writes an edge, and only a real one keeps it
		edges[n] = shapeEdge{uint16(j), blank[b]}
		n, before = n+bit.Of[int](blank[b] != before), blank[b]
	}
	m.edges = edges[:n]
}

// code codes m.edges. Between two of the parent's edges come the row's novel ones, and
// at each that would make a difference, a flag says whether the row has it too.
func (m *gapModel) code(c *counts.Coder, parent []shapeEdge, width int) {
	own := m.edges
	if c.Decoding() {
		own = nil
	}
	m.edges = m.edges[:0]
	var blank, theirs, kept uint8
	t, from := trail{last: -1}, 0
	next := shapeEdge{column: uint16(width)}
	take := func(e shapeEdge) {
		if e.column < uint16(width) {
			m.edges, blank, from = append(m.edges, e), e.blank, int(e.column)+1
		}
		next = shapeEdge{column: uint16(width)}
		if len(own) > 0 {
			next, own = own[0], own[1:]
		}
	}
	take(next)
	for i := 0; ; i++ {
		to := width
		if i < len(parent) {
			to = min(int(parent[i].column), width)
		}
		for from < to {
			among := bit.Of[int](blank != 0)
			at := m.places[among].find(c, &t, from, to, int(next.column), bit.Of[int](blank != theirs)+2*bit.Of[int](to == width), nil)
			from = at
			if at < to {
				take(shapeEdge{uint16(at), m.codeBlank(c, blank, next.blank)})
			}
		}
		if to == width {
			return
		}
		e := parent[i]
		theirs = e.blank
		if theirs == blank {
			continue
		}
		starts, near := bit.Of[int](e.blank != 0), min(log2(uint32(to-t.last))/16, 7)
		has := c.Flag(next == e, &m.kept[to][starts], &m.keptHistory[starts][kept%16], &m.keptNear[starts][near][min(t.count, 3)])
		kept = kept<<1 | bit.Of[uint8](!has)
		if has {
			take(e)
		}
	}
}

// codeBlank codes what follows a novel edge: as a rule residues after blanks, and the last blank after residues.
func (m *gapModel) codeBlank(c *counts.Coder, before, after uint8) uint8 {
	usual := m.lastBlank * bit.Of[uint8](before == 0)
	if c.Flag(after == usual, &m.usual[0][before%8], &m.usual[1][usual%8], new(weight)) {
		return usual
	}
	m.lastBlank = c.Symbol(&m.blanks, &m.affinities[before], (1<<len(m.affinities)-1)&^(1<<before|1<<usual|1), after)
	return m.lastBlank
}

// filledSet returns the columns that hold residues.
func filledSet(edges []shapeEdge, width int) (set counts.Set) {
	// Each edge between residues and blanks flips all the bits after it.
	var flips [len(set) + 1]uint64
	before := false
	for _, e := range edges {
		flips[e.column/64] ^= bit.Of[uint64](before != (e.blank != 0)) << (e.column % 64)
		before = e.blank != 0
	}
	carry := ^uint64(0)
	for w := range (width + 63) / 64 {
		x := flips[w]
		x ^= x << 1
		x ^= x << 2
		x ^= x << 4
		x ^= x << 8
		x ^= x << 16
		x ^= x<<32 ^ carry
		set[w], carry = x&(1<<min(width-64*w, 64)-1), -(x >> 63)
	}
	return set
}

// fillBlanks writes a row's runs of blanks.
func fillBlanks(row []byte, edges []shapeEdge) {
	for i := len(edges) - 1; i >= 0; i-- {
		e := edges[i]
		if int(e.column) < len(row) {
			if e.blank != 0 {
				copy(row[e.column:], blankRows[e.blank-1][:])
			}
			row = row[:e.column]
		}
	}
}
