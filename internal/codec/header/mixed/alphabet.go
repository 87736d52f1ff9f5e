package mixed

import (
	"strings"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/codec/mixer"
)

// Bytes are listed on pages that fit the mixer. Coding starts on one of the first three,
// whose last symbols turn to the other pages, so a byte takes one symbol or two.
const (
	pageSmall = iota
	pageDigits
	pageCapitals
	pageRare
	pages
)

var pageBytes = [pages]string{
	"abcdefghijklmnopqrstuvwxyz ,",
	"0123456789\n\t()-.:;=[]_|\x01\x02\x0e\x0f\x13",
	"ABCDEFGHIJKLMNOPQRSTUVWXYZ/'",
	"\x03\x04\x05\x06\x07\x10\x11\x12\x14\x15\x16\x17\x18!\"#$%&*+<>?@\\^{}~",
}

const (
	turn   = 28                   // the first of three symbols that name the other pages in order
	escape = mixer.MaxSymbols - 1 // on pageRare: a byte that no page lists
	absent = mixer.MaxSymbols     // stands for a byte that a step cannot lead to
)

// A step is a page as a byte's first symbol, or secondStep plus the page as its second.
const (
	secondStep = pageRare
	steps      = secondStep + pages
)

// A route is a byte's symbol in one step, and the kind of vote that it gets there.
type route struct{ symbol, kind uint8 }

// The kinds of vote. The first four are also the kinds of byte.
const (
	kindSmall = iota
	kindDigit
	kindCapital
	kindMark
	kindTurn
	kindSecond
	kinds
)

var kindOf = func() (t [256]uint8) {
	for c := range t {
		switch c := byte(c); {
		case ascii.IsLower(c) || c >= 0x80:
			t[c] = kindSmall
		case ascii.IsDigit(c):
			t[c] = kindDigit
		case ascii.IsUpper(c):
			t[c] = kindCapital
		default:
			t[c] = kindMark
		}
	}
	return t
}()

var routes = func() (t [steps][256]route) {
	for c := range 256 {
		page, symbol := pageRare, uint8(escape)
		for p, list := range pageBytes {
			t[secondStep+p][c].symbol = absent
			if i := strings.IndexByte(list, byte(c)); i >= 0 {
				page, symbol = p, uint8(i)
			}
		}
		for first := range secondStep {
			t[first][c] = route{uint8(turn + page), kindTurn}
			if page > first {
				t[first][c].symbol--
			}
		}
		if page < secondStep {
			t[page][c] = route{symbol, kindOf[c]}
		}
		t[secondStep+page][c] = route{symbol, kindSecond}
	}
	return t
}()

func isWord(c byte) bool { return kindOf[c] != kindMark }
