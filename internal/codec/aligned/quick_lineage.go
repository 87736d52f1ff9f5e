package aligned

import (
	"math"

	"github.com/protzip/protzip/internal/codec/counts"
)

// A lineage is what the Quick method knows of each column at its place in the tree. A
// row's changes are applied as it is coded, and undone when the walk climbs back past it.
type lineage struct {
	sites    counts.Sites          // the odds that each changes
	residues [quickStripSlots]byte // the last on the path from the root
	known    counts.Set            // the columns that have had one
	columns  []quickColumn
	now      int32 // rows coded

	path  []ancestor
	undos []undo
	edges []shapeEdge // of the rows on the path, end to end
	leaf  bool        // the current row has no children
}

// A quickColumn is what predicts the residue that a cell changes to.
type quickColumn struct {
	shares    counts.Shares
	rival     byte  // the last other residue seen here, or a gap
	event     uint8 // what made it the rival
	when      int32
	rivalOdds weight
	rested    [counts.Symbols]restedSite
}

// A restedSite is a column's site as it was when a residue last held it.
type restedSite struct{ odds, rate int16 }

// An ancestor is a row on the path from the root.
type ancestor struct {
	row      int32
	undos    int32 // how many there were before it
	from, to int32 // its edges
	bias     int32
}

type undo struct {
	column uint16
	was    byte
}

// maxHistory bounds the undos and edges along a path. Rows past it count as leaves, so
// that their descendants are predicted less well.
const maxHistory = 1 << 18

const (
	// A site's learning rate falls with each change, about as a running mean's does.
	firstRate, lastRate, rateShift = 31000, 2500, 17
	// heat is the logit that a column gains for a while after a change.
	heat = 2500
	// newcomer is the logit by which a residue that is new to its column is less steady than the one before.
	newcomer = 1000
)

// The events that give a column its rival.
const (
	displaced = iota // a row on the path replaced it
	returned         // and did so with the rival before
	passed           // a row off the path had it
)

// topEdges are those of the row of gaps above the roots.
var topEdges = []shapeEdge{{0, 1}}

func (l *lineage) begin(width int, start *counts.Shares) {
	l.columns, l.known = zeroed(l.columns, width), counts.Set{}
	for j := range l.columns {
		l.columns[j].shares, l.columns[j].rival, l.residues[j] = *start, gap, gap
	}
	l.path, l.undos, l.edges = append(l.path[:0], ancestor{row: -1, to: 1}), l.undos[:0], append(l.edges[:0], topEdges...)
}

// enter climbs to parent, and starts a row below it that has the same edges.
func (k *quickCoder) enter(row, parent int32, leaf bool) {
	l := &k.lineage
	n, keep := len(l.path), int32(len(l.undos))
	for ; l.path[n-1].row != parent; n-- {
		keep = l.path[n-1].undos
	}
	for i := len(l.undos) - 1; i >= int(keep); i-- {
		k.replace(int(l.undos[i].column), l.undos[i].was, passed)
	}
	above := l.path[n-1]
	l.path = append(l.path[:n], ancestor{row, keep, above.from, above.to, above.bias})
	l.undos, l.edges, l.leaf = l.undos[:keep], l.edges[:above.to], leaf || int(keep+above.to) >= maxHistory
}

// parentEdges returns the edges of the current row's parent.
func (l *lineage) parentEdges() []shapeEdge { return l.edges[l.path[len(l.path)-1].from:] }

// setEdges gives the current row edges of its own.
func (l *lineage) setEdges(edges []shapeEdge) {
	if a := &l.path[len(l.path)-1]; !l.leaf {
		l.edges = append(l.edges, edges...)
		a.from, a.to = a.to, int32(len(l.edges))
	}
}

// change records that the current row has another residue in column j.
func (k *quickCoder) change(j int, b byte) {
	j %= quickStripSlots
	c, was, s := &k.columns[j], k.residues[j], &k.sites
	if was == gap { // a column's first residue stays
		k.residues[j], s.Odds[j], s.Rates[j], s.Heat[j] = b, 0, firstRate, 0
		return
	}
	rate := int32(s.Rates[j])
	s.Rates[j] = int16(rate - (rate-lastRate)*rate>>rateShift)
	if k.leaf {
		c.rival, c.event, c.when, s.Heat[j] = b, passed, k.now, heat
		return
	}
	k.undos = append(k.undos, undo{uint16(j), was})
	event := uint8(displaced)
	if b == c.rival {
		event = returned
	}
	k.replace(j, b, event)
}

func (k *quickCoder) replace(j int, b byte, event uint8) {
	j %= quickStripSlots
	c, was, s := &k.columns[j], k.residues[j], &k.sites
	next := c.rested[k.symbolOf[b]%counts.Symbols]
	if next.rate == 0 {
		next = restedSite{min(s.Odds[j], math.MaxInt16-newcomer) + newcomer, firstRate}
	}
	c.rested[k.symbolOf[was]%counts.Symbols] = restedSite{s.Odds[j], s.Rates[j]}
	s.Odds[j], s.Rates[j], s.Heat[j] = next.odds, next.rate, heat
	k.residues[j], c.rival, c.event, c.when = b, was, event, k.now
}
