package aligned

import (
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/mixer"
)

// The weights of the flag for an insertion, where the panel has one in the slot and
// where it has none.
const (
	flagSlow    = 0                        // the share that has one, level
	flagFixed   = flagSlow + shares*levels // the fixed share, the slot's rarity
	flagRow     = flagFixed + shares*16    // the lead's last misses, parent and lead, distance
	flagGaps    = flagRow + 16*8           // parent and lead, the gaps around
	quietRarity = flagGaps + 64            // the slot's rarity, level
	quietSince  = quietRarity + 16*levels  // rows coded, distance from the last insertion
	quietGaps   = quietSince + 16*8        // the slot's rarity, the gaps around
	quietNovel  = quietGaps + 16*8         // such insertions in this row, the panel's size
	flagVotes   = quietNovel + 4*depths*2
)

// The text mixer's votes and rows. After these rows come the hashed ones.
const (
	textShare = 0                      // each symbol voiced: voices, hits, share
	textLead  = textShare + 4*4*shares // the heaviest symbol: whether it ends, hits, level
	textMatch = textLead + 2*16*levels // what last followed: order, hits, is the lead
	textVotes = textMatch + len(textOrders)*8*2

	textRowBefore = 0                  // after two gaps, the symbol before
	textRowLead   = textRowBefore + 64 // hits, the heaviest symbol
	textRowPlace  = textRowLead + 3*32 // the length so far, whether the voices end
	textFixedRows = textRowPlace + runs*4
)

// textOrders are the lengths of the contexts whose last successor votes.
var textOrders = [...]int{3, 5}

// endOfText ends an insertion. Its other symbols are one more than a cell's.
const endOfText = 0

// A slotModel predicts whether a slot has an insertion, and its text.
type slotModel struct {
	flag logistic
	mix  *mixer.Mixer

	// The strip being coded.
	hashBits uint
	matches  []uint8 // 1 + a symbol
	slots    []slotUse
	coded    uint32 // rows so far

	// The row being coded.
	age    int   // log2(coded)
	since  int   // open slots since its last insertion
	novel  int   // its insertions where the panel had none
	misses uint8 // a bit for each of the last flags that the lead got wrong

	// The insertion being coded.
	slot, level int
	voices      []voice
	history     uint64
	hits        uint8
	matchHits   [len(textOrders)]uint8
	votes       [40]uint32
}

type slotUse struct {
	count  uint32
	logged int32 // log2(count)
}

// A voice is a member of the panel that has an insertion in the current slot.
type voice struct {
	text   []byte
	weight uint32
	said   uint8
}

func textBits(cells int) uint { return tableBits(cells/64, 14) }

// init sizes the model for strips of up to that many cells.
func (m *slotModel) init(symbols, cells int) {
	m.flag = newLogistic(flagVotes)
	rates := mixer.Rates{Start: 8000, Floor: 800, Half: 128, Vote: 1000}
	m.mix = mixer.New(symbols+1, textFixedRows+1<<textBits(cells), textVotes, rates)
}

func (m *slotModel) begin(rows, slots int) {
	m.hashBits, m.coded = textBits(rows*slots), 0
	m.slots, m.matches = zeroed(m.slots, slots), zeroed(m.matches, 64<<m.hashBits)
	clear(m.mix.Rows[textFixedRows:][:1<<m.hashBits])
}

func (m *slotModel) beginRow() {
	m.coded++
	m.age, m.since, m.novel, m.misses = log2(m.coded), 255, 0, 0
}

// codeFlag codes whether slot j has an insertion.
func (m *slotModel) codeFlag(c *bitstream.Range, p *panel, cells *cellModel, j int, present bool) bool {
	use, rarity := &m.slots[j], 15
	if use.count > 0 {
		rarity = min((m.age-int(use.logged))/12, 14)
	}
	m.level = cells.level()
	above, since := p.members[0].cells[j], min(bits.Len(uint(m.since)), 7)
	gaps := bit.Of[int](cells.before() == gapSymbol)*4 + bit.Of[int](cells.run >= 3)*2
	if (p.dissent[j]|above)&hasInsertion == 0 {
		present = m.flag.code(c, present, [4]int{
			quietRarity + rarity*levels + m.level,
			quietSince + min(m.age>>4, 15)*8 + since,
			quietGaps + rarity*8 + gaps + bit.Of[int](above&symbolMask == gapSymbol),
			quietNovel + (min(m.novel, 3)*depths+cells.depth)*2 + bit.Of[int](cells.surprise > 1<<10),
		})
		m.novel += bit.Of[int](present)
	} else {
		var with masses
		for i := range p.members {
			k := &p.members[i]
			with += (masses(k.slow+k.fast)/2 | masses(k.prior)<<(2*massBits)) * masses(k.cells[j]/hasInsertion&1)
		}
		lead := p.members[p.lead].cells[j]
		both := bit.Of[int](above&hasInsertion != 0) | bit.Of[int](lead&hasInsertion != 0)<<1
		present = m.flag.code(c, present, [4]int{
			flagSlow + share(with.slow())*levels + m.level,
			flagFixed + share(with.fixed())*16 + rarity,
			flagRow + (int(m.misses&3)*4+both)*8 + since,
			flagGaps + both*16 + (gaps+bit.Of[int](lead&symbolMask == gapSymbol))*2 + cells.started(),
		})
		m.misses = m.misses<<1 | uint8(bit.Of[int](present != (lead&hasInsertion != 0)))
	}
	m.since++
	if present {
		m.since = 0
		use.count++
		use.logged = int32(log2(use.count))
	}
	return present
}

