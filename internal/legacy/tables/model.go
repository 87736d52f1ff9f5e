// Package tables decodes the residues of segment.Homology, which is read-only.
//
// A linked residue is a flag, match or mismatch, and a mismatch's code comes from an adaptive
// table. Flags go a piece at a time, ahead of the piece's codes, which keeps unpredictable
// branches out of the inner loops.
//
// The lane model has constants like these. They are not shared, so that it can change.
package tables

import (
	"math/bits"
	"sync"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/heap"
)

// Each position passes two things down to those that link to it: its site, which is
// its code and for how long that code has held, and its rival, the last other code
// seen there.
const (
	codeMask    = 31
	heldShift   = 5
	helds       = 8
	literalSite = 2 << heldShift // nothing is known of a literal's past

	// kinds is the number of residues that contexts tell apart: the standard ones, and the rest.
	kinds   = amino.Standard + 1
	noRival = kinds - 1

	// closeIdentity is the first class that has the second set of tables for mismatches.
	closeIdentity = 6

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

// kind sorts a code, or the code in a byte's low bits, into the kinds.
func kind(code uint8) uint32 { return uint32(min(code&codeMask, amino.Standard)) }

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

// model is what the decoder has learned.
type model struct {
	sites, rivals []uint8
	tables        [tableCount]table
	history       uint32 // the latest flags, 1 for a mismatch
	misses        [pieceSize]uint8
}

var spareModels = sync.Pool{New: func() any { return new(model) }}

func (m *model) start(sites []uint8) {
	m.sites = sites
	m.rivals = heap.Reuse(m.rivals, len(sites))
	priors := &trained().Priors
	for i := range m.tables {
		m.tables[i].start(&priors[i])
	}
}

func (m *model) release() {
	m.sites = nil
	spareModels.Put(m)
}

// recent returns the four codes before a position, the latest lowest.
func (m *model) recent(at uint32) (codes uint32) {
	for _, site := range m.sites[at-min(at, 4) : at] {
		codes = codes<<8 | uint32(site&codeMask)
	}
	return codes
}

// literalTable picks a literal's table by the last code and where else it just stood.
func literalTable(recent uint32) uint32 {
	last := uint8(recent)
	near := bit.Of[uint32](uint8(recent>>8) == last)
	far := bit.Of[uint32](uint8(recent>>16) == last) | bit.Of[uint32](uint8(recent>>24) == last)
	return literalTables + (near+2*far)*kinds + kind(last)
}

// rivalTable picks the table for a mismatch against position from.
func (m *model) rivalTable(from uint32, identity uint8) uint32 {
	return rivalTables + (bit.Of[uint32](identity >= closeIdentity)*kinds+kind(m.sites[from]))*kinds + uint32(m.rivals[from])
}

// substitute records a mismatch, at the source too, for its later descendants.
func (m *model) substitute(at, from uint32, code uint8) {
	source := m.sites[from]
	m.sites[at] = code
	m.rivals[at] = uint8(kind(source))
	held := source >> heldShift
	m.sites[from] = source&codeMask | held/4<<heldShift
	m.rivals[from] = uint8(kind(code))
}
