package msa

import (
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/mixer"
)

// The flag mixer's votes.
const (
	flagSlow    = 0
	flagFixed   = flagSlow + (shares+1)*levels
	flagRow     = flagFixed + (shares+1)*16
	flagGaps    = flagRow + 16*8
	quietRarity = flagGaps + 64
	quietSince  = quietRarity + 16*levels
	quietGaps   = quietSince + 16*8
	quietNovel  = quietGaps + 16*8
	flagVotes   = quietNovel + 16*4
)

// The text mixer's votes and rows.
const (
	textShare = 0
	textLead  = textShare + 4*4*shares
	textMatch = textLead + 2*16*levels
	textVotes = textMatch + 2*8*2

	textRowBefore = 0
	textRowLead   = textRowBefore + 64
	textRowPlace  = textRowLead + 3*32
	textFixedRows = textRowPlace + 64
)

// endOfText ends an insertion. Its other symbols are one more than a cell's.
const endOfText = 0

// A slotModel predicts whether a slot has an insertion, and its text.
type slotModel struct {
	flag     logistic
	mix      *mixer.Mixer
	hashBits uint
	uses     []uint32
	coded    uint32
	salt     int
	matches  []uint8

	since  int // slots since the row's last insertion
	novel  int
	recent int

	slot, level int
	voices      []voice
	history     uint64
	hits        uint8
	matchHits   [2]uint8
	votes       [40]uint32
	text        []byte
}

// A voice is a member of the pool that has an insertion in the current slot.
type voice struct {
	text   []byte
	weight uint32
	said   uint8
}

func (m *slotModel) init(symbols, largest int) {
	m.hashBits = tableBits(largest/64, 14)
	m.matches = make([]uint8, 64<<m.hashBits)
	m.flag = logistic{make([]int32, flagVotes), int32(P[50])}
	m.mix = mixer.New(symbols+1, textFixedRows+1<<m.hashBits, textVotes, mixer.Rates{Start: P[51], Floor: P[52], Half: P[53], Vote: P[54]})
}

func (m *slotModel) begin(slots int) {
	m.uses = resize(m.uses, slots)
	clear(m.uses)
	if m.salt += slots; m.coded > 0 {
		clear(m.mix.Rows[textFixedRows:])
	}
	m.coded = 0
}

func (m *slotModel) beginRow() {
	m.coded++
	m.since, m.novel, m.recent = 255, 0, 0
}

func (m *slotModel) codeFlag(c *bitstream.Range, p *pool, j int, dissent uint8, cells *cellModel, present bool) bool {
	rarity := 15
	if m.uses[j] > 0 {
		rarity = min((log2(m.coded)-log2(m.uses[j]))/12, 14)
	}
	above := p.members[0].cells[j]
	m.level = cells.level()
	afterGap := bit(cells.history&symbolMask == gapSymbol)
	if (dissent|above)&hasInsertion == 0 {
		present = m.flag.code(c, present, [4]int{
			quietRarity + rarity*levels + m.level,
			quietSince + min(bits.Len32(m.coded), 15)*8 + min(bits.Len(uint(m.since)), 7),
			quietGaps + rarity*8 + afterGap*4 + bit(cells.run >= 3)*2 + bit(above&symbolMask == gapSymbol),
			quietNovel + min(m.novel, 3)*16 + min(bits.Len(uint(len(p.members))), 7)*2 + bit(cells.surprise > 1<<10),
		})
		m.novel += bit(present)
	} else {
		var with, total masses
		for i := range p.members {
			k := &p.members[i]
			w := masses(k.slow+k.fast)/2 | masses(k.prior)<<(2*massBits)
			with += w * masses(k.cells[j]/hasInsertion&1)
			total += w
		}
		lead := p.members[p.lead].cells[j]
		both := int(above/hasInsertion&1 | lead/hasInsertion&1<<1)
		present = m.flag.code(c, present, [4]int{
			flagSlow + shareClass(with.slow(), total.slow())*levels + m.level,
			flagFixed + shareClass(with.fixed(), total.fixed())*16 + rarity,
			flagRow + (m.recent&3*4+both)*8 + min(bits.Len(uint(m.since)), 7),
			flagGaps + both<<4 + afterGap<<3 + bit(cells.run >= 3)<<2 + bit(lead&symbolMask == gapSymbol)<<1 + cells.started,
		})
		m.recent = m.recent<<1 | bit(present != (lead&hasInsertion != 0))
		if P[55] > 0 {
			for i := range p.members {
				k := &p.members[i]
				if (k.cells[j]&hasInsertion != 0) != present {
					k.slow -= k.slow * uint32(P[55]) >> 4
					k.fast -= k.fast * uint32(P[56]) >> 4
				}
			}
		}
	}
	if m.since++; present {
		m.since = 0
		m.uses[j]++
	}
	return present
}

