package residue

import (
	"encoding/binary"
	"math"

	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/codec/editscript"
)

// A Block is a block to train on.
type Block struct {
	Codes  []byte
	Script *editscript.Script
}

// A tally counts what the table model codes.
type tally struct {
	flags [editscript.Exact][levels][2][helds][kinds][2]float64 // matches, then mismatches
	codes [tableCount][32]float64
}

func (t *tally) flag(identity uint8, history uint32, site uint8, miss uint32) {
	t.flags[identity][levelOf[history>>1%(1<<historyBits)]][history&1][site>>heldShift][kind(site)][miss]++
}

// TrainTables returns the contents of tables.bin.
func TrainTables(blocks []Block) ([]byte, error) {
	t, w := new(tally), new(tableWeights)
	for _, b := range blocks {
		encodeTables(nil, b.Codes, b.Script, t)
	}
	for identity := range t.flags {
		t.fitOdds(w, identity)
	}
	for i, counts := range t.codes {
		// What a prior is worth in symbols: literals vary more between inputs than substitutions.
		worth, sum := 800.0, 1.0
		if i < literalTables {
			worth = 8
		} else if i < rivalTables {
			worth = 200
		}
		for _, n := range counts[:amino.Standard] {
			sum += n
		}
		for code := range w.Priors[i] {
			w.Priors[i][code] = uint16(math.Ceil((counts[code] + 0.1) * min(worth/sum, 1) * countStep))
		}
	}
	return binary.Append(nil, binary.LittleEndian, w)
}

// fitOdds fits one class's logistic model by Newton steps on each factor in turn.
func (t *tally) fitOdds(w *tableWeights, identity int) {
	const cells = levels * 2 * helds
	var base float64
	logits := make([]float64, cells+kinds*helds)
	for round := range 90 {
		slope, curve := make([]float64, len(logits)+1), make([]float64, len(logits)+1)
		for cell := range cells {
			held := cell % helds
			for k, n := range t.flags[identity][cell/(2*helds)][cell/helds%2][held] {
				residue := cells + k*helds + held
				p := 1 / (1 + math.Exp(-base-logits[cell]-logits[residue]))
				i := [...]int{len(logits), cell, residue}[round%3]
				slope[i] += n[0] - p*(n[0]+n[1])
				curve[i] += p * (1 - p) * (n[0] + n[1])
			}
		}
		const shrink = 4 // pulls rarely seen factors to the class's mean
		base += min(max(slope[len(logits)]/(curve[len(logits)]+1), -1), 1)
		for i := range logits {
			if curve[i] > 0 {
				logits[i] += min(max((slope[i]-shrink*logits[i])/(curve[i]+shrink), -1), 1)
			}
		}
	}
	for i, logit := range logits {
		if held := i % helds; i < cells {
			w.History[identity][i/(2*helds)][i/helds%2][held] = uint32(oddsUnit * math.Exp(base+logit))
		} else {
			w.Residue[identity][(i-cells)/helds][held] = uint32(oddsUnit * math.Exp(logit))
		}
	}
}
