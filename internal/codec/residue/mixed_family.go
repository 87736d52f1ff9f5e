package residue

import (
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/heap"
)

// A column is the residues that links have aligned with one another. It is kept as
// a doubly linked list in which each residue follows its source, so that a residue's
// neighbours in the list are its relatives in the tree.
//
// A residue that merely repeats a near source would crowd out more telling members.
// It shares its source's node instead.
type node struct {
	previous, next uint32 // 1 + a position, or 0
	tag            uint32 // member<<memberShift | flags | code
}

const (
	sharedFlag  = 1 << 5 // the node is the one that next names
	variantFlag = 1 << 6 // its record appears in columns only where it differs from its source
	memberShift = 7
)

// maxMembers is the most members of a column that are heard at one position.
const maxMembers = 12

// The numbers of classes that contexts fall in. The parent is the residue that the link
// points at, and a member is another residue of its column.
const (
	agreements   = 12 // how often a member has been right; the last class marks a variant
	parentLevels = 16 // room for the parent's agreement
	supports     = 16 // the summed weight of the members that have one residue
	edges        = 4  // the distance to the link's nearer end, where alignments are least sure
	crowds       = 5  // the number of members, by its bit length
	majorities   = 6  // the share of the members that have the parent's residue, in fifths
	varieties    = 8  // the number of other residues in the column, from one
	spreads      = 4  // the same, coarsely: none, one, up to three, or more

	parentHistories = 1 << 5 // the parent's last five comparisons
	memberHistories = 1 << 4 // a member's last four
	duelHistories   = 1 << 3 // a member's last three duels with the parent
)

// What is believed of a witness before it has been compared. Agreements are out of 1<<16.
const (
	// The parent's agreement starts near the middle of its link's class of identity.
	baseAgreement, agreementPerIdentity = 16000, 3900
	// A member is a more distant relative, and starts at this many sixteenths of the parent's.
	memberSixteenths = 13
	evenDuels        = 0b01010101 // won and lost in turn
)

// An agreement is a running mean that starts with the weight of priorObservations, and
// becomes a moving average over longestMean, since conservation varies along a protein.
const (
	priorObservations = 5
	longestMean       = 48
	rateBits          = 12 // observeRate's fraction
)

// The parent's recent mismatches are weighed over historyBits comparisons, into one of the levels.
const (
	historyBits = 12
	levels      = 16
)

// levelOf weighs the mismatches in a history. The latest three count double.
var levelOf = func() (t [1 << historyBits]uint8) {
	for h := range t {
		t[h] = uint8(bits.OnesCount(uint(h)) + bits.OnesCount(uint(h&7)))
	}
	return t
}()

// A witness is what the current record has seen of one member of its columns.
type witness struct {
	member, epoch uint32
	agreement     int32 // running share of matches, out of 1<<16
	seen          uint8
	history       uint8 // the latest comparisons, 1 for a mismatch
	duels         uint8 // the latest positions where just one of it and the parent was right, 1 if it was
}

// observeRate[n] weighs an observation that follows n others: a running mean, then a moving average.
var observeRate = func() (t [64]int32) {
	for n := range t {
		t[n] = 1 << rateBits / int32(min(priorObservations+n+1, longestMean))
	}
	return t
}()

func (w *witness) observe(miss uint32) {
	w.agreement += (int32(0xffff&(miss-1)) - w.agreement) * observeRate[w.seen&63] >> rateBits
	w.seen = min(w.seen+1, 63)
	w.history = w.history<<1 | uint8(miss)
}

func (w *witness) level() uint32 { return uint32(w.agreement) * (agreements - 1) >> 16 }

// weightOf is a member's say in its code's support, by level of agreement. It grows by
// about a third with each level; a variant has a middling say.
var weightOf = [16]uint16{2, 3, 4, 6, 8, 11, 15, 20, 26, 33, 42, 8}

// supportOf quantises summed weights on a log scale, in half bits.
var supportOf = func() (t [1024]uint8) {
	for w := range t {
		t[w] = uint8(min(max(bits.Len(uint(w*w))-2, 0), supports-1))
	}
	return t
}()

// family predicts a linked residue from its source's column.
type family struct {
	nodes     []node
	witnesses [1024]witness // by member; a newcomer evicts the holder of its slot
	epoch     uint32        // counts chains; witnesses of earlier ones are void
	identity  uint8         // the current link's
	parent    witness
	history   uint32 // the parent's latest comparisons, 1 for a mismatch

	source  uint32 // the node of the current position's source
	count   int    // of members
	members [maxMembers]struct {
		witness *witness
		code    uint8
	}
}

func (f *family) start(residues int) {
	makeRoom(residues)
	f.nodes = heap.Make[node](residues)
}

func (f *family) stop() {
	residues := len(f.nodes)
	f.nodes = nil
	makeRoom(residues)
}

// largeTable is the most nodes, 84 MiB of them, that are not worth a full collection to make room for.
const largeTable = 7 << 20

// makeRoom hands free memory back to the system before and after a large table, which
// fits none of the holes that a collection leaves.
func makeRoom(residues int) {
	if residues > largeTable {
		heap.Release()
	}
}

// startLink begins a link. A chain is a run of links to one record, and keeps its witnesses.
func (f *family) startLink(l editscript.Link, newChain bool) {
	f.identity = l.Identity
	f.history <<= 1
	if newChain {
		f.epoch++
		f.history, f.parent = 0, witness{agreement: baseAgreement + agreementPerIdentity*int32(l.Identity)}
	}
}

