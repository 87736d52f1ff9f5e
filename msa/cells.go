package msa

import (
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/mixer"
)

const (
	shares = 16 // classes of a symbol's share of some weight
	levels = 8  // classes of how often a row has surprised the pool
)

// The cell mixer's votes.
const (
	voteSlow   = 0                            // by level, and the symbol's slow share
	voteFast   = voteSlow + levels*shares     // by its fast share and its slow one
	voteFixed  = voteFast + shares*shares     // by the pool's size, the column's volatility and its fixed share
	voteColumn = voteFixed + 4*levels*shares  // by the column's total and count of changes to it
	voteParent = voteColumn + 2*12*shares     // by level and the parent's last hits
	voteLead   = voteParent + levels*levels*4 // by the lead's last hits
	voteRepeat = voteLead + 256               // the symbol before, by its run
	voteMatch  = voteRepeat + 2*16*4          // by order, and confidence
	voteFailed = voteMatch + 4*4*4*2
	votePair   = voteFailed + 1
	cellVotes  = votePair + 48 //  = voteFailed + 1 // = voteMatch + 4*4*4*2
)

// The cell mixer's rows.
const (
	rowParent  = 0                // by level and the parent's symbol
	rowLead    = rowParent + 4*32 // by the lead's symbol
	rowSecond  = rowLead + 2*32   // by the commonest symbol
	rowBefore  = rowSecond + 2*32 // by the symbol before
	rowGaps    = rowBefore + 32   // by the gaps around
	rowProfile = rowGaps + 128
	rowPair    = rowProfile + 4*32
	fixedRows  = rowPair + 4*2*3*3 // then the columns' rows, then the hashed ones
)

const (
	steadyRarity = 0
	steadyRun    = steadyRarity + 12*levels*2
	steadyCalm   = steadyRun + 32*2*4
	steadySymbol = steadyCalm + 16*16
	steadyVotes  = steadySymbol + 32*32
)

// A cellModel predicts the symbols in match columns.
type cellModel struct {
	mix          *mixer.Mixer
	full         bool
	columnRows   int
	hashBits     uint
	columns      []column
	matches      []uint8
	matchBits    uint
	salt         int
	steady       logistic
	lastRows     []int32
	recruit, row int32
	paired       uint8

	rows  [48]uint32
	votes [160]uint32

	// The row being coded.
	own          []byte
	history      uint64 // its last symbols, five bits each
	run          int    // how many of them are the same
	started      int
	surprise     int // a moving average of the slow weight that was wrong, out of 1<<16
	sum, counted int
	depth, calm  int
	coded        int // rows
	matchHits    [4]uint8
}

// A column counts the changes from parent to child in it.
type column struct {
	changes       [32]uint8 // to each symbol
	total, broken uint16
	seen          uint32
	rate          uint32
	partner       uint16 // how far back its base pair is, or 0
}

func (m *cellModel) init(symbols, widest, largest int, full bool) {
	m.full = full
	m.columnRows = 1 << tableBits(widest, 16)
	m.hashBits = tableBits(largest/P[30], 16)
	m.matchBits = tableBits(largest, 22)
	m.matches = make([]uint8, 1<<m.matchBits)
	m.lastRows = make([]int32, 1<<m.matchBits)
	m.steady = logistic{make([]int32, steadyVotes), int32(P[80])}
	m.mix = mixer.New(symbols, fixedRows+m.columnRows+1<<m.hashBits, cellVotes, mixer.Rates{Start: P[31], Floor: P[32], Half: P[33], Vote: P[34]})
}

func (m *cellModel) begin(width int) {
	m.columns = resize(m.columns, min(width, m.columnRows))
	clear(m.columns)
	clear(m.mix.Rows[fixedRows:][:len(m.columns)])
	if m.salt += width; m.coded > 0 {
		clear(m.mix.Rows[fixedRows+m.columnRows:])
	}
	m.coded = 0
	clear(m.lastRows)
}

func (m *cellModel) beginRow(own []byte, row int32, surprise, members int) {
	m.row = row
	m.own, m.history, m.run, m.started = own, 0, 0, 0
	m.surprise, m.sum, m.counted = (surprise*3+P[35]<<8)/4, 0, 0
	m.depth = min((bits.Len(uint(members))+1)/2, 3)
	m.coded++
}

func (m *cellModel) endRow() uint16 { return uint16(m.sum / (m.counted + 1)) }

// shareClass classes part/total by its log odds.
func shareClass(part, total uint32) int {
	return int(shareClasses[(log2(part)-log2(total-part))>>2&255])
}

