package token

import (
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
)

const (
	end       = '\n'              // follows a token's last byte; no token holds it
	fields    = (classes + 1) * 4 // kinds of place in a line
	likes     = 3                 // tokens that a new one may begin as
	minShared = 4                 // a shorter shared start is cheaper to spell
	stemBytes = 3                 // the start of an accession, whose bytes depend on each other
)

// A speller decodes the bytes of new tokens. A token may begin as one of a few others did,
// and each further byte is tried in a narrow context, then a wide one, then none.
type speller struct {
	tallySet
	source [fields][2][likes]bitstream.Prob
	shared [fields][likes][16]bitstream.Prob
	raw    [256]bitstream.Prob
}

// kindOf stands for all small letters, all capitals and all digits by one of each.
var kindOf = func() (t [256]byte) {
	for c := range t {
		t[c] = byte(c)
	}
	for i := range 26 {
		t['a'+i] = 'a'
		t['A'+i] = 'A'
		t['0'+i%10] = '0'
	}
	return t
}()

// start decodes the bytes that a token shares with one of like, and returns them.
func (s *speller) start(c *bitstream.Range, like *[likes][]byte, field uint32) []byte {
	sources := &s.source[field][bit.Of[uint32](len(like[0]) > 0)]
	for k, other := range like {
		if len(other) < minShared || !c.Bool(&sources[k], false) {
			continue
		}
		n := minShared
		for n < len(other) && c.Bool(&s.shared[field][k][min(len(other)-n-1, 15)], false) {
			n++
		}
		return other[:n]
	}
	return nil
}

// spell decodes a token that stands in the given field, and appends it to dst.
func (s *speller) spell(c *bitstream.Range, dst []byte, like *[likes][]byte, field uint32) []byte {
	s.tallies = slices.Grow(s.tallies, 2*maxToken)
	known := s.start(c, like, field)
	var recent uint32
	shape := field + 1
	for i := range maxToken {
		var b byte
		if i < len(known) {
			b = known[i]
		} else {
			narrow, wide := spellingKeys(i, recent, shape, field)
			b = s.code(c, narrow, wide)
			if b == end {
				break
			}
		}
		dst = append(dst, b)
		recent = recent<<8 | uint32(b)
		shape = (shape + uint32(kindOf[b])) * 0x2f0b4c47
	}
	return dst
}

// spellingKeys returns the contexts of a token's byte i, given its last four bytes and the
// hash of its field and its shape so far.
func spellingKeys(i int, recent, shape, field uint32) (narrow, wide uint32) {
	const byByte, byPair, byKind = 1 << 28, 1 << 29, 1 << 30 // these keep the keys apart
	last := byte(recent)
	afterInitial := i == 2 && byte(recent>>8) == ' ' && ascii.IsUpper(last)
	// A field's last two bits are its token's place in the line, which stops at 3.
	inStem := i > 0 && i < stemBytes && field%4 < 3
	switch {
	case ascii.IsLower(last):
		return recent&0xffff | byPair, uint32(last) | byByte
	case afterInitial:
		return recent&0xffff | byPair, shape
	case inStem:
		return shape + uint32(last)*0x3d4d51cb, shape
	}
	return shape, uint32(kindOf[last]) | byKind
}

func (s *speller) code(c *bitstream.Range, narrowKey, wideKey uint32) byte {
	narrow := s.find(narrowKey)
	if b, ok := narrow.code(c); ok {
		return b
	}
	wide := s.find(wideKey)
	b, ok := wide.code(c)
	if !ok {
		b = byte(c.Tree(s.raw[:], 0))
		wide.add(b)
	}
	narrow.add(b)
	return b
}

// wordOf returns token without its punctuation.
func wordOf(token []byte) []byte {
	for len(token) > 0 && !isWord(token[0]) {
		token = token[1:]
	}
	return token
}

// recase appends name to dst with the punctuation and the capitals of pattern.
func recase(dst, name, pattern []byte) []byte {
	cases := wordOf(pattern)
	dst = append(dst, pattern[:len(pattern)-len(cases)]...)
	for i, c := range name {
		hasCase := i < len(cases) && ascii.IsLetter(cases[i])
		if hasCase && ascii.IsLetter(c) {
			c = c&^0x20 | cases[i]&0x20
		}
		dst = append(dst, c)
	}
	return dst
}
