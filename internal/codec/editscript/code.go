package editscript

import (
	"fmt"
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
)

var errCorrupt = fmt.Errorf("%w: edit script", bitstream.ErrCorrupt)

// maxDrift is the largest change of diagonal that is coded as a gap in a chain.
const maxDrift = 200

// Decode reads a segment.RecordLinks stream: the script of that many records, in text
// order, with at most limit residues. The codec is read-only. It stays out of package legacy
// because its model is the one that codes a Forest's script.
func Decode(data []byte, records, limit int) (*Script, error) {
	m := &model{c: bitstream.NewRangeDecoder(data)}
	s := new(Script)
	if !m.decode(s, records, limit, len(data)) {
		return nil, errCorrupt
	}
	return s, nil
}

// encode codes s, which has at most MaxLinks(s.Len()) links.
func (m *model) encode(s *Script) {
	var coded []Link
	for record, links := range s.Each {
		coded, _ = m.record(coded[:0], s.Offsets[:record+1], links, s.Offsets[record+1], uint32(s.Len()))
		if m.failed {
			panic("editscript: a link that no decoder would accept")
		}
	}
}

// decode fills s from a stream of size bytes, and reports whether that was sound.
func (m *model) decode(s *Script, records, limit, size int) bool {
	s.Offsets, s.Links = make([]uint32, 1, records+1), make([]Link, 0, min(size/2, MaxLinks(limit)))
	for range records {
		var end uint32
		s.Links, end = m.record(s.Links, s.Offsets, nil, 0, uint32(limit))
		if m.failed || m.c.Err() != nil {
			return false
		}
		s.Offsets = append(s.Offsets, end)
	}
	return true
}

// A model codes records one by one. A record's length is never coded: it is the sum
// of its links and the literals around them, which its source's length predicts.
type model struct {
	c       *bitstream.Range
	failed  bool
	parents []int32 // in a Forest, each record's parent or -1; otherwise nil

	// A child, which is a record with a parent, has models of its own for these.
	childLinked bitstream.Prob
	toParent    [2]bitstream.Prob              // by whether the link is the first
	kinship     [Identities][16]bitstream.Prob // a class, by that of the parent's first link
	classes     []uint8                        // of each record's first link; 0 without one

	history  uint32 // whether the last records had links
	linked   [4]bitstream.Prob
	more     [magnitudes][3]bitstream.Prob // by the source's residues left, and closeness
	chained  [magnitudes]bitstream.Prob
	literals [5]bitstream.Number // before: a first link by closeness, a chained link, another source
	drift    [4]bitstream.Number
	back     [3]bitstream.Number
	near     uint32 // whether the last record's first source was a near one
	identity [2][16]bitstream.Prob
	distance bitstream.Number
	offset   [4]bitstream.Number
	toEnd    [Identities][magnitudes]bitstream.Prob
	length   [3][magnitudes]bitstream.Number
	tail     [magnitudes + 1]bitstream.Number
}

const magnitudes = 11

func magnitude(n uint32) int { return min(bits.Len32(n), magnitudes-1) }

// closeness sorts the identity classes into remote, related and near.
func closeness(identity uint8) int { return min(int(identity)/4, 2) }

// record codes the record that starts at the last of offsets. An encoder passes its
// links and end. Both are returned, the links appended to dst.
func (m *model) record(dst []Link, offsets []uint32, links []Link, end, limit uint32) ([]Link, uint32) {
	at := offsets[len(offsets)-1]
	var more bool
	if m.parent(len(offsets)-1) >= 0 {
		more = m.c.Bool(&m.childLinked, len(links) > 0)
	} else {
		more = m.c.Bool(&m.linked[m.history&3], len(links) > 0)
		m.history = m.history<<1 | bit.Of[uint32](more)
	}
	tail := &m.tail[magnitudes]
	var last Link
	for more && !m.failed {
		var l Link
		if !m.c.Decoding() {
			l, links = links[0], links[1:]
		}
		last = m.link(l, last, offsets, at, limit)
		dst, at = append(dst, last), last.End()
		m.failed = m.failed || len(dst) > MaxLinks(int(limit))
		left := magnitude(room(last.Source, last.From+last.Length, offsets))
		more = m.c.Bool(&m.more[left][closeness(last.Identity)], len(links) > 0)
		tail = &m.tail[left]
	}
	rest := m.c.Number(tail, end-at)
	m.failed = m.failed || rest > limit-at
	return dst, at + rest
}

