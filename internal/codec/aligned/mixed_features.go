package aligned

import (
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/mixer"
)

// The cell mixer's votes, each with what picks its weight. Those from voteFixed on
// are for Max alone.
const (
	voteSlow   = 0                                  // each symbol in the panel: level, slow share
	voteFast   = voteSlow + levels*shares           // likewise: fixed share, fast share
	voteParent = voteFast + shares*shares           // level, rarity, last two hits
	voteLead   = voteParent + levels*rarities*4     // last eight hits
	voteRepeat = voteLead + 256                     // the symbol before: gap, run, the parent's two
	votePair   = voteRepeat + 2*runs*4              // the partner's complement: pairing, the column's record
	voteNever  = votePair + pairings*8              // a symbol that the steady flag has ruled out
	voteFixed  = voteNever + 1                      // each symbol in the panel: depth, rarity, fixed share
	voteChange = voteFixed + depths*rarities*shares // each symbol changed to: in the panel, all changes, its own
	voteMatch  = voteChange + 2*14*16               // what last followed here: order, streak, hits, is the lead's
	cellVotes  = voteMatch + len(matchOrders)*4*4*2
)

// The cell mixer's rows. After these come one for each column, then the hashed ones.
const (
	rowParent  = 0                      // level, the parent's symbol
	rowLead    = rowParent + 4*32       // whether it is the parent's, the lead's symbol
	rowBefore  = rowLead + 2*32         // the symbol before
	rowGaps    = rowBefore + 32         // the gaps around
	rowPair    = rowGaps + 128          // pairing, the last two pairs, the partner's base
	rowProfile = rowPair + pairings*3*4 // Max, for each common symbol in the panel: share, symbol
	fixedRows  = rowProfile + 4*32
)

// hashedRow returns the row for a column and a context.
func (m *cellModel) hashedRow(j int, context uint64) uint32 {
	return m.hashed + hash(j, context, m.hashBits)
}

// features returns the mixer's inputs for a cell whose column the panel has been polled on.
func (m *cellModel) features(p *panel, s *site) (rows, votes []uint32) {
	parent, lead, before := &p.members[0], &p.members[p.lead], m.before()
	n := 0
	for set := p.voiced; set != 0; set &= set - 1 {
		symbol := uint8(bits.TrailingZeros32(set)) & symbolMask
		mass := p.mass[symbol]
		m.votes[n&63] = mixer.Vote(voteSlow+s.level*shares+share(mass.slow()), symbol)
		m.votes[n&63+1] = mixer.Vote(voteFast+share(mass.fixed())*shares+share(mass.fast()), symbol)
		n += 2
	}
	var aboveBefore uint8
	if s.j > 0 {
		aboveBefore = parent.cells[s.j-1] & symbolMask
	}
	afterGap := bit.Of[int](before == gapSymbol)
	votes = append(m.votes[:n],
		mixer.Vote(voteParent+(s.level*rarities+s.rarity)*4+int(parent.hits&3), s.above),
		mixer.Vote(voteLead+int(lead.hits), lead.said),
		mixer.Vote(voteRepeat+(afterGap*runs+m.runClass())*4+bit.Of[int](aboveBefore == before)*2+bit.Of[int](s.above == before), before))
	if s.ruledOut {
		m.mix.Votes[voteNever] = -15 * mixer.One << 16
		votes = append(votes, mixer.Vote(voteNever, s.above))
	}
	gaps := afterGap | bit.Of[int](aboveBefore == gapSymbol)<<1 | bit.Of[int](s.above == gapSymbol)<<2 | m.started()<<3 |
		bit.Of[int](s.inserted)<<4 | bit.Of[int](lead.said == gapSymbol)<<5 | bit.Of[int](m.run >= settledRun)<<6
	rows = append(m.rows[:0],
		uint32(rowParent+s.level/2*32+int(s.above)),
		uint32(rowLead+bit.Of[int](lead.said == s.above)*32+int(lead.said)),
		uint32(rowBefore+int(before)),
		uint32(rowGaps+gaps),
		uint32(fixedRows+s.j),
		m.hashedRow(s.j, uint64(before)))

	if mate := m.mate(s); isNucleotide(mate) {
		was := parent.cells[s.j-int(s.column.partner)] & symbolMask
		state := bit.Of[int](mate != was)*3 + pairing(was, s.above)
		record := min(int(s.column.broken)*8/(int(s.column.total)+1), 7)
		rows = append(rows, uint32(rowPair+(state*3+bits.OnesCount8(m.unpaired&3))*4+int(mate-adenine)))
		votes = append(votes, mixer.Vote(votePair+state*8+record, complement(mate)))
	}
	return rows, votes
}

// mate returns the row's symbol in the column that pairs with s, or else a gap.
func (m *cellModel) mate(s *site) uint8 {
	if s.column.partner == 0 {
		return gapSymbol
	}
	return m.own[s.j-int(s.column.partner)] & symbolMask
}

// match returns the entry for what last followed the row's last symbols in column j.
func (m *cellModel) match(j, i int) *uint8 {
	return &m.matches[hash(j, m.history&(1<<(5*matchOrders[i])-1)<<2|uint64(i), m.matchBits+2)]
}

// moreFeatures appends those that only Max can afford.
func (m *cellModel) moreFeatures(p *panel, s *site, rows, votes []uint32) ([]uint32, []uint32) {
	lead := p.members[p.lead].said
	for set := p.voiced; set != 0; set &= set - 1 {
		symbol := uint8(bits.TrailingZeros32(set)) & symbolMask
		mass := p.mass[symbol]
		votes = append(votes, mixer.Vote(voteFixed+(m.depth*rarities+s.rarity)*shares+share(mass.fixed()), symbol))
		if n := bits.Len32((mass.slow() + mass.fixed()) >> (unitBits - 4)); n > 0 {
			rows = append(rows, uint32(rowProfile+min(n-1, 3)*32+int(symbol)))
		}
	}
	total := bits.Len16(s.column.total)
	for set := s.column.seen; set != 0; set &= set - 1 {
		symbol := uint8(bits.TrailingZeros32(set)) & symbolMask
		count := log2(uint32(s.column.changes[symbol])) >> 3
		votes = append(votes, mixer.Vote(voteChange+(int(p.voiced>>symbol&1)*14+total)*16+count, symbol))
	}
	for i := range matchOrders {
		if e := *m.match(s.j, i); e != 0 {
			class := (i*4+int((e&^matchUsed)/streakUnit))*4 + int(m.matchHits[i]&3)
			votes = append(votes, mixer.Vote(voteMatch+class*2+bit.Of[int](e&symbolMask == lead), e&symbolMask))
		}
	}
	// Each finer context needs a deeper alignment to repay its noise.
	contexts := [...]uint64{
		uint64(lead), m.history & 1023, m.history >> 5 & symbolMask,
		m.history >> 10 & symbolMask, m.history >> 15 & symbolMask,
	}
	for i, context := range contexts[:min(max(m.age>>4-3, 0), len(contexts))] {
		rows = append(rows, m.hashedRow(s.j, uint64(i+1)<<10|context))
	}
	return rows, votes
}
