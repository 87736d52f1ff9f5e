package residue

import (
	_ "embed"
	"math/bits"
	"sync"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/codec/mixer"
)

// mixedFile holds the mixer's starting weights, written by ./train.
//
//go:embed mixed.bin
var mixedFile []byte

const (
	weightShift = 5 // weights are stored to 1/64 bit
	startAge    = 8 // a trained row learns as one updated 1<<startAge times does
	ageLane     = len(mixer.Row{}) - 1
)

// codeWeights writes a mixer's weights or reads them, rounded either way. The codes
// that are not standard share one weight, and an age keeps only its magnitude.
func codeWeights(c *bitstream.Range, m *mixer.Mixer) {
	var ages, votes bitstream.Number
	var weights [16][2]bitstream.Number
	round := func(w int32) int32 { return (w + 1<<(weightShift-1)) >> weightShift }
	for i := range m.Rows {
		row := &m.Rows[i]
		age := c.Number(&ages, uint32(bits.Len16(uint16(row[ageLane])))) % 16
		if age == 0 {
			continue
		}
		row[ageLane] = 1 << min(int(age)-1, startAge)
		for code := range amino.Standard {
			row[code] = int16(c.Signed(&weights[age][0], min(round(int32(row[code])), 1023)) << weightShift)
		}
		rare := int16(c.Signed(&weights[age][1], round(int32(row[amino.Code('J')]))) << weightShift)
		for code := amino.Standard; code < amino.Codes; code++ {
			row[code] = rare
		}
	}
	for i, w := range m.Votes {
		m.Votes[i] = c.Signed(&votes, round(w>>16)) << (weightShift + 16)
	}
}

var startingWeights = sync.OnceValue(func() *mixer.Mixer {
	m := newMixer(mixedRates)
	codeWeights(bitstream.NewRangeDecoder(mixedFile), m)
	return m
})

func trainedMixer() *mixer.Mixer {
	m := newMixer(mixedRates)
	copy(m.Rows, startingWeights().Rows)
	copy(m.Votes, startingWeights().Votes)
	return m
}

// TrainMixed returns the contents of mixed.bin: the weights after one pass over the
// blocks, with the rates falling toward the end.
func TrainMixed(blocks []Block) ([]byte, error) {
	m := newMixer(mixedRates)
	for i, b := range blocks {
		floor := 10 + 100*(len(blocks)-1-i)/len(blocks)
		m.SetRates(mixer.Rates{Start: 3000, Floor: floor, Half: floor / 2, Vote: floor * 2})
		codeMixed(bitstream.NewRangeEncoder(), m, b.Codes, b.Script)
	}
	c := bitstream.NewRangeEncoder()
	codeWeights(c, m)
	return c.Finish(), nil
}
