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
	afterColon := start > lead && token[start-1] == ':'
	if len(token)-start > maxDigits || afterColon {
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
	perDigit = 53 // log2(10) bits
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

// What a token's digits are taken to cost as text, beside perDigit for each that is spelled.
const (
	predictedText = oneBit / 2 // a token that the last one, or the two before it, foretell
	knownText     = oneBit     // to say that it is a token seen before, beside its rarity
	newText       = 3 * oneBit // to say that it is new, and where it ends
	sharedText    = 4 * oneBit // the same, and how much of the last token it keeps
)

// What they are taken to cost as a number, beside the bits of its size.
const (
	plainNumber = 2 * oneBit // to say that it has no base, and its size
	exactNumber = oneBit     // to name a base that it equals
	nearNumber  = 2 * oneBit // to name a base, and the difference's sign
	// Each bit of a difference costs this many quarters, since its length must be coded too.
	differenceQuarters = 5
)

// Digits become numbers if that costs less than some percentage of their cost as text. The
// sample knows no guides, which favour plain numbers and serial accessions.
const (
	plainPercent   = 170 // digits that are a whole word
	serialPercent  = 90  // digits after a stem that mostly stays, as in locus tags
	stemmedPercent = 65  // digits after any other stem, where text keeps the whole word to repeat

	// numberStart keeps a kind that the sample has hardly seen as text: numbers have more to learn.
	numberStart = 4 * oneBit
)

// An estimate is what the digits of one kind of token cost over the sample, each way.
type estimate struct {
	count, asText, asNumber int
	serial                  int // tokens with the stem of the one before, and a long number
	padded, stemmed         bool
	token                   []byte // the last one
	value                   int64
}

// style returns the cheaper way to code the digits.
func (e *estimate) style() style {
	mostlySerial := 4*e.serial > 3*e.count
	percent := plainPercent
	switch {
	case e.stemmed && mostlySerial:
		percent = serialPercent
	case e.stemmed:
		percent = stemmedPercent
	}
	switch {
	case (e.asNumber+numberStart)*100 >= e.asText*percent:
		return asText
	case e.padded:
		return asPadded
	}
	return asNumber
}

// A survey gathers the estimates.
type survey struct {
	estimates map[uint32]*estimate
	counts    map[uint32]int   // of tokens, stems and phrases, by hash
	lasts     map[uint32]int64 // the last value of a stem after a token
}

// chooseStyles decides from a sample which digits are coded as numbers.
func (p *parser) chooseStyles(lines [][]byte, lengths []int32) {
	s := survey{
		estimates: map[uint32]*estimate{},
		counts:    make(map[uint32]int, 4*min(len(lines), sampleRuns*sampleLines)),
		lasts:     map[uint32]int64{},
	}
	stride := max(len(lines)/sampleRuns, sampleLines)
	for run := 0; run < len(lines); run += stride {
		for i := run; i < min(run+sampleLines, len(lines)); i++ {
			s.add(lines[i][:min(len(lines[i]), sampleBytes)], lengthOf(lengths, i))
		}
	}
	clear(p.styles[:])
	for key, e := range s.estimates {
		p.styles[key] = e.style()
	}
}

// A surveyed is what is known partway through a line of the sample.
type surveyed struct {
	at           place
	last, before uint32 // the hashes of the last two tokens
	number       int64  // the line's last
	length       int64  // its residues
}

func (s *survey) add(line []byte, length int64) {
	l := surveyed{length: length}
	for len(line) > 0 {
		lead, size := cut(line)
		token := line[:size]
		hash := hashBytes(token)
		s.addDigits(&l, token, lead, hash)
		var t traits
		t.describe(token, opNone)
		l.at = l.at.after(&t)
		l.last, l.before = hash, l.last
		line = line[size:]
	}
}

// addDigits adds what the digits that end a token cost each way, if it has any.
func (s *survey) addDigits(l *surveyed, token []byte, lead int, hash uint32) {
	start, n := digitsOf(token, lead)
	digits := len(token) - start
	if digits == 0 {
		return
	}
	key := styleKey(l.at, token, lead, start)
	e := s.estimates[key]
	if e == nil {
		e = new(estimate)
		s.estimates[key] = e
	}
	shared := bit.SharedBytes(token, e.token)
	leadingZero := token[start] == '0' && digits > 1
	keepsStem := start > lead+1 && shared >= start
	e.count++
	e.padded = e.padded || leadingZero
	e.stemmed = start > lead
	e.serial += bit.Of[int](keepsStem && digits > maxCount)

	stem := hashBytes(token[:start])
	tokenKey := mix(hash, key)
	stemKey := mix(stem, ^key)
	phraseKey := mix(mix(hash, l.last), l.before)
	afterKey := mix(stem, l.last)

	var text int
	knownPhrase := l.last != 0 && s.counts[phraseKey] > 0
	switch {
	case knownPhrase || bytes.Equal(token, e.token):
		text = predictedText
	case s.counts[tokenKey] > 0:
		text = knownText + log2(uint64(e.count)) - log2(uint64(s.counts[tokenKey]))
	case e.stemmed && shared > start:
		text = sharedText + perDigit*(len(token)-shared)
	default:
		text = newText + perDigit*digits
	}
	spanEnd := l.number + l.length - 1
	codonsEnd := l.number + 3*l.length + 2 // with the stop codon
	number := numberCost(n, e.value, s.lasts[afterKey], l.number, spanEnd, codonsEnd, l.length)
	if s.counts[stemKey] == 0 { // a new stem is spelled either way
		number = max(number, text)
	}

	e.asText += text
	e.asNumber += number
	e.token = token
	e.value = n
	s.counts[tokenKey]++
	s.counts[stemKey]++
	s.counts[phraseKey]++
	s.lasts[afterKey] = n
	l.number = n
}

// numberCost returns about what n costs from the best of some bases, or from none.
func numberCost(n int64, bases ...int64) int {
	cost := plainNumber + log2(uint64(n)+1)
	for _, base := range bases {
		if n == base {
			return exactNumber
		}
		difference := uint64(max(n-base, base-n))
		cost = min(cost, nearNumber+log2(difference+1)*differenceQuarters/4)
	}
	return cost
}
