package aligned

import (
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/mixer"
)

// The numbers of classes that contexts fall in.
const (
	shares     = 16 // a symbol's share of some weight
	levels     = 8  // how often a row has surprised the panel
	rarities   = 12 // how seldom a column changes from parent to child
	depths     = 4  // the panel's size
	runs       = 16 // a run's length
	pairings   = 6  // whether a base's partner changed, and how the parent's two paired
	dissents   = 4  // who in the panel differs from the parent: see farDissent
	magnitudes = 16 // the bit length of a count
)

// The steady flag's weights.
const (
	steadyRarity = 0                                       // rarity, level, dissent
	steadyRun    = steadyRarity + rarities*levels*dissents // run; whether it goes on, is of gaps, follows a residue; whether the column never changed
	steadyCalm   = steadyRun + runs*16                     // cells since a change, surprise
	steadySymbol = steadyCalm + magnitudes*magnitudes      // the parent's symbol and the one before
	steadyVotes  = steadySymbol + 32*32
)

// matchOrders are the lengths of the contexts whose last successor in the column votes.
var matchOrders = [...]int{2, 4, 7, 12}

const (
	recruitOrder = 5                 // the symbols that a row must share to join the panel
	recruitBelow = 5 << unitBits / 8 // and the most fast weight that may have foreseen the last
	longRun      = 8                 // a longer run of one symbol is missing data, and says nothing of kinship
	maxHashBits  = 16                // more hashed rows would miss the cache for little gain
)

// The lengths of a run of one symbol at which it counts for something.
const (
	stickyRun  = 3 // it is likelier to go on than to give way to the parent's symbol
	settledRun = 4 // going on is no new change in its column
)

// The bits of a cell's dissent.
const (
	farDissent   = 1 << iota // a member from the tree differs from the parent
	closeDissent             // one of the nearest does
)

// The steady flag is tried only on this much evidence.
const (
	steadyDepth = 2 // the panel's class: four members or more
	runRarity   = 2 // within a run, the column's rarity: a change in a quarter of the rows at most
)

// A row's surprise starts at three quarters of its parent's plus baseSurprise, since rows
// regress to the mean. That start has the weight of priorCells residues.
const baseSurprise, priorCells = 3200, 3

// An entry of cellModel.matches is a symbol, the times in a row that it has recurred, up
// to three, and a bit that tells it from an empty entry.
const (
	streakUnit = 1 << 5
	matchUsed  = 1 << 7
	fullStreak = matchUsed | 3*streakUnit
)

// cellRates start fast, because most rows belong to one column and are seldom used.
var cellRates = mixer.Rates{Start: 8000, Floor: 400, Half: 64, Vote: 600}

// A cellModel predicts the symbols in match columns.
//
// Where the panel and the column's past leave little doubt, one steady flag says that
// the symbol is the parent's. Any other symbol goes through the mixer.
type cellModel struct {
	effort
	mix    *mixer.Mixer
	steady logistic

	// The strip being coded.
	columns             []column
	hashed              uint32 // the first hashed row
	hashBits, matchBits uint
	matches             []uint8 // what last followed some symbols at some column; see matchUsed
	lastRows            []int32 // 1 + the last row with some symbols at some column
	coded               uint32  // rows so far

	// The row being coded.
	row          int32
	own          []byte
	depth, age   int    // the panel's class, and log2(coded+1)
	history      uint64 // its last symbols, five bits each
	run          int    // how many of them are the same
	calm         int    // cells since it differed from its parent
	surprise     int    // a moving average of the slow weight that was wrong, out of 1<<16
	sum, counted int    // of the same
	unpaired     uint8  // a bit for each of its last base pairs that failed
	matchHits    [len(matchOrders)]uint8

	rows  [48]uint32
	votes [160]uint32
}

// A column counts the changes from parent to child in it.
type column struct {
	events  uint32 // changes, apart from those that continue a run
	logged  uint16 // log2(events+1)
	partner uint16 // how far back its base pair is, or 0
	total   uint16 // the sum of changes
	broken  uint16 // changes that broke the pair
	seen    uint32 // the symbols changed to
	changes [32]uint8
}

