package aligned

import (
	"math/bits"
	"slices"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/counts"
)

// A patternModel codes the patterns of one alignment after another. A pattern is the same as its
// peer's, which is the last row with as many letters. Or it is coded run by run beside its
// guide's, which is the last row. The count of its letters says what the runs must add up to.
type patternModel struct {
	c       *counts.Coder
	kept    patternStore // a decoder's patterns
	unended int          // about the decisions since the rANS run began

	// The alignment.
	room     int               // the bytes that its insertions may still take
	peers    map[int32]pattern // by their letters
	columns  []columnModel     // and one for the slot after the last
	guide    pattern
	guideKin Kin

	walk
	peer    peerModel
	places  placeModel // of the runs that the guide lacks
	follows followModel
	ends    rowFlag // whether a row that has used its letters and columns has no more runs
	kinds   kindModel
	lengths lengthModel
}

// A walk is the way along one row.
type walk struct {
	runs          pattern
	column, width int
	letters       int // that are still to be placed
	distance      int // from the guide's rank, as one of the distances

	ahead        pattern // the guide's runs that have not been passed
	aheadSurplus int     // theirs
	followed     uint8   // whether the row has had each of those that were, the latest lowest
	trail        trail
}

// distances is the number of classes of a difference in rank. Each spans two bits.
const distances = 6

// surplus returns how many more letters than columns are left. The runs to come make up for it.
func (w *walk) surplus() int { return w.letters - (w.width - w.column) }

// drift returns by how much the row's surplus exceeds its guide's. While it is 0, the guide's
// remaining runs would fit the row.
func (w *walk) drift() int { return w.surplus() - w.aheadSurplus }

// pass moves past the guide's next run, and returns it.
func (w *walk) pass() run {
	r := w.ahead[0]
	w.ahead = w.ahead[1:]
	w.aheadSurplus -= r.surplus()
	return r
}

// drifts is the number of classes of a drift: none, and three sizes of either sign.
const drifts = 7

func driftClass(drift int) int {
	size := min((bits.Len(uint(max(drift, -drift)))+2)/3, drifts/2)
	if drift < 0 {
		return drifts/2 - size
	}
	return drifts/2 + size
}

// A columnModel is what the rows so far have had at one column.
type columnModel struct {
	last    run    // to begin there
	follows weight // the odds that a row has a run there if its guide has
}

// A peerModel has the odds that a row's pattern is its peer's.
type peerModel struct {
	distance [2][distances]weight // by whether the guide is the peer
	runs     [8]weight
	history  [16]weight
	last     uint8
}

// A followModel has the odds that a row has a run where its guide has.
type followModel struct {
	history [2][distances][2][4]weight // by whether it is the first column, and the row has had a run of its own
	drift   [2][drifts][4]weight       // by whether the guide's is inserted, and the capitals before it
}

// An origin is what a run's column was found from.
type origin int

const (
	novel    origin = iota // the rows so far
	followed               // the guide
	forced                 // the end of the letters or of the columns
	origins
)

func newPatternModel(c *counts.Coder) *patternModel {
	m := &patternModel{c: c, peers: map[int32]pattern{}}
	m.places.init()
	m.lengths.init()
	return m
}

func (m *patternModel) begin(g *grid) {
	m.width = g.width
	m.room = g.size
	clear(m.peers)
	m.columns = zeroed(m.columns, g.width+1)
	m.places.begin(g.width, nil)
	m.guide = nil
	m.guideKin = Kin{Letters: int32(g.width)} // as a row without gaps has
}

// code codes the next row's pattern. A decoder's adds up to the row's letters and the width.
func (m *patternModel) code(p pattern, kin Kin) (pattern, error) {
	m.distance = min((bits.Len32(kin.Rank-m.guideKin.Rank)+1)/2, distances-1)
	if peer, ok := m.peers[kin.Letters]; ok && m.codeSame(p, peer, kin) {
		p = peer
	} else {
		if !m.codeRuns(p, int(kin.Letters)) {
			return nil, corrupt("gaps")
		}
		if m.c.Decoding() {
			p = m.kept.add(m.runs)
		}
		m.peers[kin.Letters] = p
		m.unended += decisionsPerRun*len(p) + m.width/zoneSlots
	}
	m.guide, m.guideKin = p, kin
	m.room -= p.inserted()
	if m.room < 0 {
		return nil, corrupt("size")
	}
	m.unended++
	if m.unended < runDecisions {
		return p, nil
	}
	m.unended = 0
	return p, m.c.EndRun()
}

