package residue

import (
	"math/bits"
	"sync"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/heap"
)

// The table model, which is only decoded now, codes a linked residue as a flag, match or mismatch, and a
// mismatch's code with a table. Flags go a piece at a time, ahead of the piece's
// codes, which keeps unpredictable branches out of the inner loops.
//
// Each position passes two things down to those that link to it: its site, which is
// its code and for how long that code has held, and its rival, the last other code
// seen there.
const (
	heldShift   = 5
	helds       = 8
	literalSite = 2 << heldShift // nothing is known of a literal's past
	noRival     = kinds - 1

	pieceSize = 256
	runSize   = 1 << 18 // residues in one rANS run, which bounds the encoder's memory

	levels      = 16 // of recent mismatches
	historyBits = 12

	repeatKinds   = 4
	firstTable    = 0 // a record's first residue
	lastTable     = 1 // and its last
	literalTables = 2
	rivalTables   = literalTables + repeatKinds*kinds
	tableCount    = rivalTables + 2*kinds*kinds
)

// levelOf weighs the mismatches before the latest residue, the nearer the heavier.
var levelOf = func() (t [1 << historyBits]uint8) {
	for h := range t {
		t[h] = uint8(bits.OnesCount(uint(h)) + bits.OnesCount(uint(h&7)))
	}
	return t
}()

// flagOdds holds, by level and site, the frequency of a match: in the low half after
// a match and in the high half after a mismatch. The latest flag thus picks between
// two values already loaded.
type flagOdds [levels][256]uint32

func (o *flagOdds) match(history uint32, site uint8) uint32 {
	return o[levelOf[history>>1%(1<<historyBits)]%levels][site] >> (history & 1 * 16) & 0xffff
}

// agingStep is what a match adds to how long a code has held. One across a remote link
// says more than one across a near link.
func agingStep(identity int) uint8 {
	return bit.Of[uint8](identity < 5) + bit.Of[uint8](identity < 9)
}

// aged maps a site to that of a matching descendant.
var aged = func() (t [editscript.Identities][256]uint8) {
	for identity := range t {
		for i := range t[identity] {
			site := uint8(i)
			t[identity][site] = site&codeMask | min(site>>heldShift+agingStep(identity), helds-1)<<heldShift
		}
	}
	return t
}()

// tableModel is what the decoder has learned.
type tableModel struct {
	sites, rivals []uint8
	tables        [tableCount]table
	history       uint32 // the latest flags, 1 for a mismatch
	misses        [pieceSize]uint8
}

var tableModels = sync.Pool{New: func() any { return new(tableModel) }}

func (m *tableModel) start(sites []uint8) {
	m.sites, m.rivals = sites, heap.Reuse(m.rivals, len(sites))
	priors := &trainedTables().Priors
	for i := range m.tables {
		m.tables[i].start(&priors[i])
	}
}

func (m *tableModel) release() {
	m.sites = nil
	tableModels.Put(m)
}

// recent returns the four codes before a position, the latest lowest.
func (m *tableModel) recent(at uint32) (codes uint32) {
	for _, site := range m.sites[at-min(at, 4) : at] {
		codes = codes<<8 | uint32(site&codeMask)
	}
	return codes
}

// literalTable picks a literal's table by the last code and where else it just stood.
func literalTable(recent uint32) uint32 {
	last := uint8(recent)
	repeats := bit.Of[uint32](uint8(recent>>8) == last) + 2*(bit.Of[uint32](uint8(recent>>16) == last)|bit.Of[uint32](uint8(recent>>24) == last))
	return literalTables + repeats*kinds + kind(last)
}

// rivalTable picks the table for a mismatch against position from.
func (m *tableModel) rivalTable(from uint32, identity uint8) uint32 {
	return rivalTables + (bit.Of[uint32](identity >= 6)*kinds+kind(m.sites[from]))*kinds + uint32(m.rivals[from])
}

// substitute records a mismatch, at the source too, for its later descendants.
func (m *tableModel) substitute(at, from uint32, code uint8) {
	source := m.sites[from]
	m.sites[at], m.rivals[at] = code, uint8(kind(source))
	m.sites[from], m.rivals[from] = source&codeMask|source>>(heldShift+2)<<heldShift, uint8(kind(code))
}
