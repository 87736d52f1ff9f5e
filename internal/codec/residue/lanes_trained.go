package residue

import (
	_ "embed"
	"encoding/binary"
	"sync"

	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/codec/editscript"
)

// lanesFile is a laneWeights, little-endian, written by internal/train/residue.
//
//go:embed lanes.bin
var lanesFile []byte

// oddsUnit is even odds.
const oddsUnit = 1 << 12

// A prior is a table's trained counts of the standard residues, in 1/countStep.
type prior [amino.Standard]uint16

// laneWeights is what the lane model learns in training. The odds of a match are the
// product of one factor from History and one from Residue.
type laneWeights struct {
	History [editscript.Exact][heats][2][helds]uint32
	Residue [editscript.Exact][kinds][helds]uint32
	// Priors is by set and the two contexts. All the codes that are not standard share
	// one row, and endContext has the last.
	Priors [3][kinds + 1][kinds]prior
}

func priorRow(first int) int {
	if first == int(endContext) {
		return kinds
	}
	return int(kind(uint8(first)))
}

var trainedLanes = sync.OnceValue(func() *laneWeights {
	w := new(laneWeights)
	if _, err := binary.Decode(lanesFile, binary.LittleEndian, w); err != nil {
		panic("residue: lanes.bin does not fit the model")
	}
	return w
})

// trainedSets returns the starting tables: the literals', and the two of substitutions.
var trainedSets = sync.OnceValue(func() *[setCount]tableSet {
	sets := new([setCount]tableSet)
	for number := range sets {
		s := &sets[number]
		for t := range s.counts {
			for code, n := range &trainedLanes().Priors[number][priorRow(t/kinds)][t%kinds] {
				s.counts[t][code] = uint32(n)
			}
		}
		s.number = number
		s.rebuild()
	}
	return sets
})

// trainedLaneOdds builds each identity class's table on first use.
var trainedLaneOdds = func() (odds [editscript.Exact]func() *laneOdds) {
	for identity := range odds {
		odds[identity] = sync.OnceValue(func() *laneOdds { return trainedLanes().odds(identity) })
	}
	return odds
}()

func (w *laneWeights) odds(identity int) *laneOdds {
	o := new(laneOdds)
	for i := range o[:len(o)-1] {
		site := uint8(i)
		o[i] = flagTotal
		if site&codeMask != amino.Pad {
			held := site >> heldShift
			odds := uint64(w.History[identity][i>>9][i>>8&1][held]) * uint64(w.Residue[identity][kind(site)][held])
			o[i] = uint16(min(max(odds*flagTotal/(odds+oddsUnit*oddsUnit), 4), flagTotal-1))
		}
	}
	return o
}
