package markup

import (
	"math/bits"
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/mixer"
)

// A tuning is what differs between the two mixed efforts.
type tuning struct {
	rates   mixer.Rates
	rowBits int   // the most rows, as a power of two; the default's stay in cache
	clear   int   // a calm step is at least this far from the next break
	rough   uint8 // and its column is smoother than this
}

var tunings = [efforts]tuning{
	Mixed: {rates: mixer.Rates{Start: 11000, Floor: 1200, Half: 200, Vote: 600}, rowBits: 13, clear: 4, rough: 40},
	Max:   {rates: mixer.Rates{Start: 7000, Floor: 400, Half: 40, Vote: 400}, rowBits: 17, clear: 12, rough: 6},
}

const (
	// margin is how far a window may reach to either side of a step.
	margin = 16
	// twinBits is how many more slots the twin table has than the mixer has rows, as a power of two.
	twinBits = 4
	// The mixer has a row for each byte of input from 1<<minRowBits to 1<<denseRowBits.
	// Beyond that contexts recur, and the rows grow as the input's square root.
	minRowBits, denseRowBits = 8, 12
)

// The mixer's votes, each with what picks its weight.
const (
	voteKin    = 0              // the relative's symbol: its last three misses, the residues around that differ
	voteTwin   = voteKin + 8*16 // the wide twin's: whether it is unknown, the last symbol, the near twin's, the relative's
	voteSecond = voteTwin + 16  // the second relative's: whether it is the last symbol, the relative's
	votes      = voteSecond + 4
)

// A history holds symbols of five bits each, the newest lowest.
const (
	lastOne   = 1<<5 - 1
	lastTwo   = 1<<10 - 1
	lastThree = 1<<15 - 1
	lastFour  = 1<<20 - 1
	// A symbol times one of these is a history that repeats it.
	twice  = 1<<5 | 1
	thrice = 1<<10 | twice
)

// A column's roughness is a moving average of how often runs end there. It rises faster
// than it falls, since a calm step that fails costs more than one that is not tried.
const (
	maxRoughness              = 127
	roughenShift, smoothShift = 3, 5
)

// Scores are sorted into fits classes, of which negativeFits lie below zero.
const fits, negativeFits = 16, 4

// sums are running totals along a path, so that a window's total is a difference.
type sums struct {
	content uint32 // a hash of each column and residue
	shape   uint32 // a hash of each column
	score   int16  // the profile's scores
	differ  uint8  // residues that are not the relative's
	astray  uint8  // residues where the relative has none
}

// A window holds the sums around a step; entry margin covers the steps before it.
type window = [2*margin + 1]sums

// mixed codes symbols with the mixer. Along a calm run, where the last three
// symbols and the relative's agree, one binary decision takes its place.
type mixed struct {
	tuning
	predictor
	max     bool
	profile *profile
	sums    []sums
	twins   []uint16                   // by a window's hash: a check, and the symbol last seen there
	breaks  [profileColumns]uint8      // how often runs have lately ended in each column: its roughness
	calm    [fits][8][8]bitstream.Prob // by the fit ahead, roughness and distance to a break
}

// newMixed returns a model whose tables suit tracks of volume bytes.
func newMixed(volume int, e Effort, p *profile) *mixed {
	t := tunings[e]
	size := min(max(bits.Len(uint(volume)), minRowBits), denseRowBits+bits.Len(uint(volume>>denseRowBits))/2, t.rowBits)
	return &mixed{
		tuning: t, predictor: newPredictor(size, votes, t.rates), max: e == Max, profile: p,
		twins: make([]uint16, 1<<(size+twinBits)),
	}
}

// hash joins two values. The header model's hash adds 1 to b. Each picks its model's rows
// and so is part of the format: the two cannot be merged.
func hash(a, b uint32) uint32 {
	h := (a*0x2c9277b5 + b) * 0x9e3779b1
	return h ^ h>>15
}

