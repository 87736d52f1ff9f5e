package markup

import (
	"strings"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/mixer"
)

// columnar codes a track of the columns, at every effort. Such tracks are short,
// so it has few rows and learns fast.
type columnar struct{ predictor }

func newColumnar() columnar {
	const rowBits, votes = 10, 4
	return columnar{newPredictor(rowBits, votes, mixer.Rates{Start: 11000, Floor: 1000, Half: 60, Vote: 4000})}
}

func (m columnar) code(r *bitstream.Range, a *alphabet, p *path) {
	var own, run uint32 // the last symbols, five bits each, and how many are the same
	for c := uint32(0); int(c) < len(p.data) && r.Err() == nil; c++ {
		guide, last := at(p.guide, c), own&31
		class, next := columnClass(guide), columnClass(at(p.guide, c+1))
		var store [8]uint32
		contexts := append(store[:0], class, uint32(guide), last|class<<5, last|class<<5|next<<9, last|min(run, 12)<<5, own&0x7fff)
		b, symbol := m.codeByte(r, a, contexts, []uint32{
			mixer.Vote(0, uint8(last)),
			mixer.Vote(1+int(bit.Of[uint32](a.symbols[guide] == escape)), a.symbols[guide]),
			mixer.Vote(3, a.symbols[guide|0x20]),
		}, p.data[c])
		if r.Decoding() {
			p.data[c] = b
		}
		own, run = own<<5|uint32(symbol), (run+1)*bit.Of[uint32](uint32(symbol) == last)
	}
}

// columnClass sorts the bytes of a summary into 16 classes.
func columnClass(guide byte) uint32 {
	switch {
	case ascii.IsUpper(guide):
		return 0
	case guide-'0' < 9:
		return 1 + uint32(guide-'0')/2
	}
	return uint32(7 + strings.IndexByte("*:. -", guide))
}