// beginText starts an insertion in the strip's slot j.
func (m *slotModel) beginText(p *panel, s *strip, j int) {
	m.voices, m.slot, m.history = m.voices[:0], j, 0
	var sum uint32
	for i := range p.members {
		k := &p.members[i]
		if k.cells[j]&hasInsertion == 0 {
			continue
		}
		all := s.of(k.row)
		list := all[k.passed:]
		in := list.next()
		for in.slot < s.from+j {
			in = list.next()
		}
		k.passed = uint32(len(all) - len(list))
		weight := (k.slow+k.fast+k.prior/4)>>4 + 1
		m.voices = append(m.voices, voice{text: in.text, weight: weight})
		sum += weight
	}
	// Heavy voices start with a good record.
	m.hits = [...]uint8{0b0000, 0b0101, 0b0111, 0b1111}[min(max(bits.Len32(sum)-13, 0), 3)]
}

// codeSymbol codes the insertion's symbol i.
func (m *slotModel) codeSymbol(c *bitstream.Range, cellOf *[256]uint8, i int, symbol uint8) uint8 {
	var mass [32]uint32
	var total, voiced, most uint32
	for k := range m.voices {
		v := &m.voices[k]
		v.said = endOfText
		if i < len(v.text) {
			v.said = 1 + cellOf[v.text[i]]&symbolMask
		}
		mass[v.said&symbolMask] += v.weight
		total += v.weight
		voiced |= 1 << v.said
	}
	votes, lead := m.votes[:0], uint8(noSymbol)
	crowd := min(bits.Len(uint(len(m.voices)))*2/3, 3)
	for ; voiced != 0; voiced &= voiced - 1 {
		s := uint8(bits.TrailingZeros32(voiced)) & symbolMask
		votes = append(votes, mixer.Vote(textShare+(crowd*4+int(m.hits&3))*shares+shareClass(mass[s], total), s))
		if mass[s] > most {
			lead, most = s, mass[s]
		}
	}
	votes = append(votes, mixer.Vote(textLead+(bit.Of[int](lead == endOfText)*16+int(m.hits&15))*levels+m.level, lead))
	var matches [len(textOrders)]*uint8
	for k, order := range textOrders {
		// Until there is a whole context, the slot stands in for the rest of it.
		place := bit.Of[int](i < order) * (m.slot + 1)
		matches[k] = &m.matches[hash(place, m.history&(1<<(5*order)-1)<<1|uint64(k), m.hashBits+6)]
		if e := *matches[k]; e != 0 {
			votes = append(votes, mixer.Vote(textMatch+(k*8+int(m.matchHits[k]&7))*2+bit.Of[int](e-1 == lead), e-1))
		}
	}
	const twoGaps = (1+gapSymbol)<<5 | (1 + gapSymbol)
	rows := [...]uint32{
		uint32(textRowBefore + bit.Of[int](m.history&1023 == twoGaps)*32 + int(m.history&symbolMask)),
		uint32(textRowLead + bits.OnesCount8(m.hits&3)*32 + int(lead)),
		uint32(textRowPlace + min(log2(uint32(i+1))>>3, runs-1)*4 + bit.Of[int](lead == endOfText)*2 + bit.Of[int](lead == noSymbol)),
		textFixedRows + hash(m.slot, uint64(min(i, 32)), m.hashBits),
	}
	symbol = m.mix.Code(c, rows[:], votes, symbol)

	for k, e := range matches {
		m.matchHits[k] = m.matchHits[k]<<1 | uint8(bit.Of[int](*e == symbol+1))
		*e = symbol + 1
	}
	m.hits = m.hits<<1 | uint8(bit.Of[int](symbol == lead))
	m.history = m.history<<5 | uint64(symbol)
	// Voices that have ended drop out, and those that were right gain fourfold.
	scale := 1 << 32 / (uint64(total) + 3*uint64(mass[symbol&symbolMask]) + 1)
	live := m.voices[:0]
	for _, v := range m.voices {
		if i < len(v.text) {
			v.weight = uint32(uint64(v.weight)*scale<<(2*bit.Of[int](v.said == symbol))>>16) + 64
			live = append(live, v)
		}
	}
	m.voices = live
	return symbol
}
