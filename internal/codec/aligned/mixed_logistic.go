package aligned

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/mixer"
)

// A logistic predicts a flag from the sum of four learned logits. It is the mixer
// cut down to two symbols, and several times as quick.
type logistic struct {
	weights []int32 // as mixer.Mixer's votes
}

func newLogistic(weights int) logistic { return logistic{make([]int32, weights)} }

const (
	squashSteps  = 32 // entries of squash for each bit of logit
	squashReach  = 16 * squashSteps
	logisticRate = 250     // about 1/12 of the gradient in nats
	logitLimit   = 1 << 30 // keeps a weight from overflowing
)

// squash[i] is the probability, out of 1<<16, of the logit (i-squashReach)/squashSteps.
var squash = func() (t [2*squashReach + 1]uint16) {
	const step = 4202935003 // 2^(-1/32), out of 1<<32
	against := uint64(1 << 32)
	for i := range squashReach + 1 {
		p := max((against<<16)/(1<<32+against), 1)
		t[squashReach-i], t[squashReach+i] = uint16(p), uint16(1<<16-p)
		against = against * step >> 32
	}
	return t
}()

func (l *logistic) code(c *bitstream.Range, flag bool, features [4]int) bool {
	var sum int32
	for _, i := range features {
		sum += l.weights[i] >> 16
	}
	p := squash[squashReach+min(max(sum/(mixer.One/squashSteps), -squashReach), squashReach)]
	b := c.Bit(uint32(p), uint32(bit.Of[int](flag)))
	step := (int32(b<<16) - int32(p)) * logisticRate
	for _, i := range features {
		l.weights[i] = min(max(l.weights[i]+step, -logitLimit), logitLimit)
	}
	return b != 0
}
