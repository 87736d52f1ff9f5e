package residue

import (
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/huge"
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

	maxMembers = 12
	agreements = 12 // levels of agreement; the last marks a variant
	supports   = 16
	edges      = 4
)

var (
	parentRows    = allot(&rowCount, editscript.Exact*edges*kinds)
	historyRows   = allot(&rowCount, (modes-1)*levels*kinds)
	consensusRows = allot(&rowCount, (modes-1)*5*6*kinds)
	memberRows    = allot(&rowCount, (modes-1)*agreements*2*kinds)
	rivalRows     = allot(&rowCount, 2*kinds*kinds)
	parentVotes   = allot(&voteCount, editscript.Exact*16*32)
	spreadVotes   = allot(&voteCount, editscript.Exact*supports*supports*4)
	recentVotes   = allot(&voteCount, (modes-1)*agreements*16*8*2)
	supportVotes  = allot(&voteCount, (modes-1)*supports*supports*8)
	bestVotes     = allot(&voteCount, (modes-1)*agreements*agreements*8)
)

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
		t[n] = 4096 / int32(min(n+6, 48))
	}
	return t
}()

func (w *witness) observe(miss uint32) {
	w.agreement += (int32(0xffff&(miss-1)) - w.agreement) * observeRate[w.seen&63] >> 12
	w.seen = min(w.seen+1, 63)
	w.history = w.history<<1 | uint8(miss)
}

func (w *witness) level() uint32 { return uint32(w.agreement) * (agreements - 1) >> 16 }

// weightOf is a member's say in its code's support, by level of agreement.
var weightOf = [16]uint16{2, 3, 4, 6, 8, 11, 15, 20, 26, 33, 42, 8}

// supportOf quantises summed weights on a log scale.
var supportOf = func() (t [1024]uint8) {
	for w := range t {
		t[w] = uint8(min(max(bits.Len(uint(w*w))-2, 0), supports-1))
	}
	return t
}()

// family predicts a linked residue from its source's column.
type family struct {
	nodes     []node
	witnesses [1024]witness
	epoch     uint32 // counts chains; witnesses of earlier ones are void
	identity  uint8
	parent    witness
	history   uint32

	source  uint32 // the node of the current position's source
	count   int
	members [maxMembers]struct {
		witness *witness
		code    uint8
	}
}

func (f *family) start(residues int) { f.nodes = huge.Make[node](residues) }

func (f *family) startLink(l editscript.Link, newChain bool) {
	f.identity = l.Identity
	if f.history <<= 1; newChain {
		f.epoch++
		f.history, f.parent = 0, witness{agreement: 16000 + 3900*int32(l.Identity)}
	}
}

// found starts a column.
func (f *family) found(at, member uint32, code uint8) {
	f.nodes[at].tag = member<<memberShift | uint32(code)
}

func (f *family) resolve(at uint32) uint32 {
	if n := &f.nodes[at]; n.tag&sharedFlag != 0 {
		return n.next - 1
	}
	return at
}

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

	var support [32]uint16
	var best [32]uint8
	var present, agreeing, total uint32
	rows, votes := m.rows, m.votes
	f.count = 0
	// Take members from either side of the source in turn.
	for here, other, forward := source.next, source.previous, true; f.count < memberLimit[mode] && here|other != 0; {
		if here != 0 {
			n := &f.nodes[here-1]
			if here = n.previous; forward {
				here = n.next
			}
			member, code := n.tag>>memberShift, uint8(n.tag&codeMask)
			w := &f.witnesses[member%uint32(len(f.witnesses))]
			if w.member != member || w.epoch != f.epoch {
				*w = witness{member: member, epoch: f.epoch, agreement: f.parent.agreement * 13 >> 4, duels: 0x55}
			}
			agreement, same := w.level(), bit.Of[uint32](code == parent)
			if n.tag&variantFlag != 0 {
				agreement = agreements - 1
			}
			rows = append(rows, memberRows.at(((linkMode*agreements+agreement)*2+same)*kinds+kind(code)))
			votes = append(votes, recentVotes.vote((((linkMode*agreements+agreement)*16+uint32(w.history&15))*8+uint32(w.duels&7))*2+same, code))
			support[code] += weightOf[agreement&15]
			best[code] = max(best[code], uint8(agreement+1)%agreements)
			present |= 1 << code
			agreeing, total = agreeing+same, total+uint32(weightOf[agreement&15])
			f.members[f.count].witness, f.members[f.count].code = w, code
			f.count++
		}
		here, other, forward = other, here, !forward
	}

	rival, distinct := uint8(noRival), uint32(bits.OnesCount32(present&^(1<<parent)))
	parentSupport := uint32(supportOf[support[parent]&1023])
	for rest, most := present&^(1<<parent), uint16(0); rest != 0; rest &= rest - 1 {
		code := uint8(bits.TrailingZeros32(rest)) & codeMask
		if support[code] > most {
			rival, most = code, support[code]
		}
		own := uint32(supportOf[support[code]&1023])
		votes = append(votes,
			supportVotes.vote(((linkMode*supports+own)*supports+parentSupport)*8+min(distinct-1, 7), code),
			bestVotes.vote(((linkMode*agreements+uint32(best[code]))*agreements+level)*8+own/2, code))
	}
	dissent := uint32(supportOf[(total-uint32(support[parent]))&1023])
	size, share := uint32(min(bits.Len(uint(f.count)), 4)), agreeing*5/max(uint32(f.count), 1)
	m.rows = append(rows,
		parentRows.at((identity*edges+min(edge, edges-1))*kinds+kind(parent)),
		historyRows.at((linkMode*levels+recent)*kinds+kind(parent)),
		consensusRows.at(((linkMode*5+size)*6+share)*kinds+kind(parent)),
		rivalRows.at((min(linkMode, 1)*kinds+kind(parent))*kinds+kind(rival)))
	m.votes = append(votes,
		parentVotes.vote((identity*16+level)*32+f.history&31, parent),
		spreadVotes.vote(((identity*supports+parentSupport)*supports+dissent)*4+min(distinct/2+bit.Of[uint32](distinct > 0), 3), parent))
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
