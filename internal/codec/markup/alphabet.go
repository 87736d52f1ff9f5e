package markup

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/mixer"
)

// escape is the symbol of a byte that has none yet. As a context it means "unknown".
const escape = 0

// An alphabet numbers bytes in the order they appear, while there are symbols left.
type alphabet struct {
	symbols [256]uint8
	bytes   [32]byte
	size    uint8
	literal [256]bitstream.Prob
}

// resolve follows the coding of symbol, the encoder's for b. It returns the byte
// and the symbol that it now has.
func (a *alphabet) resolve(r *bitstream.Range, symbol uint8, b byte) (byte, uint8) {
	if symbol != escape {
		return a.bytes[symbol%32], symbol
	}
	return a.admit(r, b)
}

func (a *alphabet) admit(r *bitstream.Range, b byte) (byte, uint8) {
	b = byte(r.Tree(a.literal[:], uint32(b)))
	if a.size+1 < mixer.MaxSymbols {
		a.size++
		a.symbols[b], a.bytes[a.size] = a.size, b
	}
	return b, a.symbols[b]
}
