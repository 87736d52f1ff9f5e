package words

import (
	"bytes"
	"math/bits"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
)

// A style is how an encoder codes the digits that end some kind of token.
type style uint8

const (
	asText style = iota
	asNumber
	asPadded // as a number of a fixed width
)

const styleBits = 12

// styleKey sorts a token whose digits begin at the given byte.
func styleKey(p place, token []byte, lead, digits int) uint32 {
	long := len(token)-digits > 2 && (digits > lead || p.count() == inText)
	kind := uint32(kindOfLead(token[:lead]))<<2 | bit.Of[uint32](digits > lead)<<1 | bit.Of[uint32](long)
	return mix(uint32(p), kind) >> (32 - styleBits)
}

// digitsOf returns where token's last digits begin, or its length if they make no number.
func digitsOf(token []byte, lead int) (start int, value int64) {
	start = len(token)
	for start > 0 && ascii.IsDigit(token[start-1]) {
		start--
	}
	if len(token)-start > maxDigits || start > lead && token[start-1] == ':' {
		return len(token), 0
	}
	for _, c := range token[start:] {
		value = value*10 + int64(c-'0')
	}
	return start, value
}

// Costs are in these fractions of a bit.
const (
	oneBit   = 16
	perDigit = 53
)

// log2 returns about the cost of one in v, which is positive.
func log2(v uint64) int {
	n := bits.Len64(v) - 1
	return oneBit*n + int(v<<4>>n&15)
}

// The sample is sampleRuns runs of consecutive lines, spread over the input.
const (
	sampleRuns  = 12
	sampleLines = 48
	sampleBytes = 1024 // of each line
)

// An estimate is what the digits of one kind of token cost over the sample, each way.
type estimate struct {
	count, asText, asNumber int
	serial                  int // tokens with the stem of the one before, and a long number
	padded, stemmed         bool
	token                   []byte // the last one
	value                   int64
}

// A survey gathers the estimates.
type survey struct {
	estimates map[uint32]*estimate
	counts    map[uint32]int   // of tokens, stems and phrases, by hash
	lasts     map[uint32]int64 // the last value of a stem after a token
}

// chooseStyles decides from a sample which digits are coded as numbers.
func (p *parser) chooseStyles(lines [][]byte, lengths []int32) {
	s := survey{map[uint32]*estimate{}, make(map[uint32]int, 4*min(len(lines), sampleRuns*sampleLines)), map[uint32]int64{}}
	stride := max(len(lines)/sampleRuns, sampleLines)
	for run := 0; run < len(lines); run += stride {
		for i := run; i < min(run+sampleLines, len(lines)); i++ {
			s.add(lines[i][:min(len(lines[i]), sampleBytes)], lengthOf(lengths, i))
		}
	}
	clear(p.styles[:])
	for key, e := range s.estimates {
		// The sample knows no guides, which favour plain numbers and serial accessions.
		percent := 170
		if e.stemmed && 4*e.serial > 3*e.count {
			percent = 90
		} else if e.stemmed {
			percent = 65
		}
		if (e.asNumber+4*oneBit)*100 < e.asText*percent {
			p.styles[key] = asNumber + style(bit.Of[uint8](e.padded))
		}
	}
}

func (s *survey) add(line []byte, length int64) {
	var at place
	var last, before uint32
	var previous int64
	for len(line) > 0 {
		lead, size := cut(line)
		token, hash := line[:size], hashBytes(line[:size])
		if start, n := digitsOf(token, lead); start < size {
			key := styleKey(at, token, lead, start)
			e := s.estimates[key]
			if e == nil {
				e = new(estimate)
				s.estimates[key] = e
			}
			e.count++
			e.padded, e.stemmed = e.padded || token[start] == '0' && size-start > 1, start > lead
			stem := hashBytes(token[:start])
			seen, stemSeen, phrase, after := mix(hash, key), mix(stem, ^key), mix(mix(hash, last), before), mix(stem, last)

			e.serial += bit.Of[int](size-start > maxCount && start > lead+1 && bit.SharedBytes(token, e.token) >= start)

			text := perDigit*(size-start) + 3*oneBit
			if bytes.Equal(token, e.token) || s.counts[phrase] > 0 && last != 0 {
				text = oneBit / 2
			} else if c := s.counts[seen]; c > 0 {
				text = log2(uint64(e.count)) - log2(uint64(c)) + oneBit
			} else if shared := bit.SharedBytes(token, e.token); e.stemmed && shared > start {
				text = perDigit*(size-shared) + 4*oneBit
			}
			number := log2(uint64(n)+1) + 2*oneBit
			for _, base := range [...]int64{e.value, s.lasts[after], previous, previous + length - 1, previous + 3*length + 2, length} {
				number = min(number, log2(uint64(max(n-base, base-n))+1)*5/4+oneBit*(1+bit.Of[int](n != base)))
			}
			if s.counts[stemSeen] == 0 {
				number = max(number, text)
			}
			e.asText, e.asNumber, e.token, e.value = e.asText+text, e.asNumber+number, token, n
			s.counts[seen]++
			s.counts[stemSeen]++
			s.counts[phrase]++
			s.lasts[after], previous = n, n
		}
		var t traits
		t.describe(token, opNone)
		line, at, last, before = line[size:], at.after(&t), hash, last
	}
}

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
		if !all && base != baseZero && base < baseStep && s.chosen[base] <= s.total/seldom {
			continue
		}
		symbol, cost, choice := uint8(exactScore), 0, 2*base
		if v := m.base(base, x); v != m.value {
			size := fold(m.value - v)
			if base == baseZero {
				size = uint64(m.value - 1)
			} else if size >= 2*tooLarge {
				continue
			}
			if symbol, choice = sizeSymbol(size), choice+1; symbol >= smallSizes {
				cost = oneBit * (bits.Len64(size) - 1)
			}
		}
		// A base that has been chosen before is cheaper to name.
		count := &s.sizes[base][symbol]
		s.tried[base]++
		cost += log2(uint64(s.tried[base])+2*firstNumbers) - log2(uint64(*count)*2+1) - log2(uint64(s.chosen[base])+4)*3/4
		if *count++; cost < least {
			best, least = choice, cost
		}
	}
	s.chosen[best/2]++
	if s.total++; s.total == scoreSpan {
		s.total /= 2
		for base := range s.sizes {
			s.tried[base], s.chosen[base] = s.tried[base]/2, s.chosen[base]/2
			for i := range s.sizes[base] {
				s.sizes[base][i] /= 2
			}
		}
	}
	return best
}
