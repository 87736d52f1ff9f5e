package records

import (
	"bytes"
	"math"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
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
	separator [places][8]bitstream.Number // by place in the record; by place in the line, or else previous
	spelling  bitstream.Number
}

// The places of a separator in a record.
const (
	headPlace = iota // before the first symbol
	linePlace
	tailPlace // after the last
	places
)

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
	m.wasOdd = bit.Of[int](odd)
	return odd
}

// codePiece codes the next piece of a body that has rest symbols to come. It
// reports false for a piece that cannot be.
func (m *layoutModel) codePiece(p fasta.Piece, first bool, rest int) (fasta.Piece, bool) {
	place, styled := headPlace, &m.style.Head
	switch {
	case first:
	case m.codeLast(p.Symbols == rest, rest):
		p.Symbols = rest
		place, styled = tailPlace, &m.style.Tail
	default:
		p.Symbols = m.codeWidth(p.Symbols)
		if p.Symbols >= rest {
			return p, false
		}
		place, styled = linePlace, &m.style.Line
	}
	separator, ok := m.codeSeparator(p.Separator, place)
	p.Separator = separator
	*styled = separator
	return p, ok && m.c.Err() == nil
}

// codeLast codes whether a piece takes all the rest symbols. One that is wider than the
// style ends the wrapping.
func (m *layoutModel) codeLast(last bool, rest int) bool {
	fits := rest <= m.style.Width
	last = m.c.Bool(&m.last[bit.Of[int](fits)], last)
	if last && !fits {
		m.style.Width = math.MaxInt32
	}
	return last
}

// codeWidth codes the width of a full line, which becomes the style's.
func (m *layoutModel) codeWidth(width int) int {
	if !m.c.Bool(&m.sameWidth, width == m.style.Width) {
		m.style.Width = int(m.c.Number(&m.width, uint32(width-1))) + 1
	}
	return m.style.Width
}

// codeSeparator codes a separator by its number. The code newSeparator lies between those
// of LF and of the others.
func (m *layoutModel) codeSeparator(s []byte, place int) ([]byte, bool) {
	const newSeparator = 1
	code := uint32(newSeparator)
	if n, ok := m.numbers[string(s)]; ok {
		code = n + min(n, 1)
	}
	context := min(m.inLine+2, 7)
	if m.inLine == 0 {
		context = int(min(m.previous, 2))
	}
	code = m.c.Number(&m.separator[place][context], code)
	number := code - min(code, 1)
	if code == newSeparator {
		number = uint32(len(m.ends))
		if !m.codeSpelling(s) {
			return nil, false
		}
	}
	if int(number) >= len(m.ends) {
		return nil, false
	}
	separator := lf
	if number > 0 {
		separator = m.spelled[m.ends[number-1]:m.ends[number]]
	}
	m.previous = number
	m.inLine++
	if endsLine(separator) {
		m.inLine = 0
	}
	return separator, true
}

// codeSpelling codes the size of a new separator, and gives it the next number.
func (m *layoutModel) codeSpelling(s []byte) bool {
	if !m.c.Decoding() {
		m.numbers[string(s)] = uint32(len(m.ends))
		m.spelled = append(m.spelled, s...)
	}
	start := m.ends[len(m.ends)-1]
	size := m.c.Number(&m.spelling, uint32(len(s)))
	if size > uint32(len(m.spelled))-start {
		return false
	}
	m.ends = append(m.ends, start+size)
	return true
}

func endsLine(separator []byte) bool {
	return bytes.IndexByte(separator, '\n') >= 0 || bytes.IndexByte(separator, '\r') >= 0
}

// hasLead reads the flag that opens a layout stream.
func hasLead(layout []byte) bool { return bitstream.NewRangeDecoder(layout).Uniform(2, 0) == 1 }

// encodeLayout returns the layout of the given units, and the bytes of its separators.
func encodeLayout(f *fasta.File, units []uint32) (layout, spelled []byte) {
	m := newLayoutModel(bitstream.NewRangeEncoder(), nil)
	lead := f.Lead && units[0] == 0
	m.c.Uniform(2, bit.Of[uint32](lead))
	var pieces []fasta.Piece
	for i, unit := range units {
		rest := len(f.Sequence(int(unit)))
		// A lead's first separator is no line end, so the style cannot vouch for what follows one.
		nearLead := lead && i <= 1
		odd := nearLead || !m.style.Fits(f.Body(int(unit)), rest)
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
			dst = append(dst, '>')
			dst = append(dst, headers[i]...)
		}
		if m.codeOdd(false) {
			for first := true; first || len(sequence) > 0; first = false {
				p, ok := m.codePiece(fasta.Piece{}, first, len(sequence))
				if !ok || !room(p.Symbols+len(p.Separator)) {
					return nil, nil, corrupt("layout")
				}
				dst = append(dst, sequence[:p.Symbols]...)
				dst = append(dst, p.Separator...)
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
