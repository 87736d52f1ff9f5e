package words

import (
	"math/bits"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
)

// A number is coded as its difference from one of these bases. The last number may be of an
// earlier line, and the length is the line's residue count.
const (
	baseZero     = iota
	baseGuide    // the number in its place in the guide
	baseField    // the last one in its field
	baseContext  // the last one in the same token, after the same token
	baseShift    // the last number, plus the guide's step from its last
	baseSpan     // the last number plus the length, less 1
	baseReverse  // the last number minus the length, plus 1
	baseCodons   // the last number plus three times the length, less 1
	baseLength   // the length
	baseLast     // the last number
	baseEnd      // the last number that was coded from baseSpan or baseCodons
	baseParallel // the last number, plus the step from the fourth last to the third last
	baseID       // the identifier's last number
	baseID2      // the one before that
	baseStep     // baseField, plus the step that the guides have taken in the field
	basePace     // baseContext, plus its last step for each that the identifier has taken since
	bases

	recentNumbers = 4    // the most that a base looks back
	longStep      = 4096 // two guides whose numbers are further apart are not of one run
)

// A number is one that has been coded.
type number struct {
	value int64
	step  int64 // from the one before in its field
}

// A counter remembers the numbers of a field, or of a token after another.
type counter struct {
	value int64
	other int64 // for a field, the guide's number then; for a token, the identifier's
	pace  int64
}

const counterBits = 11

// numerals are a line's numbers so far.
type numerals struct {
	id, id2 int64  // the last two of its identifier
	bases   uint32 // their symbols, five bits each
}

// likeNumber returns the use of the guide's number in a place, or else from, or else e's last.
func (m *Model) likeNumber(p place, e *entry, from uint32) uint32 {
	ahead := m.history[m.cursor.home:]
	for i := range ahead[:min(len(ahead), 2*reachAhead)] {
		if h := &ahead[i]; h.id == endOfLine {
			break
		} else if h.place == p && h.class == e.class && m.entries[h.id].op >= opNumber {
			return m.cursor.home + uint32(i)
		}
	}
	if from == 0 {
		return e.last
	}
	return from
}

// A numeral is what is known of a number before it is coded.
type numeral struct {
	own, after *counter // of its field, and of the token before it
	start      uint32   // of its token in the text
	theirs     uint32   // the guide's number, in Model.numbers
}

func (m *Model) base(base uint8, x numeral) int64 {
	u, recent := &m.cursor, m.numbers[len(m.numbers)-recentNumbers:]
	last := recent[3].value
	switch base {
	case baseGuide:
		return m.numbers[x.theirs].value
	case baseField:
		return x.own.value
	case baseContext:
		return x.after.value
	case baseShift:
		return last + m.numbers[x.theirs].value - m.numbers[x.theirs-1].value
	case baseSpan:
		return m.numberBefore(x.start) + m.length - 1
	case baseReverse:
		return m.numberBefore(x.start) - m.length + 1
	case baseCodons:
		return m.numberBefore(x.start) + 3*m.length - 1
	case baseLength:
		return m.length
	case baseLast:
		return last
	case baseEnd:
		return m.lastEnd
	case baseParallel:
		return last + recent[1].value - recent[0].value
	case baseID:
		return u.id
	case baseID2:
		return u.id2
	case baseStep:
		return x.own.value + m.guideStep(x)
	case basePace:
		return x.after.value + x.after.pace*(u.id-x.after.other)
	}
	return 0
}

// numberBefore returns the value of the digits that end at a place in the text, which need not
// have been coded as a number, or if there are none, the last number.
func (m *Model) numberBefore(end uint32) (n int64) {
	digits := m.text[max(end, maxDigits)-maxDigits : end]
	i := len(digits) - 1
	for ; i >= 0 && ascii.IsDigit(digits[i]); i-- {
		n += int64(digits[i]-'0') * int64(powersOfTen[len(digits)-1-i])
	}
	if i == len(digits)-1 {
		return m.numbers[len(m.numbers)-1].value
	}
	return n
}

// guideStep returns the distance between the field's last two guides' numbers, or if they are
// not of one run, the step that led to the last.
func (m *Model) guideStep(x numeral) int64 {
	theirs := &m.numbers[x.theirs]
	if d := max(theirs.value-x.own.other, x.own.other-theirs.value); 0 < d && d < longStep {
		return d
	}
	return theirs.step
}

