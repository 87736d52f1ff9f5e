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
	Mixed: {mixer.Rates{Start: 11000, Floor: 1200, Half: 200, Vote: 600}, 13, 4, 40},
	Max:   {mixer.Rates{Start: 7000, Floor: 400, Half: 40, Vote: 400}, 17, 12, 6},
}

const (
	// margin is how far a window may reach to either side of a step.
	margin = 16
	// twinBits is how many more slots the twin table has than the mixer has rows, as a power of two.
	twinBits = 4
	// votes is the number of weights: for the relative, the twin and the second relative.
	votes = 128 + 16 + 4
)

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
	twins   []uint16              // by a window's hash: a check, and the symbol last seen there
	breaks  [profileColumns]uint8 // how often runs have lately ended in each column, of 127
	calm    [16][8][8]bitstream.Prob
}

// newMixed returns a model whose tables suit tracks of volume bytes.
func newMixed(volume int, e Effort, p *profile) *mixed {
	t := tunings[e]
	size := min(max(bits.Len(uint(volume)), 8), 12+bits.Len(uint(volume>>12))/2, t.rowBits)
	return &mixed{
		tuning: t, predictor: newPredictor(size, votes, t.rates), max: e == Max, profile: p,
		twins: make([]uint16, 1<<(size+twinBits)),
	}
}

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

// fit sorts the score of steps from to to, counted from a window's own, into 16 classes.
func fit(w *window, from, to int, shift uint) uint32 {
	return uint32(min(max((w[margin+to].score-w[margin+from].score)>>shift, -4), 11) + 4)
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
			symbol, kin, last := a.symbols[b], a.symbols[at(p.relative.data, c)], uint8(s.own&31)
			w, breaks := (*window)(m.sums[s.i:]), &m.breaks[c%profileColumns]
			run := s.own&0x7fff == uint32(last)*0x421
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
				*breaks -= (*breaks + 31) >> 5
			} else if run {
				*breaks += (127 - *breaks) >> 3
			}
			s.own, s.misses = s.own<<5|uint32(symbol), s.misses<<1|bit.Of[uint32](symbol != kin)
		}
	}
}

// mix codes one step with the mixer, and returns its byte and symbol. upset says
// that a calm run has just been found to end here.
func (m *mixed) mix(r *bitstream.Range, a *alphabet, p *path, s *place, upset bool) (byte, uint8) {
	c, w := p.steps[s.i].column, (*window)(m.sums[s.i:])
	last, two, kin := s.own&31, s.own&0x3ff, s.kin&31
	// A twin is the last step, in any row, that had the same surroundings.
	wide := m.twin(hash(w[margin+7].content-w[margin-4].content, 0))
	near := m.twin(hash(w[margin+3].content-w[margin].content, last))
	like := m.twin(hash(w[margin+12].shape-w[margin-3].shape, two))

	guide, column := uint32(at(p.guide, c)), hash(c, p.salt)
	ahead, behind := nearness(s.end-1-s.i), nearness(s.i-s.from)
	differ := uint32(w[margin+8].differ - w[margin-4].differ)
	second := uint32(a.symbols[at(p.second.data, c)])
	var store [24]uint32
	contexts := append(store[:0],
		bit.Of[uint32](upset)*(last+1),
		last|guide<<5,
		two|s.kin&0x3ff<<10,
		last|ahead<<5|s.ahead<<9|bit.Of[uint32](ascii.IsLower(byte(guide)))<<12|bit.Of[uint32](two == last*33)<<13,
		two|behind<<10|s.behind<<14,
		column+last,
		two|fit(w, 0, 8, 3)<<10,
		last|wide.symbol<<5|near.symbol<<10,
		last|like.symbol<<5|ahead/4<<10,
	)
	if m.max {
		var kinNext uint32
		if s.i+1 < len(p.steps) {
			kinNext = uint32(a.symbols[at(p.relative.data, p.steps[s.i+1].column)])
		}
		astray := min(uint32(w[margin+8].astray-w[margin-2].astray), 3)
		contexts = append(contexts,
			s.own&0xfffff,
			last|kin<<5|differ/2<<10|astray<<14|s.misses&3<<16,
			last|kin<<5|kinNext<<10|bit.Of[uint32](s.kin>>5&31 == last)<<15,
			last|kin<<5|second<<10,
			column+(two|min(ahead, 8)<<10)<<5,
			column+(last|(guide+1)<<5)<<5,
			last|fit(w, 0, 3, 2)<<5|fit(w, -4, 0, 2)<<9,
			last|fit(w, 1, margin, 4)<<5|ahead<<9,
			last|fit(w, 0, min(s.end-s.i, margin), 2)<<5|s.ahead<<9|ahead/4<<12,
			last|ahead<<5|s.beyond<<9|s.ahead<<13,
			two|nearness(len(p.steps)-1-s.i)<<10|nearness(s.i)/2<<14,
			hash(w[margin+12].shape-w[margin].shape, last),
			hash(w[margin+3].content-w[margin+1].content, last),
		)
	}
	agrees := bit.Of[uint32](wide.symbol == kin) | bit.Of[uint32](wide.symbol == near.symbol)<<1 | bit.Of[uint32](wide.symbol == last)<<2 | bit.Of[uint32](wide.symbol == escape)<<3
	b, symbol := m.codeByte(r, a, contexts, []uint32{
		mixer.Vote(int(differ|s.misses&7<<4), uint8(kin)),
		mixer.Vote(int(128+agrees), uint8(wide.symbol)),
		mixer.Vote(int(144+bit.Of[uint32](second == kin)+2*bit.Of[uint32](second == last)), uint8(second)),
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
	if found := *t.slot ^ t.check; found < 32 {
		t.symbol = uint32(found)
	}
	return t
}

func (t twin) record(symbol uint8) { *t.slot = t.check | uint16(symbol) }
