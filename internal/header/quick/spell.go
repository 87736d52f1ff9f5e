package quick

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/mixer"
)

// A new token is spelled from pages of the mixer's size. Each byte starts on the page
// that the byte before makes likely, so that most take one symbol.
const (
	pageSmall = iota
	pageCode
	pageRest
	pages
)

var pageBytes = [pages]string{
	"abcdefghijklmnopqrstuvwxyz ",
	"0123456789ABCDEFGHIJKLMNOPQ",
	"RSTUVWXYZ\t\"#'()+,-./:;=[]_|\x01\x02\x13",
}

// The symbols of the first two pages that are not bytes.
const (
	endOfToken = 27 + iota
	toOtherPage
	toRest
	toRaw
)

// end stands for endOfToken among bytes; no token holds it.
const end = '\n'

// symbolOf gives each byte's symbol on each page, or the symbol that leads toward it.
var symbolOf = func() (t [pages][256]uint8) {
	for c := range 256 {
		t[pageSmall][c], t[pageCode][c], t[pageRest][c] = toRaw, toRaw, mixer.MaxSymbols
	}
	for i, c := range []byte(pageBytes[pageRest]) {
		t[pageSmall][c], t[pageCode][c], t[pageRest][c] = toRest, toRest, uint8(i)
	}
	for page := range pageRest {
		t[page][end] = endOfToken
		for i, c := range []byte(pageBytes[page]) {
			t[page][c], t[1-page][c] = uint8(i), toOtherPage
		}
	}
	return t
}()

// A speller codes the bytes of new tokens.
type speller struct {
	mix  *mixer.Mixer
	mask uint32
	raw  [256]bitstream.Prob
}

// spellGroups is the number of sets of vote weights, chosen by a hash of the field.
const spellGroups = 16

func newSpeller(sizeBits int) speller {
	rows := 1 << min(max(sizeBits-bytesPerRowBits, 10), 15)
	return speller{mix: mixer.New(mixer.MaxSymbols, rows, spellGroups*3*64, spellRates), mask: uint32(rows - 1)}
}

// spell codes token and appends it to dst. like holds tokens that it may resemble,
// and field says where in the line it stands.
func (s *speller) spell(c *bitstream.Range, dst, token []byte, like *[3][]byte, field uint32) []byte {
	var (
		recent uint32
		shape  = field
		agreed = [3]uint32{1, 1, 1} // for each of like, a bit for each recent byte that was the same
		page   = uint32(pageCode)
		group  = field % spellGroups * 3 * 64
		rows   [4]uint32
		votes  [3]uint32
		hints  [3]byte
	)
	for i := range maxToken {
		b := byte(end)
		if i < len(token) {
			b = token[i]
		}
		for k, t := range like {
			if hints[k] = end; i < len(t) {
				hints[k] = t[i]
			}
		}
		for salt := page; ; {
			rows[0] = s.row(shape, salt)
			rows[1] = s.row(recent&0xff|uint32(min(i, 3))<<8, salt+8)
			rows[2] = s.row(recent&0xffff, salt+16)
			rows[3] = s.row(recent&0xffffff, salt+24)
			n := 4
			if i < 2 || recent>>8&0xff < 'a' && i != 3 {
				n = 3
			}
			for k, hint := range hints {
				state := min(agreed[k]&7|uint32(min(i, 7))<<3, 63)
				votes[k] = mixer.Vote(int(group+uint32(k)*64+state), symbolOf[page][hint])
			}
			symbol := s.mix.Code(c, rows[:n], votes[:], symbolOf[page][b])
			if int(symbol) < len(pageBytes[page]) {
				b = pageBytes[page][symbol]
				break
			}
			if symbol == toRaw {
				b = byte(c.Tree(s.raw[:], uint32(b)))
				break
			}
			if symbol == endOfToken || salt >= pages {
				return dst
			}
			if page = 1 - page; symbol == toRest {
				page = pageRest
			}
			salt = pages + page
		}
		if b == end {
			break
		}
		dst = append(dst, b)
		for k, hint := range hints {
			if agreed[k] <<= 1; b == hint {
				agreed[k] |= 1
			}
		}
		recent = recent<<8 | uint32(b)
		kind := uint32(b)
		switch page = pageCode; {
		case b-'a' < 26:
			kind, page = 'a', pageSmall
		case b-'A' < 26:
			kind = 'A'
		case b-'0' < 10:
			kind = '0'
		}
		shape = (shape + kind) * 0x2f0b4c47
	}
	return dst
}

func (s *speller) row(key, salt uint32) uint32 {
	return (key + salt<<24 + salt*0x3d4d51) * 0x9e3779b1 >> 16 & s.mask
}
