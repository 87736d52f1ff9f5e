package tables

import (
	_ "embed"
	"encoding/binary"
	"sync"

	"github.com/protzip/protzip/internal/codec/editscript"
)

// weightsFile holds the weights, little-endian.
//
//go:embed weights.bin
var weightsFile []byte

// oddsUnit is even odds.
const oddsUnit = 1 << 12

// weights are what the model learned in training. The odds of a match are
// the product of one factor from History and one from Residue.
type weights struct {
	History [editscript.Exact][levels][2][helds]uint32
	Residue [editscript.Exact][kinds][helds]uint32
	Priors  [tableCount]prior
}

var trained = sync.OnceValue(func() *weights {
	w := new(weights)
	if _, err := binary.Decode(weightsFile, binary.LittleEndian, w); err != nil {
		panic("tables: weights.bin does not fit the model")
	}
	return w
})

// trainedOdds builds each identity class's table on first use.
var trainedOdds = func() (odds [editscript.Exact]func() *flagOdds) {
	for identity := range odds {
		odds[identity] = sync.OnceValue(func() *flagOdds { return trained().odds(identity) })
	}
	return odds
}()

func (w *weights) odds(identity int) *flagOdds {
	o := new(flagOdds)
	for level := range o {
		for site := range o[level] {
			held := site >> heldShift
			for last, byHeld := range w.History[identity][level] {
				odds := uint64(byHeld[held]) * uint64(w.Residue[identity][kind(uint8(site))][held])
				match := min(max(odds*ransTotal/(odds+oddsUnit*oddsUnit), 16), ransTotal-4)
				o[level][site] |= uint32(match) << (16 * last)
			}
		}
	}
	return o
}
