package residue

import (
	"encoding/binary"
	"sync"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/wire"
)

// The lane model codes residues in batches whose symbols do not wait for one another, so
// that eight rANS states, the lanes, work on them at once.
//
// All the literals come first. Linked residues then go a piece at a time: the piece's
// flags, match or mismatch, and after them the codes of its mismatches.
const (
	lanes = 8

	maxPiece = 2048 // residues; most alignments are one piece
	// vectorSlack is how far past its data a kernel may read, or write what it read.
	vectorSlack = 32

	// closeIdentity is the first class that has the second set of substitution tables.
	closeIdentity = 6
)

// Each position passes two things down to those that link to it: its site, which is
// its code and for how long that code has held, and its rival, the last other code
// seen there.
const (
	heldShift   = 5 // a site has its code in the bits below
	helds       = 8
	literalSite = 2 << heldShift // nothing is known of a literal's past
	noRival     = kinds - 1
)

// laneModel is the state that the encoder and the decoder keep alike.
type laneModel struct {
	// These come first, so that each table lies within cache lines of its own.
	literalSet tableSet
	rivalSets  [2]tableSet

	known         []uint8 // the codes, when encoding
	sites, rivals []uint8
	ownSites      []uint8 // the model's memory for sites, where a decoder's output cannot hold them
	flags         flagCoder
	codes         codeCoder

	literals, ends literalQueue
	rows           [len(rowsBefore{}) + queueSize + stripes]uint8 // the literals by rows
	piece          struct {
		links                []editscript.Link
		size                 uint32
		sites, rivals, codes [maxPiece + vectorSlack]uint8
		misses               [maxPiece/lanes + 8]uint8
		places               [maxPiece]uint16
	}
	batch struct{ first, second, codes [maxPiece]uint8 }
}

var spareModels = sync.Pool{New: func() any { return new(laneModel) }}

// newLaneModel returns a model for so many residues. It keeps their sites in room, if that has the capacity.
func newLaneModel(residues int, room []uint8) *laneModel {
	m := spareModels.Get().(*laneModel)
	size := residues + vectorSlack
	if cap(room) < size {
		m.ownSites = heap.Reuse(m.ownSites, size)
		room = m.ownSites
	}
	m.sites, m.rivals = room[:size], heap.Reuse(m.rivals, size)
	m.codes.last = (lanes - 1) * bit.Of[int](residues >= allLanesFrom)
	sets := trainedSets()
	m.literalSet, m.rivalSets = sets[0], [2]tableSet(sets[1:])
	return m
}

func (m *laneModel) release() {
	m.known, m.sites, m.flags.data, m.codes.data = nil, nil, nil, nil
	spareModels.Put(m)
}

// encodeLanes appends the flags as a chunk, and then the codes.
func encodeLanes(dst, codes []byte, s *editscript.Script, t *tally) []byte {
	m := newLaneModel(len(codes), nil)
	defer m.release()
	m.known = codes
	m.flags.startEncoding(len(codes), t)
	m.codes.startEncoding(len(codes), t)
	m.code(s)
	return append(wire.AppendChunk(dst, m.flags.out), m.codes.out...)
}

// decodeLanes fills out with letters.
func decodeLanes(out, data []byte, s *editscript.Script) bool {
	in := wire.Cursor{Rest: data}
	flags := in.Chunk()
	if in.Bad {
		return false
	}
	m := newLaneModel(len(out), out)
	defer m.release()
	// The codes follow the flags, and let the flags' kernel read ahead.
	m.flags.startDecoding(data[len(data)-len(in.Rest)-len(flags):])
	m.codes.startDecoding(in.Rest)
	sound := m.code(s) && m.flags.at == len(flags) && m.codes.at == len(in.Rest)
	Spell(out, m.sites[:len(out)])
	return sound
}

func (m *laneModel) code(s *editscript.Script) bool {
	m.codeLiterals(s)
	p := &m.piece
	p.links, p.size = p.links[:0], 0
	for _, links := range s.Each {
		for _, l := range links {
			for distance, end := l.At-l.From, l.End(); l.At < end; l.At, l.From = l.End(), l.From+l.Length {
				l.Length = min(end-l.At, distance, maxPiece)
				// A piece is of one class, and all its sources come before it.
				if len(p.links) > 0 && (l.Identity != p.links[0].Identity || l.From+l.Length > p.links[0].At || p.size+l.Length > maxPiece) {
					m.codePiece()
				}
				if l.Identity == editscript.Exact {
					copy(m.sites[l.At:l.End()], m.sites[l.From:])
					copy(m.rivals[l.At:l.End()], m.rivals[l.From:])
				} else {
					p.links, p.size = append(p.links, l), p.size+l.Length
				}
			}
		}
		if len(p.links) > 0 {
			m.codePiece()
		}
		if m.flags.failed || m.codes.failed {
			return false
		}
	}
	m.flags.endRun()
	m.codes.endRun()
	return !m.flags.failed && !m.codes.failed
}

// padding fills the lanes that a piece leaves over. It always matches, at no cost.
var padding = [lanes]uint8{amino.Pad, amino.Pad, amino.Pad, amino.Pad, amino.Pad, amino.Pad, amino.Pad, amino.Pad}

