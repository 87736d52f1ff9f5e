package residue

import (
	"slices"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/amino"
)

const (
	groups   = 12
	starts   = 24     // positions told apart at a record's start
	bands    = 12     // levels of a trait's running mean
	patterns = 1 << 9 // which of the last nine residues were oily
	// A long record counts as a new member of its columns every memberSpan residues.
	memberSpan = 2048
)

// lags are the earlier residues that get a row each; helices repeat every 3 to 4.
var lags = [...]uint32{3, 4, 7, 5, 6, 8, 10, 11, 14}

// windows are the lengths over which each residue is counted, with the counts told apart.
var windows = [...]struct{ length, counts uint32 }{{10, 8}, {40, 16}, {200, 48}}

// windowCounts is the sum of the windows' counts.
const windowCounts = 8 + 16 + 48

// A trait is a property of residues whose running mean describes a region.
func trait(plus, minus string) (t [32]int32) {
	for _, c := range []byte(plus) {
		t[amino.Code(c)] = 1 << 12
	}
	for _, c := range []byte(minus) {
		t[amino.Code(c)] = -1 << 12
	}
	return t
}

var (
	oily    = trait("ILVFMWCA", "DEKRNQ") // membrane helices against surfaces
	floppy  = trait("SPTGQN", "ILVFWYC")  // disordered regions
	gcRich  = trait("GARP", "FYINK")      // the genome's base composition
	charged = trait("EKDR", "SGTN")
)

// local predicts a residue from those before it in its record.
type local struct {
	start, end                    uint32
	members                       uint32 // those of earlier records
	recent                        [16]uint8
	pattern                       uint32 // which of the latest residues were oily
	oily, floppy, gcRich, charged int32
	counts                        [len(windows)][32]uint8
}

func (l *local) startRecord(start, end uint32) {
	*l = local{start: start, end: end, members: l.member(l.end) + 1}
	for i := range l.recent {
		l.recent[i] = amino.Standard
	}
}

func (l *local) member(at uint32) uint32 { return l.members + (at-l.start)/memberSpan }

// band quantises a running mean to bands of the given width.
func band(mean, width int32) uint32 { return uint32(min(max((mean+bands/2*width)/width, 0), bands-1)) }

func (l *local) features(m *mixedModel, at uint32, mode mode) {
	back := func(lag uint32) uint8 { return l.recent[(at-lag)%16] }
	group := func(lag uint32) uint32 { return uint32(amino.Groups[back(lag)&codeMask]) }
	place := min(at-l.start, starts)
	if at+1 == l.end {
		place = starts + 1
	}
	m.rows = append(m.rows,
		placeRows+mode*(starts+2)+place,
		pairRows+(min(mode, related)*kinds+kind(back(1)))*kinds+kind(back(2)))
	if mode == near {
		return
	}
	linked := min(mode, 1)
	m.rows = append(m.rows,
		patternRows+linked*patterns+l.pattern%patterns,
		moodRows+(linked*bands+band(l.oily, 560))*bands+band(l.floppy, 400),
		climateRows+(linked*bands+band(l.gcRich, 240))*bands+band(l.charged, 300))
	for i, lag := range lags[:[modes]int{len(lags), 3, 2}[mode]] {
		m.rows = append(m.rows, lagRows+(linked*uint32(len(lags))+uint32(i))*kinds+kind(back(lag)))
	}
	if mode == related {
		return
	}
	if mode == unlinked {
		m.rows = append(m.rows,
			tripleRows+(group(1)*groups+group(2))*groups+group(3),
			helixRows+(group(3)*groups+group(4))*groups+group(7))
	}
	// Each residue in a window gets a vote. Which are there cannot be foreseen, so every
	// vote is written and those of the absent are overwritten.
	const most = len(windows) * amino.Standard
	held := len(m.votes)
	m.votes = slices.Grow(m.votes, most)
	room := m.votes[held : held+most]
	first, cast := windowVotes+linked*amino.Standard*windowCounts, uint32(0)
	for i, w := range windows {
		for code, n := range l.counts[i][:amino.Standard] {
			room[cast] = vote(first+min(uint32(n), w.counts-1), uint8(code))
			cast += bit.Of[uint32](n > 0)
			first += w.counts
		}
	}
	m.votes = m.votes[:held+int(cast)]
}

func (l *local) update(codes []uint8, at uint32) {
	code := codes[at] & codeMask
	l.recent[at%16] = code
	l.pattern = l.pattern<<1 | bit.Of[uint32](oily[code] > 0)
	l.oily += (oily[code] - l.oily) >> 3
	l.floppy += (floppy[code] - l.floppy) >> 4
	l.charged += (charged[code] - l.charged) >> 5
	l.gcRich += (gcRich[code] - l.gcRich + 32) >> 6
	for i, w := range windows {
		l.counts[i][code]++
		if at-l.start >= w.length {
			l.counts[i][codes[at-w.length]&codeMask]--
		}
	}
}