// accumulate fills m.sums for a path.
func (m *mixed) accumulate(p *path) {
	n := len(p.steps) + 2*margin + 1
	m.sums = slices.Grow(m.sums[:0], n)[:n]
	clear(m.sums[:margin+1])
	scores := m.profile.table()
	var s sums
	for i, st := range p.steps {
		c := st.column
		b, kin := at(p.guide, c), at(p.relative.guide, c)
		shape := hash(c, p.salt)
		s.shape += shape
		s.content += shape * uint32(2*b+1)
		if int(c) < len(scores) {
			s.score += int16(scores[c][b&31])
		}
		s.differ += uint8(bit.Of[uint32](b != kin))
		s.astray += uint8(^advance[kin] & 1)
		m.sums[margin+1+i] = s
	}
	for i := n - margin; i < n; i++ {
		m.sums[i] = s
	}
}

// fit sorts the score of steps from to to, counted from a window's own, into classes that
// are 1<<shift quarters of a bit wide. Residues that fit badly are aligned with less confidence.
func fit(w *window, from, to int, shift uint) uint32 {
	return uint32(min(max((w[margin+to].score-w[margin+from].score)>>shift, -negativeFits), fits-negativeFits-1) + negativeFits)
}

// A place is a step on a path, and what has been seen on the way there.
type place struct {
	i, from, end  int    // the step, and the unbroken stretch around it
	behind, ahead uint32 // the kinds of break at that stretch's ends
	beyond        uint32 // the nearness of the break after that
	own, kin      uint32 // the track's last symbols and the relative's, five bits each, newest lowest
	misses        uint32 // a bit for each step, set where the two differed
}

func (m *mixed) code(r *bitstream.Range, a *alphabet, p *path) {
	m.accumulate(p)
	s := place{ahead: edge}
	for s.end < len(p.steps) {
		end, kind := p.stretch(s.end)
		s.from, s.end, s.behind, s.ahead, s.beyond = s.end, end, s.ahead, uint32(kind), 0
		if m.max && end < len(p.steps) {
			next, _ := p.stretch(end)
			s.beyond = nearness(next - end - 1)
		}
		for s.i = s.from; s.i < end && r.Err() == nil; s.i++ {
			c := p.steps[s.i].column
			b := p.data[c]
			symbol, kin, last := a.symbols[b], a.symbols[at(p.relative.data, c)], uint8(s.own&lastOne)
			w, breaks := (*window)(m.sums[s.i:]), &m.breaks[c%profileColumns]
			run := s.own&lastThree == uint32(last)*thrice
			calm := run && kin == last && last != escape && end-s.i > m.clear && *breaks < m.rough
			s.kin = s.kin<<5 | uint32(kin)
			if calm && r.Bool(&m.calm[fit(w, 0, 8, 3)][bits.Len8(*breaks)%8][nearness(end-1-s.i)/2], symbol == last) {
				b, symbol = a.bytes[last], last
			} else {
				b, symbol = m.mix(r, a, p, &s, calm)
			}
			if r.Decoding() {
				p.data[c] = b
			}
			if run && symbol == last {
				*breaks -= (*breaks + 1<<smoothShift - 1) >> smoothShift
			} else if run {
				*breaks += (maxRoughness - *breaks) >> roughenShift
			}
			s.own, s.misses = s.own<<5|uint32(symbol), s.misses<<1|bit.Of[uint32](symbol != kin)
		}
	}
}

