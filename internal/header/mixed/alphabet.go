package mixed

import "github.com/protzip/protzip/internal/mixer"

// A byte is coded in one or two steps. The first gives a small letter, a space, or
// the group in which the second step finds the byte.
const (
	stepFirst = iota
	stepDigit
	stepCapital
	stepMark
	stepRare
	steps
)

// firstGroup is the first step's symbol for stepDigit; the other groups follow.
const firstGroup = 27

// members lists each step's bytes in symbol order.
var members = [steps]string{
	"abcdefghijklmnopqrstuvwxyz ",
	"0123456789",
	"ABCDEFGHIJKLMNOPQRSTUVWXYZ",
	"\n\t!\"#$%&'()*+,-./:;<=>?@[\\]_{|}",
	"\x01\x02\x03\x04\x05\x06\x07\x08\x0e\x0f\x10\x11\x12\x13\x14\x15\x16\x17\x18\x00\r^`~",
}

// escape is the symbol of stepRare for a byte that no step lists.
const escape = 24

// stepSymbols is the size of each step's alphabet.
var stepSymbols = [steps]int{mixer.MaxSymbols, 10, 26, mixer.MaxSymbols, escape + 1}

// absent stands for a byte that a step cannot code.
const absent = mixer.MaxSymbols

// symbolOf gives each byte's symbol in each step, and lastStep the step that ends it.
var symbolOf, lastStep = func() (symbol [steps][256]uint8, last [256]uint8) {
	for c := range 256 {
		last[c] = stepRare
		own := uint8(escape)
		for step, list := range members {
			symbol[step][c] = absent
			for i := range len(list) {
				if int(list[i]) == c {
					last[c], own = uint8(step), uint8(i)
				}
			}
		}
		symbol[stepFirst][c] = firstGroup + last[c] - stepDigit
		symbol[last[c]][c] = own
	}
	return symbol, last
}()

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }
func isWord(c byte) bool   { return isLetter(c) || c-'0' < 10 || c >= 0x80 }

// hash joins two values.
func hash(a, b uint32) uint32 {
	h := (a*0x2c9277b5 + b + 1) * 0x9e3779b1
	return h ^ h>>15
}