func (m *model) parent(record int) int32 {
	if m.parents == nil {
		return -1
	}
	return m.parents[record]
}

// room returns the residues of the source from a position on. The record being
// coded has no known end.
func room(source, from uint32, offsets []uint32) uint32 {
	if int(source) >= len(offsets)-1 {
		return 1 << 31
	}
	return offsets[source+1] - from
}

// link codes l, which follows last at or after position at. last has no length if
// l is its record's first link.
func (m *model) link(l, last Link, offsets []uint32, at, limit uint32) Link {
	c, record := m.c, uint32(len(offsets)-1)
	first, lastEnd := last.Length == 0, last.From+last.Length
	drift := int64(l.From) - int64(lastEnd) - int64(l.At-at)
	chained := !first && c.Bool(&m.chained[magnitude(room(last.Source, lastEnd, offsets))],
		l.Source == last.Source && l.Identity == last.Identity && -maxDrift <= drift && drift <= maxDrift)

	var literals uint32
	if chained {
		l.Source, l.Identity = last.Source, last.Identity
		literals = c.Number(&m.literals[3], l.At-at)
		if skip := int32(l.From - lastEnd); literals <= 8 { // an insertion mostly skips nothing
			l.From = lastEnd + uint32(c.Signed(&m.drift[min(literals, 2)], skip))
		} else {
			l.From = lastEnd + literals + uint32(c.Signed(&m.drift[3], int32(drift)))
		}
	} else {
		context := 2
		if first {
			context = int(m.near)
		}
		var back uint32
		classes := &m.identity[bit.Of[int](first)]
		if parent := m.parent(int(record)); parent >= 0 && c.Bool(&m.toParent[bit.Of[int](first)], l.Source == uint32(parent)) {
			back, classes = record-uint32(parent), &m.kinship[m.classes[parent]]
			if !first {
				classes = &m.kinship[m.classes[record]]
			}
		} else {
			back = c.Number(&m.back[context], record-l.Source)
		}
		l.Source = record - back
		l.Identity = uint8(c.Tree(classes[:], uint32(l.Identity)))
		if back > record || l.Identity >= Identities {
			m.failed = true
			return Link{}
		}
		context = 4
		if first {
			m.near, context = uint32(bit.Of[int](back-1 < 8)), closeness(l.Identity)
			if m.classes != nil {
				m.classes[record] = l.Identity
			}
		}
		literals = c.Number(&m.literals[context], l.At-at)
		switch start := offsets[l.Source]; {
		case back == 0:
			l.From = at + literals - 1 - c.Number(&m.distance, l.At-l.From-1)
		case first && literals <= 16:
			l.From = start + literals + uint32(c.Signed(&m.offset[min(literals, 2)], int32(l.From-start-literals)))
		default:
			l.From = start + c.Number(&m.offset[3], l.From-start)
		}
	}

	l.At = at + literals
	left := room(l.Source, l.From, offsets)
	if c.Bool(&m.toEnd[l.Identity][magnitude(left)], l.Length == left) {
		l.Length = left
	} else {
		l.Length = 1 + c.Number(&m.length[closeness(l.Identity)][magnitude(left)], l.Length-1)
	}
	if literals > limit-at || l.Length == 0 || l.Length > min(left, limit-l.At) || c.Err() != nil ||
		l.From >= l.At || l.From < offsets[l.Source] || l.Source < record && l.From >= offsets[l.Source+1] {
		m.failed = true
		return Link{}
	}
	return l
}