// mix codes one step with the mixer, and returns its byte and symbol. upset says
// that a calm run has just been found to end here.
func (m *mixed) mix(r *bitstream.Range, a *alphabet, p *path, s *place, upset bool) (byte, uint8) {
	c, w := p.steps[s.i].column, (*window)(m.sums[s.i:])
	last, two, kin := s.own&lastOne, s.own&lastTwo, s.kin&lastOne
	// A twin is the last step, in any row, that had the same surroundings: the same
	// residues all around (wide), the same three ahead (near), or the same columns (like).
	wide := m.twin(hash(w[margin+7].content-w[margin-4].content, 0))
	near := m.twin(hash(w[margin+3].content-w[margin].content, last))
	like := m.twin(hash(w[margin+12].shape-w[margin-3].shape, two))

	guide, column := uint32(at(p.guide, c)), hash(c, p.salt)
	ahead, behind := nearness(s.end-1-s.i), nearness(s.i-s.from)
	differ := uint32(w[margin+8].differ - w[margin-4].differ)
	second := uint32(a.symbols[at(p.second.data, c)])
	var store [24]uint32
	// A context's place in this list is hashed with it, so the order is part of the format.
	lower, pair := bit.Of[uint32](ascii.IsLower(byte(guide))), bit.Of[uint32](two == last*twice)
	contexts := append(store[:0],
		bit.Of[uint32](upset)*(last+1),              // the symbol that has been ruled out
		last|guide<<5,                               // the residue here
		two|s.kin&lastTwo<<10,                       // how the relative's track moves
		last|ahead<<5|s.ahead<<9|lower<<12|pair<<13, // the break ahead, in an insertion or not
		two|behind<<10|s.behind<<14,                 // the break behind
		column+last,                                 // the column
		two|fit(w, 0, 8, 3)<<10,                     // how well the next eight residues fit
		last|wide.symbol<<5|near.symbol<<10,         // the twins by residues
		last|like.symbol<<5|ahead/4<<10,             // the twin by columns
	)
	if m.max {
		var kinNext uint32
		if s.i+1 < len(p.steps) {
			kinNext = uint32(a.symbols[at(p.relative.data, p.steps[s.i+1].column)])
		}
		astray := min(uint32(w[margin+8].astray-w[margin-2].astray), 3)
		inStep := bit.Of[uint32](s.kin>>5&lastOne == last)
		contexts = append(contexts,
			s.own&lastFour, // the track alone
			last|kin<<5|differ/2<<10|astray<<14|s.misses&3<<16,                  // how far to trust the relative here
			last|kin<<5|kinNext<<10|inStep<<15,                                  // where the relative's track goes next
			last|kin<<5|second<<10,                                              // both relatives
			column+(two|min(ahead, 8)<<10)<<5,                                   // the column and the break ahead
			column+(last|(guide+1)<<5)<<5,                                       // the column and its residue
			last|fit(w, 0, 3, 2)<<5|fit(w, -4, 0, 2)<<9,                         // the fit just ahead and just behind
			last|fit(w, 1, margin, 4)<<5|ahead<<9,                               // the fit far ahead
			last|fit(w, 0, min(s.end-s.i, margin), 2)<<5|s.ahead<<9|ahead/4<<12, // the fit up to the break
			last|ahead<<5|s.beyond<<9|s.ahead<<13,                               // the next two breaks
			two|nearness(len(p.steps)-1-s.i)<<10|nearness(s.i)/2<<14,            // the track's ends
			hash(w[margin+12].shape-w[margin].shape, last),                      // the next twelve columns
			hash(w[margin+3].content-w[margin+1].content, last),                 // the two residues after this one
		)
	}
	agrees := bit.Of[uint32](wide.symbol == kin) | bit.Of[uint32](wide.symbol == near.symbol)<<1 | bit.Of[uint32](wide.symbol == last)<<2 | bit.Of[uint32](wide.symbol == escape)<<3
	b, symbol := m.codeByte(r, a, contexts, []uint32{
		mixer.Vote(voteKin+int(differ|s.misses&7<<4), uint8(kin)),
		mixer.Vote(voteTwin+int(agrees), uint8(wide.symbol)),
		mixer.Vote(voteSecond+bit.Of[int](second == kin)+2*bit.Of[int](second == last), uint8(second)),
	}, p.data[c])
	wide.record(symbol)
	near.record(symbol)
	like.record(symbol)
	return b, symbol
}

// A twin is a slot of the twin table, and the symbol found there or escape.
type twin struct {
	slot   *uint16
	check  uint16
	symbol uint32
}

func (m *mixed) twin(h uint32) twin {
	t := twin{slot: &m.twins[h>>(m.shift-twinBits)], check: uint16(h << 5)}
	if found := *t.slot ^ t.check; found <= lastOne {
		t.symbol = uint32(found)
	}
	return t
}

func (t twin) record(symbol uint8) { *t.slot = t.check | uint16(symbol) }