// found starts a column.
func (f *family) found(at, member uint32, code uint8) {
	f.nodes[at].tag = member<<memberShift | uint32(code)
}

// resolve returns the position whose node stands for the residue at a position.
func (f *family) resolve(at uint32) uint32 {
	if n := &f.nodes[at]; n.tag&sharedFlag != 0 {
		return n.next - 1
	}
	return at
}

// share makes the residue at a position use the node of its source, from.
func (f *family) share(at, from uint32) {
	f.nodes[at] = node{next: f.resolve(from) + 1, tag: sharedFlag}
}

// memberLimit is how many members are heard; more would slow the model for no gain.
var memberLimit = [modes]int{remote: maxMembers, related: 10, near: 5}

// features adds those of the column at from. edge is the distance to the link's nearer end.
func (f *family) features(m *mixedModel, from, edge uint32, mode mode) {
	f.source = f.resolve(from)
	source := &f.nodes[f.source]
	parent := uint8(source.tag & codeMask)
	identity, level, linkMode := uint32(f.identity), f.parent.level(), mode-remote
	recent := uint32(levelOf[f.history%(1<<historyBits)])

	var support [32]uint16     // for each code, its members' summed weight
	var best [32]uint8         // and 1 + the best agreement among those that are not variants
	var present uint32         // a bit for each code that a member has
	var agreeing, total uint32 // the members with the parent's code, and the weight of all
	rows, votes := m.rows, m.votes
	f.count = 0
	// Take members from either side of the source in turn.
	for here, other, forward := source.next, source.previous, true; f.count < memberLimit[mode] && here|other != 0; {
		if here != 0 {
			n := &f.nodes[here-1]
			here = n.previous
			if forward {
				here = n.next
			}
			member, code := n.tag>>memberShift, uint8(n.tag&codeMask)
			w := &f.witnesses[member%uint32(len(f.witnesses))]
			if w.member != member || w.epoch != f.epoch {
				*w = witness{member: member, epoch: f.epoch, agreement: f.parent.agreement * memberSixteenths >> 4, duels: evenDuels}
			}
			agreement, same := w.level(), bit.Of[uint32](code == parent)
			if n.tag&variantFlag != 0 {
				agreement = agreements - 1
			}
			history, duels := uint32(w.history%memberHistories), uint32(w.duels%duelHistories)
			rows = append(rows, memberRows+((linkMode*agreements+agreement)*2+same)*kinds+kind(code))
			votes = append(votes, vote(recentVotes+(((linkMode*agreements+agreement)*memberHistories+history)*duelHistories+duels)*2+same, code))
			support[code] += weightOf[agreement&15]
			best[code] = max(best[code], uint8(agreement+1)%agreements)
			present |= 1 << code
			agreeing, total = agreeing+same, total+uint32(weightOf[agreement&15])
			f.members[f.count].witness, f.members[f.count].code = w, code
			f.count++
		}
		here, other, forward = other, here, !forward
	}

	// Every code but the parent's gets two votes. The one with the most support is the rival.
	rival, distinct := uint8(noRival), uint32(bits.OnesCount32(present&^(1<<parent)))
	parentSupport := uint32(supportOf[support[parent]&1023])
	for rest, most := present&^(1<<parent), uint16(0); rest != 0; rest &= rest - 1 {
		code := uint8(bits.TrailingZeros32(rest)) & codeMask
		if support[code] > most {
			rival, most = code, support[code]
		}
		own := uint32(supportOf[support[code]&1023])
		votes = append(votes,
			vote(supportVotes+((linkMode*supports+own)*supports+parentSupport)*varieties+min(distinct-1, varieties-1), code),
			vote(bestVotes+((linkMode*agreements+uint32(best[code]))*agreements+level)*(supports/2)+own/2, code))
	}
	dissent := uint32(supportOf[(total-uint32(support[parent]))&1023])
	crowd, majority := uint32(min(bits.Len(uint(f.count)), crowds-1)), agreeing*(majorities-1)/max(uint32(f.count), 1)
	spread := min(distinct/2+bit.Of[uint32](distinct > 0), spreads-1)
	m.rows = append(rows,
		parentRows+(identity*edges+min(edge, edges-1))*kinds+kind(parent),
		historyRows+(linkMode*levels+recent)*kinds+kind(parent),
		consensusRows+((linkMode*crowds+crowd)*majorities+majority)*kinds+kind(parent),
		rivalRows+(min(linkMode, 1)*kinds+kind(parent))*kinds+kind(rival))
	m.votes = append(votes,
		vote(parentVotes+(identity*parentLevels+level)*parentHistories+f.history%parentHistories, parent),
		vote(spreadVotes+((identity*supports+parentSupport)*supports+dissent)*spreads+spread, parent))
}

// update scores the members against the residue at a position, and adds it to the column.
func (f *family) update(at, from, member uint32, code uint8, mode mode) {
	source := &f.nodes[f.source]
	miss := bit.Of[uint32](code != uint8(source.tag&codeMask))
	f.parent.observe(miss)
	f.history = f.history<<1 | miss
	for _, m := range f.members[:f.count] {
		own := bit.Of[uint32](code != m.code)
		m.witness.observe(own)
		m.witness.duels = m.witness.duels<<(own^miss) | uint8(miss&^own)
	}
	tag := member<<memberShift | uint32(code)
	if mode == near {
		if miss == 0 {
			f.share(at, from)
			return
		}
		tag |= variantFlag
	}
	f.nodes[at] = node{f.source + 1, source.next, tag}
	if source.next != 0 {
		f.nodes[source.next-1].previous = at + 1
	}
	source.next = at + 1
}