// codePiece codes the links gathered in m.piece, laid end to end, and empties it.
func (m *laneModel) codePiece() {
	p, b := &m.piece, &m.batch
	identity, n := p.links[0].Identity, uint32(0)
	for _, l := range p.links {
		copy(p.sites[n:], m.sites[l.From:l.From+l.Length])
		copy(p.rivals[n:], m.rivals[l.From:l.From+l.Length])
		if m.known != nil {
			copy(p.codes[n:], m.known[l.At:l.End()])
		}
		n += l.Length
	}
	if m.known == nil {
		copy(p.codes[:], p.sites[:n])
	}
	*(*[lanes]uint8)(p.sites[n:]), *(*[lanes]uint8)(p.codes[n:]) = padding, padding

	// Each lane takes a stripe of the piece, and so knows the flags just before its own.
	stripe := int(n+lanes-1) / lanes
	m.flags.code(p.misses[:stripe], p.sites[:], p.codes[:], identity)
	places := p.places[:listMisses(&p.places, p.misses[:stripe])]
	for i, at := range places {
		i, at := i%maxPiece, at%maxPiece
		b.first[i], b.second[i], b.codes[i] = p.sites[at]&codeMask, p.rivals[at], p.codes[at]
	}
	m.codes.code(&m.rivalSets[min(identity/closeIdentity, 1)], b.codes[:len(places)], b.first[:], b.second[:])
	if m.known == nil {
		for i, at := range places {
			p.codes[at%maxPiece] = b.codes[i%maxPiece]
		}
	}

	n = 0
	for _, l := range p.links {
		inherit(m.sites[l.From:], m.rivals[l.From:], int(l.At-l.From), p.codes[n:n+l.Length], &agings[identity])
		n += l.Length
	}
	p.links, p.size = p.links[:0], 0
}

// An aging maps how long a source's code has held, plus helds for a mismatch, to the top
// bits of a site: the child's, and the source's own for its later children.
type aging struct{ child, source [2 * helds]uint8 }

// agingStep is what a match adds to how long a code has held. One across a remote link
// says more than one across a near link.
func agingStep(identity int) uint8 {
	return bit.Of[uint8](identity < 5) + bit.Of[uint8](identity < 9)
}

// agings holds each class's. A match vouches for the source too, and a mismatch casts doubt on it.
var agings = func() (t [editscript.Exact]aging) {
	for identity := range t {
		for held := range uint8(helds) {
			a, step := &t[identity], agingStep(identity)
			a.child[held], a.child[helds+held] = min(held+step, helds-1)<<heldShift, 0
			a.source[held], a.source[helds+held] = min(held+min(step, 1), helds-1)<<heldShift, held/4<<heldShift
		}
	}
	return t
}()

// inheritGo gives the positions at a distance after the first len(codes) of sites and
// rivals those codes, in their low bits, and passes on what is known of each source.
// A mismatch makes each of the two codes the other's rival.
func inheritGo(sites, rivals []uint8, distance int, codes []uint8, a *aging) {
	n := len(codes)
	childSites, childRivals := sites[distance:][:n], rivals[distance:][:n]
	sites, rivals = sites[:n], rivals[:n]
	// Whole words go first. They work out what a holds, from its steps for a match.
	const codeBytes, heldBytes = codeMask * bit.Ones8, (helds - 1) * bit.Ones8
	childStep := uint64(a.child[0]>>heldShift) * bit.Ones8
	sourceStep := uint64(a.source[0]>>heldShift) * bit.Ones8
	i := 0
	for ; i+8 <= n; i += 8 {
		site := binary.LittleEndian.Uint64(sites[i : i+8])
		code := binary.LittleEndian.Uint64(codes[i:i+8]) & codeBytes
		source, held := site&codeBytes, site>>heldShift&heldBytes
		// Where the codes differ, the sum carries out of their bits.
		missed := ((code ^ source) + codeBytes) >> heldShift & bit.Ones8 * 0xff

		childHeld := bit.Min8(held+childStep, helds-1) &^ missed
		binary.LittleEndian.PutUint64(childSites[i:i+8], code|childHeld<<heldShift)
		sourceHeld := bit.Min8(held+sourceStep, helds-1)&^missed | held/4&bit.Ones8&missed
		binary.LittleEndian.PutUint64(sites[i:i+8], source|sourceHeld<<heldShift)

		kept := binary.LittleEndian.Uint64(rivals[i:i+8]) &^ missed
		binary.LittleEndian.PutUint64(childRivals[i:i+8], kept|bit.Min8(source, kinds-1)&missed)
		binary.LittleEndian.PutUint64(rivals[i:i+8], kept|bit.Min8(code, kinds-1)&missed)
	}
	for ; i < n; i++ {
		code, source, held := codes[i]&codeMask, sites[i]&codeMask, sites[i]>>heldShift
		childRivals[i] = rivals[i]
		if code != source {
			held += helds
			childRivals[i], rivals[i] = uint8(kind(source)), uint8(kind(code))
		}
		childSites[i], sites[i] = code|a.child[held], source|a.source[held]
	}
}
