package token

import (
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/ascii"
)

// maxToken is the longest token; a longer word is cut.
const maxToken = 32

// A token's class is its lead, the last byte before its word, times wordKinds, plus 0, 1
// or 2 for a word that begins with a digit, a capital or anything else.
const (
	leadNone = iota // or '|'
	leadSpace
	leadLabel // '=' or ':'
	leadUnderscore
	leadSlash
	leadOther
	leads

	wordKinds = 3
	classes   = leads * wordKinds // also the class of endOfLine and noToken
)

func isWord(c byte) bool { return ascii.IsLetter(c) || ascii.IsDigit(c) || c >= 0x80 }

// classOf sorts a token by the bytes on either side of its word's start.
func classOf(token []byte) uint8 {
	var lead uint8
	for _, c := range token {
		switch {
		case ascii.IsDigit(c):
			return lead * wordKinds
		case ascii.IsUpper(c):
			return lead*wordKinds + 1
		case isWord(c):
			return lead*wordKinds + 2
		case c == '|':
			lead = leadNone
		case c == ' ':
			lead = leadSpace
		case c == '=' || c == ':':
			lead = leadLabel
		case c == '_':
			lead = leadUnderscore
		case c == '/':
			lead = leadSlash
		default:
			lead = leadOther
		}
	}
	return lead * wordKinds
}

// A list holds the tokens of one class. Those that have been picked from it before
// are common, and are as likely as their number of picks; the rest are equally likely.
type list struct {
	rare, common []uint32
	picks        []uint32 // for each common token
	sums         []uint32 // a Fenwick tree over picks
	total        uint32
	isCommon     bitstream.Prob
}

// maxPicks is the range coder's largest total.
const maxPicks = 1 << 24

// add appends token id, which e describes, to the rare ones.
func (l *list) add(id uint32, e *entry) {
	e.rank = uint32(len(l.rare))
	l.rare = append(l.rare, id)
}

// pick decodes one of l's tokens. It reports false if there is none.
func (l *list) pick(c *bitstream.Range, entries []entry) (uint32, bool) {
	if c.Bool(&l.isCommon, false) {
		if l.total == 0 {
			return 0, false
		}
		rank := l.codeCommon(c)
		l.count(rank)
		return l.common[rank], true
	}
	if len(l.rare) == 0 {
		return 0, false
	}
	id := l.rare[c.Uniform(uint32(len(l.rare)), 0)]
	if l.total < maxPicks {
		l.promote(entries, id)
	}
	return id, true
}

func (l *list) codeCommon(c *bitstream.Range) uint32 {
	var start, rank uint32
	target := c.Target(l.total)
	for step := uint32(1) << (bits.Len(uint(len(l.sums))) - 1); step > 0; step >>= 1 {
		if i := int(rank + step - 1); i < len(l.sums) {
			take := uint32(int32(start+l.sums[i]-target-1) >> 31)
			start += l.sums[i] & take
			rank += step & take
		}
	}
	c.Take(start, l.picks[rank])
	return rank
}

func (l *list) count(rank uint32) {
	if l.total == maxPicks {
		return
	}
	l.total++
	l.picks[rank]++
	for i := int(rank); i < len(l.sums); i |= i + 1 {
		l.sums[i]++
	}
}

// promote makes a rare token common. The last rare token takes its place.
func (l *list) promote(entries []entry, id uint32) {
	e := &entries[id]
	last := l.rare[len(l.rare)-1]
	l.rare[e.rank] = last
	entries[last].rank = e.rank
	l.rare = l.rare[:len(l.rare)-1]

	n := len(l.common)
	var sum uint32
	for i := n; i > n&(n+1); i &= i - 1 {
		sum += l.sums[i-1]
	}
	e.rank = uint32(n)
	l.common = append(l.common, id)
	l.picks = append(l.picks, 0)
	l.sums = append(l.sums, sum)
	l.count(e.rank)
}
