package words

import "math/bits"

// This file is the encoder's choice of a base for each number.

const (
	scoreBits = 6
	scoreSpan = 512 // numbers between halvings of the scores
	// After a field's first numbers, a base that is seldom chosen is tried only now and then.
	// That spares baseZero, which always serves, and the last two, which win rarely but by much.
	firstNumbers = 32
	seldom       = 32
	nowAndThen   = 8
	exactScore   = longSize + 1
)

// What a base is taken to cost, beside the low bits of its difference.
const (
	// A size's share starts as if from so many tries, so that a base's first luck counts for little.
	priorTries = 2 * firstNumbers
	// Every base starts as if chosen so often, so that one that never was can still win.
	priorChoices = 4
	// A base that has been chosen before is cheaper to name, by this many quarters of the log of
	// its count. Taking less than the whole leaves a newcomer its chance.
	namingQuarters = 3
)

// baseScores are a field's recent statistics for each base.
type baseScores struct {
	field         uint32
	total         uint16
	sizes         [bases][exactScore + 1]uint16 // how often the difference had each first symbol, or was 0
	tried, chosen [bases]uint16
}

// cheapest returns the symbol for the base from which the parser's number is likely to cost least.
func (m *Model) cheapest(field uint32, x numeral) uint8 {
	s := &m.scores[mix(field, 0)>>(32-scoreBits)]
	if s.field != field+1 {
		*s = baseScores{field: field + 1}
	}
	best, least := uint8(0), 1<<30
	all := s.total < firstNumbers || s.total%nowAndThen == 0
	for base := range uint8(bases) {
		optional := !all && base != baseZero && base < baseStep
		if optional && s.chosen[base] <= s.total/seldom {
			continue
		}
		choice := 2 * base
		symbol := uint8(exactScore)
		cost := 0
		if v := m.base(base, x); v != m.value {
			size := fold(m.value - v)
			if base == baseZero {
				size = uint64(m.value - 1)
			} else if size >= 2*tooLarge {
				continue
			}
			choice++
			symbol = sizeSymbol(size)
			if symbol >= smallSizes {
				cost = oneBit * (bits.Len64(size) - 1)
			}
		}
		count := &s.sizes[base][symbol]
		s.tried[base]++
		cost += log2(uint64(s.tried[base])+priorTries) - log2(uint64(*count)*2+1)
		cost -= log2(uint64(s.chosen[base])+priorChoices) * namingQuarters / 4
		*count++
		if cost < least {
			best, least = choice, cost
		}
	}
	s.chosen[best/2]++
	s.total++
	if s.total == scoreSpan {
		s.halve()
	}
	return best
}

func (s *baseScores) halve() {
	s.total /= 2
	for base := range s.sizes {
		s.tried[base] /= 2
		s.chosen[base] /= 2
		for i := range s.sizes[base] {
			s.sizes[base][i] /= 2
		}
	}
}