var shareClasses = func() (t [256]uint8) {
	for i := range t {
		odds := int(int8(i)) // in quarters of a bit
		for _, edge := range [shares - 1]int{-40, -30, -23, -18, -14, -10, -7, -4, -1, 2, 6, 10, 15, 22, 36} {
			t[i] += uint8(bit(odds >= edge))
		}
	}
	return t
}()

var levelOf = func() (t [256]uint8) {
	for i := range t {
		for _, edge := range [levels - 1]int{5, 12, 24, 44, 72, 108, 150} {
			t[i] += uint8(bit(i >= edge))
		}
	}
	return t
}()

func (m *cellModel) level() int { return int(levelOf[uint8(m.surprise>>8)]) }

func (m *cellModel) code(c *bitstream.Range, p *pool, j int, unanimous, inserted bool, symbol uint8) uint8 {
	at := j & (m.columnRows - 1)
	col, parent := &m.columns[at], &p.members[0]
	above, before, level := parent.cells[j]&symbolMask, uint8(m.history&symbolMask), m.level()
	rarity := min(max(log2(uint32(m.coded)+1)-log2(col.rate+1), 0)>>4, 11)

	failed := 0
	m.recruit = -1
	if col.partner == 0 && unanimous && m.depth == 3 && rarity-level >= P[36] && (m.run < 3 || before == above || before != gapSymbol) || m.run >= P[37] && before == above && rarity >= P[38] {
		if m.steady.code(c, symbol == above, [4]int{
			steadyRarity + (rarity*levels+level)*2 + bit(unanimous),
			steadyRun + ((min(log2(uint32(m.run))>>3, 15)*2+bit(before == above))*2+bit(isRunny(before)))*4 + m.started*2 + bit(col.rate == 0),
			steadyCalm + min(bits.Len(uint(m.calm)), 15)*16 + bits.Len(uint(m.surprise>>1)),
			steadySymbol + int(above)*32 + int(before),
		}) {
			m.calm++
			m.advance(above, 0)
			return above
		}
		failed = 1
	}

	p.poll(j)
	lead := &p.members[p.lead]
	votes := m.votes[:0]
	volatility := min(rarity, levels-1)
	total := min(bits.Len16(col.total), 11)
	common, most := uint8(0), uint32(0)
	rows := m.rows[:0]
	for set := p.voiced; set != 0; set &= set - 1 {
		s := uint8(bits.TrailingZeros32(set)) & symbolMask
		mass := p.mass[s]
		slow := shareClass(mass.slow(), p.total.slow())
		votes = append(votes,
			mixer.Vote(voteSlow+level*shares+slow, s),
			mixer.Vote(voteFast+slow*shares+shareClass(mass.fast(), p.total.fast()), s),
			mixer.Vote(voteFixed+(m.depth*levels+volatility)*shares+shareClass(mass.fixed(), p.total.fixed()), s))
		if P[82] > 0 {
			if n := bits.Len32((mass.slow() + mass.fixed()) >> (unitBits - 4)); n > 0 {
				rows = append(rows, uint32(rowProfile+min(n-1, 3)*32+int(s)))
			}
		}
		if s != lead.said && mass.fixed() > most {
			common, most = s, mass.fixed()
		}
	}
	if most == 0 {
		common = noSymbol
	}
	if P[40] > 0 {
		for set := col.seen; set != 0; set &= set - 1 {
			s := uint8(bits.TrailingZeros32(set)) & symbolMask
			votes = append(votes, mixer.Vote(voteColumn+(int(p.voiced>>s&1)*12+total)*shares+log2(uint32(col.changes[s]))>>3, s))
		}
	}
	run := min(log2(uint32(m.run))>>3, 15)
	parentBefore := uint8(0)
	if j > 0 {
		parentBefore = parent.cells[j-1] & symbolMask
	}
	votes = append(votes,
		mixer.Vote(voteParent+(level*levels+volatility)*4+int(parent.hits&3), above),
		mixer.Vote(voteLead+int(lead.hits), lead.said),
		mixer.Vote(voteRepeat+((bit(before == gapSymbol)*16+run)*2+bit(parentBefore == before))*2+bit(above == before), before))

	var slots [4]*uint8
	orders := [4]int{P[41], P[42], P[43], P[44]}
	for i, order := range orders[:P[45]] {
		key := hash(m.salt+j, m.history&(1<<(5*order)-1)<<2|uint64(i), m.matchBits+1)
		slots[i] = &m.matches[key>>1]
		if e := *slots[i]; e != 0 {
			s := e & symbolMask
			votes = append(votes, mixer.Vote(voteMatch+((i*4+int(e>>5&3))*4+int(m.matchHits[i]&3))*2+bit(s == lead.said), s))
		}
	}

	gaps := bit(before == gapSymbol) | bit(parentBefore == gapSymbol)<<1 | bit(above == gapSymbol)<<2 | m.started<<3 | bit(inserted)<<4 | bit(lead.said == gapSymbol)<<5 | bit(m.run >= 4)<<6
	hashed := uint32(fixedRows + m.columnRows)
	rows = append(rows,
		uint32(rowParent+level/2*32+int(above)),
		uint32(rowLead+bit(lead.said == above)*32+int(lead.said)),
		uint32(rowSecond+bit(most > 1<<(unitBits-3))*32+int(common)),
		uint32(rowBefore+int(before)),
		uint32(rowGaps+gaps),
		uint32(fixedRows+at))
	if P[46]&16 != 0 {
		rows = append(rows, uint32(fixedRows+at))
	}
	if P[46]&1 != 0 {
		rows = append(rows, hashed+hash(j, uint64(before), m.hashBits))
	}
	if P[46]&2 != 0 {
		rows = append(rows, hashed+hash(j, 32+uint64(lead.said), m.hashBits))
	}
	if P[46]&4 != 0 {
		rows = append(rows, hashed+hash(j, 64+m.history>>5&31, m.hashBits))
	}
	if P[46]&8 != 0 {
		rows = append(rows, hashed+hash(j, 1024+m.history&1023, m.hashBits))
	}
	var mate uint8
	if col.partner != 0 {
		i := j - int(col.partner)
		if mate = m.own[i] & symbolMask; isNucleotide(mate) {
			was := parent.cells[i] & symbolMask
			state := bit(mate != was)*3 + pairing(was, above)
			rows = append(rows, uint32(rowPair+(state*3+bits.OnesCount8(m.paired&3))*4+int(mate-adenine)))
			votes = append(votes, mixer.Vote(votePair+state*8+min(int(col.broken)*8/(int(col.total)+1), 7), complement(mate)))
			if P[88] > 0 {
				rows = append(rows, hashed+hash(j, 4096+uint64(mate), m.hashBits))
			}
		}
	}
	if failed != 0 {
		m.mix.Votes[voteFailed] = -15 * mixer.One << 16
		votes = append(votes, mixer.Vote(voteFailed, above))
	}
	symbol = m.mix.Code(c, rows, votes, symbol)

	for i, e := range slots[:P[45]] {
		hit := *e != 0 && *e&symbolMask == symbol
		m.matchHits[i] = m.matchHits[i]<<1 | uint8(bit(hit))
		if !hit {
			*e = 0x80 | symbol
		} else if *e < 0xe0 {
			*e += 32
		}
	}
	if isNucleotide(mate) {
		unpaired := pairing(mate, symbol) == 0
		m.paired = m.paired<<1 | uint8(bit(unpaired))
		if unpaired && symbol != above && col.broken < 1000 {
			col.broken++
		}
	}
	if P[85] > 0 && m.coded > p.core && symbol != gapSymbol {
		e := &m.lastRows[hash(j, (m.history<<5|uint64(symbol))&(1<<(5*P[79])-1), m.matchBits)]
		if *e-1 != m.row && p.mass[symbol].fast() < uint32(P[81])<<(unitBits-6) {
			m.recruit = *e - 1
		}
		*e = m.row + 1
	}
	if m.calm++; symbol != above {
		m.calm = 0
		col.count(symbol)
		if before != symbol || symbol != gapSymbol && m.run < 4 {
			col.rate += uint32(bit(m.coded > 1))
		}
	}
	miss := 0xffff - int(uint64(p.mass[symbol].slow())*0xffff/uint64(p.total.slow()+1))
	if P[47] > 0 {
		miss = 65536 - int(m.mix.Freq(symbol))
	}
	p.learn(symbol, before == symbol && (symbol == gapSymbol || m.run >= 4))
	m.advance(symbol, miss)
	return symbol
}

func isRunny(s uint8) bool { return s == gapSymbol }

func (c *column) count(symbol uint8) {
	c.seen |= 1 << symbol
	c.total++
	if c.changes[symbol]++; c.changes[symbol] < 255 {
		return
	}
	c.total = 0
	for s, n := range c.changes {
		c.changes[s] = (n + 1) / 2
		c.total += uint16(c.changes[s])
	}
}

func (m *cellModel) advance(symbol uint8, miss int) {
	if symbol != uint8(m.history&symbolMask) {
		m.run = 0
	}
	m.run++
	m.history = m.history<<5 | uint64(symbol)
	if symbol != gapSymbol && m.run < 8 {
		m.started = 1
		m.sum += miss
		m.counted++
		m.surprise += (miss - m.surprise) / min(m.counted+P[48], P[49])
	}
}