func (m *slotModel) beginText(p *pool, j, slot int) {
	m.voices, m.slot, m.history, m.hits = m.voices[:0], j, 0, 0
	var sum uint32
	for i := range p.members {
		k := &p.members[i]
		if k.cells[j]&hasInsertion != 0 {
			for k.next.slot < slot {
				k.next = k.list.next()
			}
			weight := (k.slow+k.fast+k.prior/4)>>4 + 1
			m.voices = append(m.voices, voice{text: k.next.text, weight: weight})
			sum += weight
		}
	}
	m.hits = [4]uint8{0, 5, 7, 15}[min(max(bits.Len32(sum)-13, 0), 3)]
}

func (m *slotModel) codeSymbol(c *bitstream.Range, cellOf *[256]uint8, i int, symbol uint8) uint8 {
	var mass [32]uint32
	var total, voiced, most uint32
	lead := uint8(noSymbol)
	for k := range m.voices {
		v := &m.voices[k]
		if v.said = endOfText; i < len(v.text) {
			v.said = 1 + cellOf[v.text[i]]&symbolMask
		}
		mass[v.said&symbolMask] += v.weight
		total += v.weight
		voiced |= 1 << v.said
	}
	votes := m.votes[:0]
	crowd := min(bits.Len(uint(len(m.voices)))*2/3, 3)
	for ; voiced != 0; voiced &= voiced - 1 {
		s := uint8(bits.TrailingZeros32(voiced)) & symbolMask
		votes = append(votes, mixer.Vote(textShare+(crowd*4+int(m.hits&3))*shares+shareClass(mass[s], total), s))
		if mass[s] > most {
			lead, most = s, mass[s]
		}
	}
	votes = append(votes, mixer.Vote(textLead+(bit(lead == endOfText)*16+int(m.hits&15))*levels+m.level, lead))
	var slots [2]*uint8
	for k, order := range [2]int{P[57], P[58]} {
		place := m.salt
		if i < order {
			place += m.slot + 1
		}
		slots[k] = &m.matches[hash(place, m.history&(1<<(5*order)-1)<<1|uint64(k), m.hashBits+6)]
		if e := *slots[k]; e != 0 {
			votes = append(votes, mixer.Vote(textMatch+(k*8+int(m.matchHits[k]&7))*2+bit(e-1 == lead), e-1))
		}
	}
	before := m.history & symbolMask
	rows := [...]uint32{
		uint32(textRowBefore + bit(m.history&1023 == 33 && i > 1)*32 + int(before)),
		uint32(textRowLead + bits.OnesCount8(m.hits&3)*32 + int(lead)),
		uint32(textRowPlace + min(log2(uint32(i+1))>>3, 15)*4 + bit(lead == endOfText)*2 + bit(lead == noSymbol)),
		textFixedRows + hash(m.slot, uint64(min(i, P[59])), m.hashBits),
	}
	symbol = m.mix.Code(c, rows[:], votes, symbol)

	for k, e := range slots {
		m.matchHits[k] = m.matchHits[k]<<1 | uint8(bit(*e == symbol+1))
		*e = symbol + 1
	}
	m.hits = m.hits<<1 | uint8(bit(symbol == lead))
	m.history = m.history<<5 | uint64(symbol)
	// Voices that have ended drop out, and the others are reweighed.
	miss := uint64(1<<32) / (uint64(total) + uint64(mass[symbol&symbolMask])*uint64(P[60]) + 1)
	live := m.voices[:0]
	for _, v := range m.voices {
		if i < len(v.text) {
			v.weight = uint32(uint64(v.weight)*miss*uint64(1+P[60]*bit(v.said == symbol))>>16) + uint32(P[61])
			live = append(live, v)
		}
	}
	m.voices = live
	return symbol
}
