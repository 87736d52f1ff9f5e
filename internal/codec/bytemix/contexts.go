package bytemix

import "github.com/protzip/protzip/internal/ascii"

// The contexts in which bytes are counted.
const (
	order1 = iota // the last byte
	order2
	order3
	order4
	order6
	inWord   // the letters of this word so far, and the word before
	inColumn // the column, and the bytes above: for tables of fixed width
	inField  // the field's number and its text so far, and how the line began: for other tables
	inMatch  // the bytes that the matches expect, and the short one's recent misses
	contexts
)

// golden is 2^32 over the golden ratio, which spreads a hash's bits upward.
const golden = 0x9e3779b1

func combine(a, b uint32) uint32 {
	h := (a + b + 1) * golden
	return (h ^ h>>15) * rollingBase
}

// A history is what the contexts are made from.
type history struct {
	recent         uint64 // the last eight bytes, the latest lowest
	word, previous uint32 // hashes
	line, above    int    // where this line and the last one begin
	lead           uint32 // the line's first two bytes
	fields         uint32 // runs of spaces, tabs and commas in the line
	field          uint32 // a hash of the bytes since
}

func isSeparator(b byte) bool { return b == ' ' || b == '\t' || b == ',' }

// advance takes in the last byte of seen.
func (h *history) advance(seen []byte) {
	b := seen[len(seen)-1]
	if ascii.IsLower(b | ('a' - 'A')) {
		h.word = combine(h.word, uint32(b))
	} else if h.word != 0 {
		h.word, h.previous = 0, h.word
	}
	if len(seen)-h.line <= 2 {
		h.lead = h.lead<<8 | uint32(b)
	}
	switch {
	case b == '\n':
		h.line, h.above, h.lead, h.fields, h.field = len(seen), h.line, 0, 0, 0
	case !isSeparator(b):
		h.field = combine(h.field, uint32(b))
	case !isSeparator(byte(h.recent)):
		h.fields, h.field = h.fields+1, 0
	}
	h.recent = h.recent<<8 | uint64(b)
}

// hashes returns each context's hash for the byte after seen. expected is inMatch's.
func (h *history) hashes(seen []byte, expected uint32) [contexts]uint32 {
	const widest, mostFields = 255, 31 // later columns and fields share a context
	column, last := len(seen)-h.line, uint32(h.recent)
	var above uint32
	if at := h.above + column; at < h.line {
		above = uint32(seen[at])
		if column > 0 && seen[at-1] == byte(last) {
			above |= 1 << 8 // the line has begun to follow the one above
		}
	}
	return [contexts]uint32{
		order1:   last & 0xff,
		order2:   last & 0xffff,
		order3:   last & 0xffffff,
		order4:   last,
		order6:   combine(last*golden, uint32(h.recent>>32)&0xffff),
		inWord:   combine(h.word+last&0xff, h.previous*golden),
		inColumn: above<<8 | uint32(min(column, widest)),
		inMatch:  expected,
		inField:  combine(h.field, h.lead<<8|min(h.fields, mostFields)),
	}
}
