package markup

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/mixer"
)

// unseen is the logit that keeps a symbol improbable until it has a byte.
const unseen = -10 * mixer.One

// A predictor is a mixer whose rows are found by hashing contexts, and whose
// alphabet grows. Its last row is used by every step.
type predictor struct {
	mixer *mixer.Mixer
	shift uint // turns a hash into a row
}

func newPredictor(rowBits, votes int, rates mixer.Rates) predictor {
	m := mixer.New(mixer.MaxSymbols, 1<<rowBits+1, votes, rates)
	for s := escape + 1; s < mixer.MaxSymbols; s++ {
		m.Rows[1<<rowBits][s] = unseen
	}
	return predictor{m, uint(32 - rowBits)}
}

// codeByte codes b, and returns the byte and its symbol. It overwrites contexts,
// and appends to it.
func (p predictor) codeByte(r *bitstream.Range, a *alphabet, contexts, votes []uint32, b byte) (byte, uint8) {
	for k, context := range contexts {
		contexts[k] = (context + uint32(k)*0x3c6ef372) * 0x9e3779b1 >> p.shift
	}
	base, known := len(p.mixer.Rows)-1, a.size
	b, symbol := a.resolve(r, p.mixer.Code(r, append(contexts, uint32(base)), votes, a.symbols[b]), b)
	if a.size > known {
		p.mixer.Rows[base][symbol] = 0
	}
	return b, symbol
}