// codeNumber codes the number of token id, which leads to place next, and appends it to
// the text. from is an earlier use of a number, or 0. It returns the number's index.
func (m *Model) codeNumber(next place, id, from uint32) uint32 {
	u, e := &m.cursor, &m.entries[id]
	field, before := uint32(next)*classes+uint32(e.class), u.last
	if u.place.count() == 0 {
		before += u.before * hashC
	}
	own, after := &m.counters[field*hashA>>(32-counterBits)], &m.counters[mix(before, id)>>(32-counterBits)]
	x := numeral{own, after, m.size - uint32(e.size), max(m.history[from].at, 1)}
	theirs := m.numbers[x.theirs].value
	var choice uint8
	if !m.decoding {
		choice = m.cheapest(field, x)
	}
	// The narrow context is the line's last two bases, and how far the guide is to be trusted.
	narrow := u.bases&0x3ff | uint32(u.kind)<<10 | bit.Of[uint32](theirs == own.value)<<14 | bit.Of[uint32](from == u.home)<<15
	if u.bases == 0 {
		narrow |= uint32(min(bits.Len64(uint64(m.guideStep(x))), 7)) << 16
	}
	// Half of the symbols say that the base is the number.
	choice = m.ask(askBase, field, narrow, choice)
	base := choice / 2
	n := m.base(base, x)
	if context := field*bases + uint32(base); choice == 2*baseZero+1 {
		n = int64(m.codeSize(context, uint32(bits.Len64(uint64(theirs))), uint64(m.value-1))) + 1
	} else if choice&1 != 0 {
		n += unfold(m.codeSize(context, u.bases&31, fold(m.value-n)))
	}
	if uint64(n) >= tooLarge {
		m.bad, n = true, 0
	}
	if run := u.id - after.other; run != 0 && next.label() != identifier && (n-after.value)%run == 0 {
		after.pace = (n - after.value) / run
	}
	m.numbers = append(m.numbers, number{n, n - own.value})
	own.other, own.value, after.value, after.other = theirs, n, n, u.id
	if base == baseSpan || base == baseCodons {
		m.lastEnd = n
	}
	if next.label() == identifier {
		u.id, u.id2 = n, u.id
	}
	u.bases = u.bases<<5 | uint32(choice)

	m.appendDigits(uint64(n), int(e.op-opNumber)+1)
	return uint32(len(m.numbers) - 1)
}

// appendDigits appends n, with zeros before it up to some width.
func (m *Model) appendDigits(n uint64, width int) {
	for width < maxDigits && n >= powersOfTen[width] {
		width++
	}
	digits := m.text[m.size:][:width]
	for i := width - 1; i >= 0; i-- {
		digits[i], n = '0'+byte(n%10), n/10
	}
	m.size += uint32(width)
}

var powersOfTen = [maxDigits]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14}

// tooLarge is the least number of more than maxDigits digits.
const tooLarge = 1e15

// fold numbers the differences 1, -1, 2, -2 and so on from 0.
func fold(d int64) uint64 { return uint64(-d<<1^-d>>63) - 1 }

func unfold(v uint64) int64 { return -(int64((v+1)>>1) ^ -int64((v+1)&1)) }

// A size's first symbol is the size itself below smallSizes, and then its bit length.
const (
	smallSizes = 8
	smallBits  = 4  // of the first size that is not small
	longSize   = 30 // the symbol for any longer than the others cover
	topBits    = 4  // the bits after the leading one that are modelled
)

func sizeSymbol(v uint64) uint8 {
	if v < smallSizes {
		return uint8(v)
	}
	return uint8(min(bits.Len64(v)-smallBits+smallSizes, longSize))
}

// codeSize codes any number that is not negative.
func (m *Model) codeSize(context, narrow uint32, v uint64) uint64 {
	symbol := m.ask(askSize, context, narrow, sizeSymbol(v))
	if symbol < smallSizes {
		return uint64(symbol)
	}
	rest := uint32(symbol) - smallSizes + smallBits - 1
	if symbol == longSize {
		rest += uint32(m.ask(askSize, ^context, 0, uint8(uint32(bits.Len64(v))-1-rest)))
	}
	top := min(rest, topBits)
	context = mix(context, rest)
	rest -= top
	out := uint64(1<<top | m.ask(askDigits, context, narrow, uint8(v>>rest&(1<<top-1)))&(1<<top-1))
	for rest > 0 {
		n := min(rest, 16)
		rest -= n
		out = out<<n | uint64(m.c.Uniform(1<<n, uint32(v>>rest&(1<<n-1))))
	}
	return out
}
