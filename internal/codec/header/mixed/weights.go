package mixed

import (
	_ "embed"
	"math/bits"

	"github.com/protzip/protzip/bitstream"
)

// weights is a Model's starting state, as Train returns it. The command in internal/train/header
// writes it and names the training data.
//
//go:embed weights.bin
var weights []byte

// The stored state is a signed byte for each trained vote, then two bytes for each of
// the gate's odds.
const (
	voteShift = 23 // a stored vote counts sixteenths of a bit
	// trainedTotal is the most evidence that a gate starts with, so that it can soon unlearn.
	trainedTotal = 1 << 12
	totalUnit    = trainedTotal / 128
)

func (m *Model) load() {
	for i, w := range weights[:trainedVotes] {
		m.mix.Votes[i] = int32(int8(w)) << voteShift
	}
	for i := range m.gate.odds {
		o := weights[trainedVotes+2*i:]
		m.gate.odds[i] = odds{misses: uint32(o[0]), total: uint32(o[1]) * totalUnit}
	}
}

// A Sample is lines to train on.
type Sample struct {
	Lines     [][]byte
	Relatives []int32 // for each line, an earlier one or -1
}

// Train codes samples in turn, each with empty tables but with the weights and odds that
// the one before left, and returns the mean of the later half's in stored form.
func Train(samples []Sample) []byte {
	votes, sums := make([]int32, trainedVotes), make([]int64, trainedVotes)
	var gate [gateStates]odds
	for n, s := range samples {
		size := 0
		for _, line := range s.Lines {
			size += len(line)
		}
		m := newUntrained(bitstream.NewRangeEncoder(), bits.Len(uint(size)))
		copy(m.mix.Votes, votes)
		m.gate.odds = gate
		for i, line := range s.Lines {
			m.Line(line, int(s.Relatives[i]), len(line))
		}
		copy(votes, m.mix.Votes)
		gate = m.gate.odds
		if n >= len(samples)/2 {
			for i, v := range votes {
				sums[i] += int64(v)
			}
		}
	}
	var out []byte
	for _, sum := range sums {
		mean := sum / int64(len(samples)-len(samples)/2)
		out = append(out, byte(min(max((mean+1<<(voteShift-1))>>voteShift, -128), 127)))
	}
	for _, o := range gate {
		for o.total > trainedTotal || o.misses > 255 {
			o = odds{misses: o.misses * 7 / 8, total: o.total * 7 / 8}
		}
		out = append(out, byte(o.misses), byte(o.total/totalUnit))
	}
	return out
}
