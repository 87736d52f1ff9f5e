package residue

import (
	_ "embed"
	"encoding/binary"
	"sync"

	"github.com/protzip/protzip/internal/codec/editscript"
)

// tablesFile is a tableWeights, little-endian, from the first release's trainer.
//
//go:embed tables.bin
var tablesFile []byte

// oddsUnit is even odds.
const oddsUnit = 1 << 12

// tableWeights is what the table model learns in training. The odds of a match are
// the product of one factor from History and one from Residue.
type tableWeights struct {
	History [editscript.Exact][levels][2][helds]uint32
	Residue [editscript.Exact][kinds][helds]uint32
	Priors  [tableCount]prior
}

var trainedTables = sync.OnceValue(func() *tableWeights {
	w := new(tableWeights)
	if _, err := binary.Decode(tablesFile, binary.LittleEndian, w); err != nil {
		panic("residue: tables.bin does not fit the model")
	}
	return w
})

// trainedOdds builds each identity class's table on first use.
var trainedOdds = func() (odds [editscript.Exact]func() *flagOdds) {
	for identity := range odds {
		odds[identity] = sync.OnceValue(func() *flagOdds { return trainedTables().odds(identity) })
	}
	return odds
}()

func (w *tableWeights) odds(identity int) *flagOdds {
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