// decisionsPerRun is about how many a run takes.
const decisionsPerRun = 8

// codeSame codes whether a row's pattern is its peer's.
func (m *patternModel) codeSame(p, peer pattern, kin Kin) bool {
	t := &m.peer
	isGuide := bit.Of[int](kin.Letters == m.guideKin.Letters)
	same := m.c.Flag(slices.Equal(p, peer), &t.distance[isGuide][m.distance], &t.runs[min(len(peer), len(t.runs)-1)], &t.history[t.last%16])
	t.last = t.last<<1 | bit.Of[uint8](same)
	return same
}

// codeRuns codes a pattern into m.runs, and reports whether it is sound.
func (m *patternModel) codeRuns(own pattern, letters int) bool {
	m.runs = m.runs[:0]
	m.column = 0
	m.letters = letters
	m.ahead = m.guide
	m.aheadSurplus = int(m.guideKin.Letters) - m.width
	m.followed = 1
	m.trail = trail{last: -1}
	for room := m.room; m.kept.count+len(m.runs) <= maxRuns; {
		next := run{column: int32(m.width)} // an encoder's, which has no length after the last
		if len(own) > 0 {
			next, own = own[0], own[1:]
		}
		from := m.codeColumn(int(next.column))
		if m.column == m.width && m.letters == 0 && m.ends.code(m.c, next.length == 0, 0) {
			return true
		}
		r := m.codeRun(next, from)
		m.runs = append(m.runs, r)
		m.columns[m.column].last = r
		m.column += r.columns()
		m.letters -= r.letters()
		m.trail.last = m.column - 1
		room -= int(r.length) - r.columns()
		if m.column > m.width || m.letters < 0 || room < 0 {
			break
		}
	}
	return false
}

// codeColumn codes the column of the next run, and moves there over capitals. Those cannot go on
// past the last letter or the last column, so that place needs no code.
func (m *patternModel) codeColumn(next int) origin {
	end := min(m.width, m.column+m.letters)
	for from := m.column; ; {
		for len(m.ahead) > 0 && int(m.ahead[0].column) < from {
			m.pass()
		}
		to := end
		if len(m.ahead) > 0 {
			to = min(int(m.ahead[0].column), end)
		}
		state := bit.Of[int](m.drift() == 0) + 2*bit.Of[int](m.surplus() == 0)
		switch at := m.places.find(m.c, &m.trail, from, to, next, state, nil); {
		case at < to:
			m.moveTo(at)
			return novel
		case to == end:
			m.moveTo(to)
			return forced
		case m.codeFollows(next == to):
			m.moveTo(to)
			return followed
		}
		from = to + 1
	}
}

func (w *walk) moveTo(column int) {
	w.letters -= column - w.column
	w.column = column
}

// codeFollows codes whether the row's next run begins where its guide's does.
func (m *patternModel) codeFollows(follows bool) bool {
	theirs := m.ahead[0]
	first := bit.Of[int](theirs.column == 0)
	strayed := bit.Of[int](m.trail.count > 0)
	capitals := min(bits.Len(uint(int(theirs.column)-m.column))/2, 3)
	follows = m.c.Flag(follows,
		&m.columns[theirs.column].follows,
		&m.follows.history[first][m.distance][strayed][m.followed%4],
		&m.follows.drift[bit.Of[int](theirs.inserted)][driftClass(m.drift())][capitals])
	m.followed = m.followed<<1 | bit.Of[uint8](follows)
	return follows
}

// codeRun codes the run that begins at m.column. It is guessed to be the guide's, or else the
// last that any row had there.
func (m *patternModel) codeRun(r run, from origin) run {
	guess := m.columns[m.column].last
	if from == followed {
		guess = m.pass()
	}
	r.column = int32(m.column)
	r.inserted = m.kinds.codeInserted(m.c, &m.walk, r.inserted, guess, from)
	if guess.inserted != r.inserted || from == forced {
		guess = run{}
	}
	r.symbol = m.kinds.codeSymbol(m.c, r, guess)
	r.length = m.lengths.code(m.c, &m.walk, r, guess.length, from)
	return r
}
