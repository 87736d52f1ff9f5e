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

// A tally counts what the lane model codes.
type tally struct {
	flags [editscript.Exact][heats][2][helds][kinds][2]float64 // matches, then mismatches
	codes [3][kinds + 1][kinds][32]float64
}

func (t *tally) addFlags(misses, sites []uint8, identity uint8) {
	eachFlag(misses, sites, startHeats[identity], func(step, lane int, context uint32) uint32 {
		site, miss := uint8(context), uint32(misses[step]>>lane&1)
		if site&codeMask != amino.Pad {
			t.flags[identity][context>>9][context>>8&1][site>>heldShift][kind(site)][miss]++
		}
		return miss
	})
}

func (t *tally) addCodes(set int, codes, first, second []uint8) {
	for i, code := range codes {
		t.codes[set][priorRow(int(first[i]))][second[i]][code]++
	}
}

// TrainLanes returns the contents of lanes.bin.
func TrainLanes(blocks []Block) ([]byte, error) {
	t, w := new(tally), new(laneWeights)
	for _, b := range blocks {
		encodeLanes(nil, b.Codes, b.Script, t)
	}
	for identity := range t.flags {
		t.fitOdds(w, identity)
	}
	for set := range t.codes {
		for first := range t.codes[set] {
			// What a prior is worth in symbols: literals vary more between inputs than substitutions.
			worth := 800.0
			if first == priorRow(int(endContext)) {
				worth = 8
			} else if set == 0 {
				worth = 200
			}
			for second, counts := range t.codes[set][first] {
				sum := 1.0
				for _, n := range counts[:amino.Standard] {
					sum += n
				}
				for code := range amino.Standard {
					w.Priors[set][first][second][code] = uint16(math.Ceil((counts[code] + 0.1) * min(worth/sum, 1) * countStep))
				}
			}
		}
	}
	return binary.Append(nil, binary.LittleEndian, w)
}

// fitOdds fits one class's logistic model by Newton steps on each factor in turn.
func (t *tally) fitOdds(w *laneWeights, identity int) {
	const cells = heats * 2 * helds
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
