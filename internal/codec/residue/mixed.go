package residue

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/codec/mixer"
)

// MaxMixed is the most residues in a block of the mixed model, which needs 12 bytes for each.
const MaxMixed = 48 << 20

var mixedRates = mixer.Rates{Start: 1500, Floor: 40, Half: 40, Vote: 50}

// A mode says how much the link, if any, is likely to tell. Weaker evidence is
// only gathered where it can still matter.
type mode = uint32

const (
	unlinked mode = iota
	remote
	related
	near
	modes

	linkModes = modes - remote
)

func modeOf(identity uint8) mode {
	return remote + bit.Of[uint32](identity >= 5) + bit.Of[uint32](identity >= 9)
}

// mixedModel predicts each residue from its link, its family column, the residues
// before it and the matches that it finds for itself.
type mixedModel struct {
	c           *bitstream.Range
	mix         *mixer.Mixer
	codes       []uint8 // known before the current position; when encoding, beyond it too
	rows, votes []uint32

	family  family
	local   local
	experts experts
}

func encodeMixed(codes []byte, s *editscript.Script) []byte {
	c := bitstream.NewRangeEncoder()
	codeMixed(c, trainedMixer(), codes, s)
	return c.Finish()
}

func decodeMixed(out, data []byte, s *editscript.Script) bool {
	if len(out) > MaxMixed || !codeMixed(bitstream.NewRangeDecoder(data), trainedMixer(), out, s) {
		return false
	}
	Spell(out, out)
	return true
}

// codeMixed encodes codes, or decodes into them.
func codeMixed(c *bitstream.Range, mix *mixer.Mixer, codes []byte, s *editscript.Script) bool {
	m := &mixedModel{c: c, mix: mix, codes: codes}
	m.family.start(len(codes))
	defer m.family.stop()
	m.experts.start(codes)
	for record, links := range s.Each {
		at, end := s.Offsets[record], s.Offsets[record+1]
		m.local.startRecord(at, end)
		m.experts.drop()
		var last editscript.Link
		for _, l := range links {
			if !m.literals(at, l.At, last, l) || !m.linked(l, last) {
				return false
			}
			at, last = l.End(), l
		}
		if !m.literals(at, end, last, editscript.Link{}) {
			return false
		}
	}
	return c.Err() == nil
}

// code codes the residue at a position with the features gathered so far, and those of its mode.
func (m *mixedModel) code(at uint32, mode mode, avoid uint32) uint8 {
	m.local.features(m, at, mode)
	if mode <= remote {
		m.experts.features(m, at, mode, avoid)
	}
	code := m.mix.Code(m.c, m.rows, m.votes, m.codes[at])
	if m.c.Decoding() {
		m.codes[at] = code
	}
	m.rows, m.votes = m.rows[:0], m.votes[:0]
	m.local.update(m.codes, at)
	if mode <= remote {
		m.experts.update(at)
	}
	return code
}

// The diagonals of the links on either side of a gap still say something in it.
const overhang = 6

// literals codes the unlinked residues from at to end, between two links that may be empty.
func (m *mixedModel) literals(at, end uint32, last, next editscript.Link) bool {
	for ; at < end && m.c.Err() == nil; at++ {
		if past := at - last.End(); last.Length > 0 && past < 4*overhang {
			m.rows = append(m.rows, afterRows+min(past, overhang-1)*kinds+kind(m.codes[last.From+last.Length+past]))
		}
		if ahead := end - at; next.Length > 0 && ahead <= min(4*overhang, next.From) {
			m.rows = append(m.rows, beforeRows+min(ahead-1, overhang-1)*kinds+kind(m.codes[next.From-ahead]))
		}
		m.family.found(at, m.local.member(at), m.code(at, unlinked, 0))
	}
	return at == end
}

func (m *mixedModel) linked(l, last editscript.Link) bool {
	mode := modeOf(l.Identity)
	m.family.startLink(l, last.Length == 0 || last.Source != l.Source)
	if mode > remote {
		m.experts.drop()
	}
	for i := range l.Length {
		at, from := l.At+i, l.From+i
		if l.Identity == editscript.Exact {
			if m.c.Decoding() {
				m.codes[at] = m.codes[from]
			}
			m.local.update(m.codes, at)
			m.family.share(at, from)
			continue
		}
		if m.c.Err() != nil {
			return false
		}
		m.family.features(m, from, min(i, l.Length-1-i), mode)
		m.family.update(at, from, m.local.member(at), m.code(at, mode, from), mode)
	}
	return true
}
