package residue

import (
	"bytes"
	"encoding/binary"
	"sync"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/codec/editscript"
)

// Literals are queued, and a full queue is cut into stripes. One residue of every stripe
// makes a row, whose contexts are all in the rows before it.
const (
	stripes   = 64
	queueSize = stripes * 256

	// A record's first and last residues have tables of their own, under this first context.
	endContext = uint8(amino.Codes)
	// literalReach is how far back a literal's context reaches.
	literalReach = 8
)

// A literalQueue holds unlinked residues that are yet to be coded.
type literalQueue struct {
	spans []struct{ at, length uint32 }
	size  uint32
	codes [queueSize + stripes]uint8 // with room for a last stripe that is short
}

func (q *literalQueue) add(at, length uint32) {
	q.spans, q.size = append(q.spans, struct{ at, length uint32 }{at, length}), q.size+length
}

// codeLiterals codes every residue that no link covers.
func (m *laneModel) codeLiterals(s *editscript.Script) {
	end := func(at uint32, which uint8) {
		m.batch.second[m.ends.size] = which // the batch is free: only linked pieces use it besides
		m.ends.add(at, 1)
		if m.ends.size == maxPiece {
			m.flush(&m.ends, m.codeEnds)
		}
	}
	for record, links := range s.Each {
		first, last := s.Offsets[record], s.Offsets[record+1]-1
		gap := func(at, stop uint32) {
			if at < stop && at == first {
				end(at, 0)
				at++
			}
			if at < stop && stop-1 == last {
				end(last, 1)
				stop--
			}
			for q := &m.literals; at < stop && !m.codes.failed; {
				n := min(stop-at, queueSize-q.size)
				q.add(at, n)
				if q.size == queueSize {
					m.flush(q, m.codeStripes)
				}
				at += n
			}
		}
		at := first
		for _, l := range links {
			gap(at, l.At)
			at = l.End()
		}
		gap(at, last+1)
	}
	m.flush(&m.ends, m.codeEnds)
	m.flush(&m.literals, m.codeStripes)
}

var literalSites = func() (t [32]uint8) {
	for code := range t {
		t[code] = literalSite | uint8(code)
	}
	return t
}()

var noRivals = sync.OnceValue(func() []uint8 { return bytes.Repeat([]uint8{noRival}, queueSize) })

// flush codes a queue's residues, puts them in their places and empties it.
func (m *laneModel) flush(q *literalQueue, code func()) {
	if m.known != nil {
		rest := q.codes[:]
		for _, s := range q.spans {
			rest = rest[copy(rest, m.known[s.at:s.at+s.length]):]
		}
	}
	code()
	rest := q.codes[:q.size]
	amino.Translate(rest, rest, &literalSites)
	none := noRivals()
	for _, s := range q.spans {
		rest = rest[copy(m.sites[s.at:s.at+s.length], rest):]
		copy(m.rivals[s.at:s.at+s.length], none)
	}
	q.spans, q.size = q.spans[:0], 0
}

func (m *laneModel) codeEnds() {
	q, first := &m.ends, &m.batch.first
	for i := range q.size {
		first[i] = endContext
	}
	// Short batches let the two tables adapt early.
	for at := uint32(0); at < q.size; at += stripes {
		m.codes.code(&m.literalSet, q.codes[at:min(at+stripes, q.size)], first[at:], m.batch.second[at:])
	}
}

// codeStripes codes the literals by rows. A literal's contexts are the code before it, and
// where else that code has just stood.
func (m *laneModel) codeStripes() {
	q, size := &m.literals, int(m.literals.size)
	length := (size + stripes - 1) / stripes
	rows := m.rows[len(rowsBefore{}):]
	if m.known != nil {
		bit.Transpose(rows, q.codes[:], stripes, length)
	}
	// Before its start, a stripe is taken to have had codes that differ, the latest 0.
	for i := range len(rowsBefore{}) {
		m.rows[i] = uint8(literalReach - 1 - i/stripes)
	}
	var second [stripes]uint8
	for r := range length {
		before := (*rowsBefore)(m.rows[r*stripes:])
		findRecurrences(&second, before)
		filled := (size - r + length - 1) / length
		m.codes.code(&m.literalSet, rows[r*stripes:][:filled], before[len(before)-stripes:], second[:])
	}
	if m.known == nil {
		bit.Transpose(q.codes[:], rows, length, stripes)
	}
}

// rowsBefore are those that the next row's contexts reach, the latest last.
type rowsBefore [literalReach * stripes]uint8

// findRecurrencesGo gives each stripe three bits: whether its last code also stood 2 back, 3 or 4
// back, and 5 to 8 back.
func findRecurrencesGo(second *[stripes]uint8, before *rowsBefore) {
	const ones = bit.Ones8
	for i := 0; i < stripes; i += 8 {
		back := func(rows int) uint64 { return binary.LittleEndian.Uint64(before[(literalReach-rows)*stripes+i:]) }
		last := back(1)
		// Bit 5 of a byte is set if the code that far back is not the last one.
		differs := func(rows int) uint64 { return back(rows) ^ last + 31*ones }
		near, far := differs(3)&differs(4), differs(5)&differs(6)&differs(7)&differs(8)
		binary.LittleEndian.PutUint64(second[i:], ^differs(2)>>5&ones|^near>>4&(2*ones)|^far>>3&(4*ones))
	}
}
