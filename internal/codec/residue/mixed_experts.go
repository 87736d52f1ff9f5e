package residue

import (
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/heap"
)

// An expert follows an earlier stretch that resembles the latest residues. Both
// sides find experts for themselves, so they catch motifs and short repeats that
// could not pay for a link.
type expert struct {
	distance uint32 // 0 for none
	score    int32  // decaying sum of substitution scores, in 1/256 half bit
	history  uint8  // the latest comparisons, 1 for a mismatch
}

const (
	expertCount     = 4
	expertWays      = 2
	expertMemory    = 24     // residues that judge a newcomer
	expertDecay     = 4      // a score loses 1/16 each residue
	expertLevels    = 16     // of score
	expertReaches   = 3      // of distance: a tandem repeat, the same protein, or farther
	expertHistories = 1 << 6 // an expert's last six comparisons
	nearbySeeds     = 1 << (5 * 2)
	nearbyReach     = 1024
	farSeeds        = 1 << (5 * 5)
	// farHandicap allows for the many more chances that a far match has had.
	farHandicap = 10 << 8
	// farLimit is the largest block that is searched throughout. In a larger one the
	// links have found nearly all there is, and each look would miss the cache.
	farLimit = 7 << 20
)

// decays[i] is the weight that a score keeps i residues later.
var decays = func() (t [expertMemory]int32) {
	for i, w := 0, int32(256); i < len(t); i, w = i+1, w-w>>expertDecay {
		t[len(t)-1-i] = w
	}
	return t
}()

// experts finds candidates by two seeds: the last five residues anywhere in the
// block, and the last two nearby.
type experts struct {
	codes  []uint8
	far    [][expertWays]uint32 // positions that followed a seed, the newest first
	nearby [nearbySeeds]uint32
	window uint64
	team   [expertCount]expert
}

func (e *experts) start(codes []uint8) {
	e.codes = codes
	if len(codes) <= farLimit {
		e.far = heap.Table[[expertWays]uint32](1 << max(bits.Len(uint(len(codes)))-1, 8))
	}
}

func (e *experts) drop() { e.team = [expertCount]expert{} }

// features adds each expert's prediction, unless it only points at position avoid.
func (e *experts) features(m *mixedModel, at uint32, mode mode, avoid uint32) {
	for _, x := range e.team {
		if x.distance == 0 || at-x.distance == avoid {
			continue
		}
		code, level := e.codes[at-x.distance], uint32(min(max(x.score/(3*256), 0), expertLevels-1))
		reach := bit.Of[uint32](x.distance > 12) + bit.Of[uint32](x.distance > 400)
		m.rows = append(m.rows, expertRows+((mode*2+reach/2)*expertLevels+level)*kinds+kind(code))
		m.votes = append(m.votes, vote(expertVotes+((mode*expertReaches+reach)*expertLevels+level)*expertHistories+uint32(x.history%expertHistories), code))
	}
}

// update scores the team against the residue at a position, and tries the newcomers it suggests.
func (e *experts) update(at uint32) {
	code := e.codes[at] & codeMask
	for i := range e.team {
		if x := &e.team[i]; x.distance != 0 {
			predicted := e.codes[at-x.distance] & codeMask
			x.score += int32(amino.Protein[code][predicted])<<8 - x.score>>expertDecay
			x.history = x.history<<1 | uint8(bit.Of[uint32](code != predicted))
		}
	}
	e.window = e.window<<5 | uint64(code)
	next := at + 1
	nearby := &e.nearby[e.window%nearbySeeds]
	if next-*nearby < nearbyReach {
		e.try(next, *nearby, 0)
	}
	*nearby = next
	if e.far == nil {
		return
	}
	far := &e.far[e.window%farSeeds*0x9e3779b97f4a7c15>>32&uint64(len(e.far)-1)]
	for _, from := range far {
		e.try(next, from, farHandicap)
	}
	*far = [expertWays]uint32{next, far[0]}
}

// try puts the stretch before from on the team, if it beats the weakest member.
func (e *experts) try(at, from uint32, handicap int32) {
	if from < expertMemory {
		return
	}
	weakest := &e.team[0]
	for i := range e.team {
		x := &e.team[i]
		if x.distance == at-from {
			return
		}
		if x.score < weakest.score {
			weakest = x
		}
	}
	own, other := (*[expertMemory]uint8)(e.codes[at-expertMemory:]), (*[expertMemory]uint8)(e.codes[from-expertMemory:])
	var score int32
	for i := range own {
		score += int32(amino.Protein[own[i]&codeMask][other[i]&codeMask]) * decays[i]
	}
	if score-handicap > weakest.score {
		*weakest = expert{distance: at - from, score: score - handicap}
		for i := expertMemory - 8; i < expertMemory; i++ {
			weakest.history = weakest.history<<1 | uint8(bit.Of[uint32](own[i] != other[i]))
		}
	}
}