// count records a change to symbol. Counts are halved when one fills its byte.
func (c *column) count(symbol uint8, broke bool) {
	c.seen |= 1 << symbol
	c.total++
	c.broken += uint16(bit.Of[int](broke))
	c.changes[symbol]++
	if c.changes[symbol] < 255 {
		return
	}
	c.total, c.broken = 0, c.broken/2
	for s, n := range c.changes {
		c.changes[s] = (n + 1) / 2
		c.total += uint16(c.changes[s])
	}
}

// init sizes the model for strips of up to that many columns and cells.
func (m *cellModel) init(e effort, symbols, width, cells int) {
	m.effort = e
	m.size(cells)
	m.mix = mixer.New(symbols, fixedRows+width+1<<m.hashBits, cellVotes, cellRates)
	m.steady = newLogistic(steadyVotes)
}

// size chooses the hash tables' sizes for a strip. Matches get eight entries for each hashed row.
func (m *cellModel) size(cells int) {
	m.hashBits = tableBits(cells/m.cellsPerRow, maxHashBits)
	m.matchBits = tableBits(cells/m.cellsPerRow*8, m.maxMatchBits)
}

// begin starts a strip. It takes time in proportion to that strip alone.
func (m *cellModel) begin(rows, width int) {
	m.size(rows * width)
	m.columns, m.lastRows = zeroed(m.columns, width), zeroed(m.lastRows, 1<<m.matchBits)
	m.matches = zeroed(m.matches, bit.Of[int](m.full)*4<<m.matchBits)
	m.hashed, m.coded = uint32(fixedRows+width), 0
	clear(m.mix.Rows[fixedRows : m.hashed+1<<m.hashBits])
}

// beginRow starts a row, whose cells the caller puts in own. surprise is the parent's.
func (m *cellModel) beginRow(row int32, own []byte, surprise, members int) {
	m.row, m.own, m.history, m.run = row, own, 0, 0
	m.surprise, m.sum, m.counted = surprise*3/4+baseSurprise, 0, 0
	m.depth = min((bits.Len(uint(members))+1)/2, depths-1)
	m.coded++
	m.age = log2(m.coded + 1)
}

// endRow returns the row's mean surprise.
func (m *cellModel) endRow() uint16 { return uint16(m.sum / (m.counted + 1)) }

// classes returns a table of how many edges each index, less origin, has reached.
func classes(origin int, edges ...int) (t [256]uint8) {
	for i := range t {
		for _, edge := range edges {
			t[i] += uint8(bit.Of[int](i-origin >= edge))
		}
	}
	return t
}

var (
	shareByOdds = classes(128, -40, -30, -23, -18, -14, -10, -7, -4, -1, 2, 6, 10, 15, 22, 36) // in quarter bits
	levelOf     = classes(0, 5, 12, 24, 44, 72, 108, 150)                                      // a surprise, out of 256
	// shareOf classes a weight, out of 1<<unitBits, by its top bits.
	shareOf = func() (t [1 << shareBits * 2]uint8) {
		for i := range uint32(len(t)) {
			t[i] = uint8(shareClass(min(2*i+1, 2<<shareBits), 2<<shareBits))
		}
		return t
	}()
)

const shareBits = 11 // fine enough to reach the outermost classes

// shareClass classes part/total by its log odds.
func shareClass(part, total uint32) int {
	return int(shareByOdds[uint8(128+(log2(part)-log2(total-part))>>2)])
}

// share classes a weight out of 1<<unitBits.
func share(weight uint32) int { return int(shareOf[weight>>(unitBits-shareBits)%uint32(len(shareOf))]) }

func (m *cellModel) level() int    { return int(levelOf[uint8(m.surprise>>8)]) }
func (m *cellModel) before() uint8 { return uint8(m.history & symbolMask) }
func (m *cellModel) started() int  { return bit.Of[int](m.counted > 0) }
func (m *cellModel) runClass() int { return min(log2(uint32(m.run))>>3, runs-1) } // in half bits

// A site is what the model knows of the cell in hand.
type site struct {
	j             int
	column        *column
	above         uint8 // the parent's symbol
	level, rarity int
	inserted      bool // an insertion came before it
	ruledOut      bool // the steady flag said that it is not the parent's
}

