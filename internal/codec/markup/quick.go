package markup

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
)

// quick codes whether each symbol repeats the last, and if not, which it is.
type quick struct {
	repeats [32][2][3][8]bitstream.Prob // by last symbol, run, relative's symbol and distance to a break
	changes [32][4][32]bitstream.Prob   // by last symbol and trend
	copies  [32][2]bitstream.Prob       // by last symbol, and whether the relative had that too
}

func (m *quick) code(r *bitstream.Range, a *alphabet, p *path) {
	var last, before, lastKin uint8
	for from := 0; from < len(p.steps); {
		end, _ := p.stretch(from)
		for i := from; i < end && r.Err() == nil; i++ {
			c := p.steps[i].column
			b := p.data[c]
			symbol, kin := a.symbols[b], a.symbols[at(p.relative.data, c)]
			ahead := min(nearness(end-1-i), 14) / 2
			repeats := &m.repeats[last%32][bit.Of[uint32](last == before)][bit.Of[uint32](kin != last)+bit.Of[uint32](kin != lastKin && kin != last)][ahead]
			switch {
			case r.Bool(repeats, symbol == last):
				symbol = last
			case kin != last && kin != escape && r.Bool(&m.copies[last%32][bit.Of[uint32](lastKin == last)], symbol == kin):
				symbol = kin
			default:
				symbol = uint8(r.Tree(m.changes[last%32][2*bit.Of[uint32](i-from < end-i)+bit.Of[uint32](i == from)][:], uint32(symbol)))
			}
			b, symbol = a.resolve(r, symbol, b)
			if r.Decoding() {
				p.data[c] = b
			}
			last, before, lastKin = symbol, last, kin
		}
		from = end
	}
}
