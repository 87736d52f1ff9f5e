package aligned

import "github.com/protzip/protzip/internal/codec/counts"

// A lineage is what the Quick method knows of each column at its place in the tree. A
// row's changes are applied as it is coded, and undone when the walk climbs back past it.
type lineage struct {
	symbolOf *[256]uint8
	scanner  counts.Scanner

	// By column.
	residues []byte           // the last on the path from the root, or else a gap
	sites    [2][]counts.Site // the odds of a change from that residue, and from a blank
	columns  []quickColumn
	rested   [][counts.Symbols]weight // each other residue's odds, or 0 if it has not been here
	chunks   [][2]weight

	path  []ancestor
	undos []undo
	edges []int32 // of the rows on the path, end to end
	leaf  bool    // the current row has no children
}

// A quickColumn is what predicts the symbol that a cell changes to.
type quickColumn struct {
	shares             counts.Shares
	rival              byte // the last other residue seen here
	rivalOdds, resumes weight
	_                  [52]byte // fills the cache line
}

// An ancestor is a row on the path from the root.
type ancestor struct {
	row      int32
	undos    int32 // how many there were before it
	from, to int32 // its edges: the columns where it passes from blanks to residues or back, then its width
}

type undo struct {
	column int32
	was    byte
}

// maxHistory bounds the undos and edges along a path. Rows past it count as leaves, so
// that their descendants are predicted less well.
const maxHistory = 1 << 18

// The kinds of mark on a site.
const (
	markChanged  = iota // a row on the path brought its residue
	markReverted        // and that residue was the rival
	markLeft            // a row off the path had the rival
	markUnused
	markBlank // the site is a blank's
)

func (l *lineage) begin(width int, start *counts.Shares) {
	l.residues = append(l.residues[:0], blankRows[0][:width]...)
	l.columns, l.rested, l.chunks = resize(l.columns, width), zeroed(l.rested, width), zeroed(l.chunks, width/chunkCells+1)
	for j := range l.columns {
		l.columns[j] = quickColumn{shares: *start, rival: gap}
	}
	for i, kind := range [...]int32{markUnused, markBlank} {
		l.sites[i] = resize(l.sites[i], width)
		for j := range l.sites[i] {
			l.sites[i][j] = counts.Site{Odds: counts.NewOdds(0), Mark: l.scanner.OldMark(kind)}
		}
	}
	// Above the roots is a row of gaps.
	l.path, l.undos, l.edges = append(l.path[:0], ancestor{row: -1, to: 1}), l.undos[:0], append(l.edges[:0], int32(width))
}

// enter climbs to parent, and starts a row below it that has the same edges.
func (l *lineage) enter(row, parent int32, leaf bool) {
	n, keep := len(l.path), int32(len(l.undos))
	for ; l.path[n-1].row != parent; n-- {
		keep = l.path[n-1].undos
	}
	for i := len(l.undos) - 1; i >= int(keep); i-- {
		l.replace(int(l.undos[i].column), l.undos[i].was, markLeft)
	}
	above := l.path[n-1]
	l.path = append(l.path[:n], ancestor{row, keep, above.from, above.to})
	l.undos, l.edges, l.leaf = l.undos[:keep], l.edges[:above.to], leaf || int(keep+above.to) >= maxHistory
}

// parentEdges returns the edges of the current row's parent. A row starts among blanks.
func (l *lineage) parentEdges() []int32 { return l.edges[l.path[len(l.path)-1].from:] }

// findEdges gives the current row edges of its own.
func (l *lineage) findEdges(row []byte, blank *[256]uint8) {
	if l.leaf {
		return
	}
	a := &l.path[len(l.path)-1]
	for j := 0; ; {
		for j < len(row) && blank[row[j]] != 0 {
			j++
		}
		if l.edges = append(l.edges, int32(j)); j == len(row) {
			break
		}
		for j < len(row) && blank[row[j]] == 0 {
			j++
		}
		if l.edges = append(l.edges, int32(j)); j == len(row) {
			break
		}
	}
	a.from, a.to = a.to, int32(len(l.edges))
}

// change records that the current row has another residue in column j.
func (l *lineage) change(j int, b byte) {
	c, was := &l.columns[j], l.residues[j]
	kind := int32(markChanged)
	switch {
	case was == gap: // the column's first residue stays
	case l.leaf:
		c.rival, l.sites[0][j].Mark = b, l.scanner.Mark(markLeft)
		return
	default:
		l.undos = append(l.undos, undo{int32(j), was})
	}
	if b == c.rival {
		kind = markReverted
	}
	l.replace(j, b, kind)
}

func (l *lineage) replace(j int, b byte, kind int32) {
	site, rested, was := &l.sites[0][j], &l.rested[j], l.residues[j]
	odds := rested[l.symbolOf[b]%counts.Symbols]
	if odds == 0 { // a residue new to its column is less steady than the one it displaced
		odds = counts.NewOdds(site.Odds + counts.Bit/2)
	}
	rested[l.symbolOf[was]%counts.Symbols] = site.Odds
	*site = counts.Site{Odds: odds, Mark: l.scanner.Mark(kind)}
	l.residues[j], l.columns[j].rival = b, was
}