// code codes the symbol in column j.
func (m *cellModel) code(c *bitstream.Range, p *panel, j int, inserted bool, symbol uint8) uint8 {
	s := site{j: j, column: &m.columns[j], above: p.members[0].cells[j] & symbolMask, level: m.level(), inserted: inserted}
	// Rarity is log2 of the rows so far over the changes among them, in whole bits.
	s.rarity = min(max(m.age-int(s.column.logged), 0)>>4, rarities-1)
	dissent := bit.Of[int](p.nearDissent[j]&symbolMask != 0)*closeDissent | bit.Of[int](p.dissent[j]&symbolMask != 0)*farDissent
	before := m.before()
	continues := before == s.above // the parent's symbol would lengthen the row's run
	quiet := dissent < closeDissent && s.column.partner == 0 && m.depth >= steadyDepth && (m.run < stickyRun || continues) &&
		s.rarity-s.level-dissent >= m.quietMargin
	if quiet || m.run >= m.quietRun && continues && s.rarity >= runRarity {
		flags := bit.Of[int](continues)*8 + bit.Of[int](before == gapSymbol)*4 + m.started()*2 + bit.Of[int](s.column.events == 0)
		if m.steady.code(c, symbol == s.above, [4]int{
			steadyRarity + (s.rarity*levels+s.level)*dissents + dissent,
			steadyRun + m.runClass()*16 + flags,
			steadyCalm + min(bits.Len(uint(m.calm)), magnitudes-1)*magnitudes + bits.Len(uint(m.surprise>>1)),
			steadySymbol + int(s.above)*32 + int(before),
		}) {
			m.calm++
			m.advance(s.above, 0)
			return s.above
		}
		s.ruledOut = true
	}
	p.poll(j)
	rows, votes := m.features(p, &s)
	if m.full {
		rows, votes = m.moreFeatures(p, &s, rows, votes)
	}
	symbol = m.mix.Code(c, rows, votes, symbol)
	m.learn(p, &s, symbol)
	return symbol
}

// learn updates everything but the mixer with the symbol at s.
func (m *cellModel) learn(p *panel, s *site, symbol uint8) {
	for i := 0; i < len(matchOrders) && m.full; i++ {
		e := m.match(s.j, i)
		hit := *e != 0 && *e&symbolMask == symbol
		m.matchHits[i] = m.matchHits[i]<<1 | uint8(bit.Of[int](hit))
		if !hit {
			*e = matchUsed | symbol
		} else if *e < fullStreak {
			*e += streakUnit
		}
	}
	broke := false
	if mate := m.mate(s); isNucleotide(mate) {
		broke = pairing(mate, symbol) == 0
		m.unpaired = m.unpaired<<1 | uint8(bit.Of[int](broke))
	}
	inRun := symbol == m.before() && (symbol == gapSymbol || m.run >= settledRun)
	m.calm++
	if symbol != s.above {
		m.calm = 0
		s.column.count(symbol, broke)
		if !inRun && m.coded > 1 {
			s.column.events++
			s.column.logged = uint16(log2(s.column.events + 1))
		}
	}
	mass := p.mass[symbol&symbolMask]
	p.learn(symbol, inRun)
	m.advance(symbol, max(1<<unitBits-1-int(mass.slow()), 0)>>(unitBits-16))
	// Where the panel did badly, recruit the last row that had the same symbols here.
	if int(m.coded) > p.core && symbol != gapSymbol {
		e := &m.lastRows[hash(s.j, m.history&(1<<(5*recruitOrder)-1), m.matchBits)]
		if mass.fast() < recruitBelow && *e != 0 && *e-1 != m.row {
			p.enlist(*e - 1)
		}
		*e = m.row + 1
	}
}

// surpriseRate[n] is the weight, out of 1<<8, of a row's nth residue in its surprise.
var surpriseRate = func() (t [32]int) {
	for n := range t {
		t[n] = 256 / (priorCells + n + 1)
	}
	return t
}()

// advance moves past symbol. miss is the slow weight that was against it, out of 1<<16.
func (m *cellModel) advance(symbol uint8, miss int) {
	m.run = m.run*bit.Of[int](symbol == m.before()) + 1
	m.history = m.history<<5 | uint64(symbol)
	if symbol != gapSymbol && m.run < longRun {
		m.sum += miss
		m.counted++
		m.surprise += (miss - m.surprise) * surpriseRate[min(m.counted, len(surpriseRate)-1)] >> 8
	}
}
