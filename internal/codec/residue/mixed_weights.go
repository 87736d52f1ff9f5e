package residue

import (
	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/codec/mixer"
)

// The two tables here are the order of the weights in mixed.bin, and so part of the
// format. Each entry starts where the one before ends. Its comment lists what picks a
// weight within it, the most significant first.

// The mixer's rows.
const (
	// Beside a link.
	afterRows  = 0                          // distance past the last link, the residue on its diagonal
	beforeRows = afterRows + overhang*kinds // likewise, before the next link

	// For each expert.
	expertRows = beforeRows + overhang*kinds // linked, far, score, its residue

	// From the family's column.
	parentRows    = expertRows + 2*2*expertLevels*kinds               // identity, distance to the link's end, parent
	historyRows   = parentRows + editscript.Exact*edges*kinds         // link mode, recent mismatches, parent
	consensusRows = historyRows + linkModes*levels*kinds              // link mode, members, share that agree, parent
	memberRows    = consensusRows + linkModes*crowds*majorities*kinds // for each member: link mode, agreement, is the parent's, its residue
	rivalRows     = memberRows + linkModes*agreements*2*kinds         // closer than remote, parent, rival

	// From the record so far.
	pairRows    = rivalRows + 2*kinds*kinds           // mode up to related, the last two residues
	lagRows     = pairRows + 3*kinds*kinds            // for each lag: linked, the lag, its residue
	placeRows   = lagRows + 2*uint32(len(lags))*kinds // mode, place in the record
	tripleRows  = placeRows + modes*(starts+2)        // the groups of the last three residues
	helixRows   = tripleRows + groups*groups*groups   // the groups of those 3, 4 and 7 back
	patternRows = helixRows + groups*groups*groups    // linked, which of the latest residues were oily
	moodRows    = patternRows + 2*patterns            // linked, how oily and how floppy the region is
	climateRows = moodRows + 2*bands*bands            // linked, how GC-rich and how charged
	rowCount    = climateRows + 2*bands*bands
)

// The mixer's votes.
const (
	// For each expert's residue: linked, reach, score, its last comparisons.
	expertVotes = 0
	// For the parent: identity, its agreement, its last comparisons.
	parentVotes = expertVotes + 2*expertReaches*expertLevels*expertHistories
	// For the parent: identity, its support, that of all other residues, their number.
	spreadVotes = parentVotes + editscript.Exact*parentLevels*parentHistories
	// For each member's residue: link mode, agreement, its last comparisons and duels, is the parent's.
	recentVotes = spreadVotes + editscript.Exact*supports*supports*spreads
	// For each other residue in the column: link mode, its support, the parent's, the number of such residues.
	supportVotes = recentVotes + linkModes*agreements*memberHistories*duelHistories*2
	// Likewise: link mode, its best member's agreement, the parent's, half its support.
	bestVotes = supportVotes + linkModes*supports*supports*varieties
	// For each residue in each window: linked, the window, the residue, its count.
	windowVotes = bestVotes + linkModes*agreements*agreements*(supports/2)
	voteCount   = windowVotes + 2*amino.Standard*windowCounts
)

func vote(weight uint32, code uint8) uint32 { return mixer.Vote(int(weight), code) }

func newMixer(rates mixer.Rates) *mixer.Mixer {
	return mixer.New(amino.Codes, int(rowCount), int(voteCount), rates)
}
