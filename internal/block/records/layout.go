package records

import (
	"bytes"
	"math"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/format/fasta"
)

// A layoutModel codes how each record's sequence is wrapped. A record in the
// current style costs one flag. Any other is coded piece by piece, and its last
// full line sets the style.
type layoutModel struct {
	c     *bitstream.Range
	style fasta.Style

	// Separators are numbered in order of first use, after LF, which is 0.
	spelled  []byte            // the others end to end; when encoding, those so far
	ends     []uint32          // by number, where each ends in spelled
	numbers  map[string]uint32 // encoding only
	previous uint32            // the last separator's number
	inLine   int               // pieces since a separator that ended a line

	wasOdd    int
	odd       [2]bitstream.Prob
	last      [2]bitstream.Prob // by whether the rest would fit a line
	sameWidth bitstream.Prob
	width     bitstream.Number
	separator [3][8]bitstream.Number // by place in the record; by place in the line, or else previous
	spelling  bitstream.Number
}

var lf = []byte{'\n'}

func newLayoutModel(c *bitstream.Range, spelled []byte) *layoutModel {
	return &layoutModel{
		c: c, style: fasta.Style{Head: lf, Line: lf, Tail: lf, Width: 60},
		ends: []uint32{0}, numbers: map[string]uint32{"\n": 0}, spelled: spelled,
	}
}

// codeOdd codes whether a record departs from the style.
func (m *layoutModel) codeOdd(odd bool) bool {
	odd = m.c.Bool(&m.odd[m.wasOdd], odd)
	if m.wasOdd = 0; odd {
		m.wasOdd = 1
	}
	return odd
}

// codePiece codes the next piece of a body that has rest symbols to come. It
// reports false for a piece that cannot be.
func (m *layoutModel) codePiece(p fasta.Piece, first bool, rest int) (fasta.Piece, bool) {
	place, target := 0, &m.style.Head
	if !first {
		fits := 0
		if rest <= m.style.Width {
			fits = 1
		}
		if m.c.Bool(&m.last[fits], p.Symbols == rest) {
			p.Symbols, place, target = rest, 2, &m.style.Tail
			if fits == 0 {
				m.style.Width = math.MaxInt32
			}
		} else {
			if !m.c.Bool(&m.sameWidth, p.Symbols == m.style.Width) {
				m.style.Width = int(m.c.Number(&m.width, uint32(p.Symbols-1))) + 1
			}
			if m.style.Width >= rest {
				return p, false
			}
			p.Symbols, place, target = m.style.Width, 1, &m.style.Line
		}
	}
	var ok bool
	p.Separator, ok = m.codeSeparator(p.Separator, place)
	*target = p.Separator
	return p, ok && m.c.Err() == nil
}

// codeSeparator codes a separator's number, with 1 standing for a new one.
func (m *layoutModel) codeSeparator(s []byte, place int) ([]byte, bool) {
	code := uint32(1)
	if n, ok := m.numbers[string(s)]; ok {
		code = n + min(n, 1)
	}
	context := min(m.inLine+2, 7)
	if m.inLine == 0 {
		context = int(min(m.previous, 2))
	}
	code = m.c.Number(&m.separator[place][context], code)
	if m.previous = code - min(code, 1); code == 1 {
		m.previous = uint32(len(m.ends))
		if !m.c.Decoding() {
			m.numbers[string(s)] = m.previous
			m.spelled = append(m.spelled, s...)
		}
		start, size := m.ends[m.previous-1], m.c.Number(&m.spelling, uint32(len(s)))
		if size > uint32(len(m.spelled))-start {
			return nil, false
		}
		m.ends = append(m.ends, start+size)
	}
	if int(m.previous) >= len(m.ends) {
		return nil, false
	}
	if s = lf; m.previous > 0 {
		s = m.spelled[m.ends[m.previous-1]:m.ends[m.previous]]
	}
	if m.inLine++; bytes.IndexByte(s, '\n') >= 0 || bytes.IndexByte(s, '\r') >= 0 {
		m.inLine = 0
	}
	return s, true
}

// hasLead reads the flag that opens a layout stream.
func hasLead(layout []byte) bool { return bitstream.NewRangeDecoder(layout).Uniform(2, 0) == 1 }

// encodeLayout returns the layout of the given units, and the bytes of its separators.
func encodeLayout(f *fasta.File, units []uint32) (layout, spelled []byte) {
	m := newLayoutModel(bitstream.NewRangeEncoder(), nil)
	lead := uint32(0)
	if f.Lead && units[0] == 0 {
		lead = 1
	}
	m.c.Uniform(2, lead)
	var pieces []fasta.Piece
	for i, unit := range units {
		rest := len(f.Sequence(int(unit)))
		// A lead's first separator is no line end, so the style cannot vouch for what follows one.
		odd := lead == 1 && i <= 1 || !m.style.Fits(f.Body(int(unit)), rest)
		if !m.codeOdd(odd) {
			continue
		}
		pieces = f.Pieces(pieces[:0], int(unit))
		for j, p := range pieces {
			m.codePiece(p, j == 0, rest)
			rest -= p.Symbols
		}
	}
	return m.c.Finish(), m.spelled
}

// join appends a block's text, of at most size bytes, to dst.
func join(dst []byte, size int, layout, spelled []byte, headers, sequences [][]byte) ([]byte, []uint32, error) {
	m := newLayoutModel(bitstream.NewRangeDecoder(layout), spelled)
	lead := m.c.Uniform(2, 0) == 1
	room := func(n int) bool { return n <= size-len(dst) }
	ends := make([]uint32, len(headers))
	for i, sequence := range sequences {
		if i > 0 || !lead {
			if !room(1 + len(headers[i])) {
				return nil, nil, corrupt("layout")
			}
			dst = append(append(dst, '>'), headers[i]...)
		}
		if m.codeOdd(false) {
			for first := true; first || len(sequence) > 0; first = false {
				p, ok := m.codePiece(fasta.Piece{}, first, len(sequence))
				if !ok || !room(p.Symbols+len(p.Separator)) {
					return nil, nil, corrupt("layout")
				}
				dst = append(append(dst, sequence[:p.Symbols]...), p.Separator...)
				sequence = sequence[p.Symbols:]
			}
		} else if room(m.style.Size(len(sequence))) {
			dst = m.style.Append(dst, sequence)
		} else {
			return nil, nil, corrupt("layout")
		}
		ends[i] = uint32(len(dst))
	}
	return dst, ends, nil
}
