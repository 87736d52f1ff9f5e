package aligned

import (
	"slices"
	"strings"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
)

// bases are the symbols that an alphabet can start with: protein, DNA and RNA. The
// gap comes first, and the starting weights depend on the order of the rest.
var bases = [...]string{"-ACDEFGHIKLMNPQRSTVWY", "-ACGT", "-ACGU"}

const protein = 0 // index in bases

// An alphabet numbers the bytes in a group's cells and insertions: a base, then
// the others, commonest first. The methods that mix code case apart, and give both
// cases of a letter one number.
type alphabet struct {
	base    uint32
	symbols []byte
	number  [256]uint8
}

func findAlphabet(grids []*grid, m Method) alphabet {
	var counts [256]int
	for _, g := range grids {
		for _, b := range g.cells {
			counts[b]++
		}
		for i := range g.strips {
			for list := g.strips[i].inserted; len(list) > 0; {
				for _, b := range list.next().text {
					counts[b]++
				}
			}
		}
	}
	for b := 'a'; b <= 'z' && m.mixes(); b++ {
		counts[b^caseBit] += counts[b]
		counts[b] = 0
	}
	sum := func(symbols string) (n int) {
		for _, b := range symbols {
			n += counts[b]
		}
		return n
	}
	var a alphabet
	if sum("ACGTU") > 8*sum("DEFHIKLMPQRSVWY") {
		a.base = uint32(1 + bit.Of[int](counts['U'] > counts['T']))
	}
	base := bases[a.base]
	a.symbols = []byte(base)
	for b, n := range counts {
		if n > 0 && strings.IndexByte(base, byte(b)) < 0 {
			a.symbols = append(a.symbols, byte(b))
		}
	}
	slices.SortStableFunc(a.symbols[len(base):], func(x, y byte) int { return counts[y] - counts[x] })
	a.index(m)
	return a
}

func (a *alphabet) index(m Method) {
	for i, b := range a.symbols {
		a.number[b] = uint8(i)
		if m.mixes() && ascii.IsLower(b|caseBit) {
			a.number[b|caseBit] = uint8(i)
		}
	}
}

func (a *alphabet) code(c *bitstream.Range, m Method) {
	a.base = c.Uniform(uint32(len(bases)), a.base)
	base := bases[a.base]
	extra := c.Uniform(uint32(257-len(base)), uint32(len(a.symbols)-len(base)))
	if c.Decoding() {
		a.symbols = append([]byte(base), make([]byte, extra)...)
	}
	for i := len(base); i < len(a.symbols); i++ {
		a.symbols[i] = byte(c.Uniform(256, uint32(a.symbols[i])))
	}
	a.index(m)
}

// symbol returns the byte that has number n; a forged number gets the last one.
func (a *alphabet) symbol(n uint32) byte { return a.symbols[min(int(n), len(a.symbols)-1)] }
