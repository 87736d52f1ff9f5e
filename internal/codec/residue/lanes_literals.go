package residue

import (
	"encoding/binary"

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
	// Both have room for a last stripe that is short.
	codes  [queueSize + stripes]uint8
	second [queueSize + stripes]uint8 // for ends, which one each is; otherwise the codes by rows
}

func (q *literalQueue) add(at, length uint32) {
	q.spans, q.size = append(q.spans, struct{ at, length uint32 }{at, length}), q.size+length
}

// codeLiterals codes every residue that no link covers.
func (m *laneModel) codeLiterals(s *editscript.Script) {
	end := func(at uint32, which uint8) {
		m.ends.second[m.ends.size] = which
		if m.ends.add(at, 1); m.ends.size == maxPiece {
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
				if q.add(at, n); q.size == queueSize {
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

var (
	literalSites = func() (t [32]uint8) {
		for code := range t {
			t[code] = literalSite | uint8(code)
		}
		return t
	}()
	noRivals = func() (t [queueSize]uint8) {
		for i := range t {
			t[i] = noRival
		}
		return t
	}()
)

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
	for _, s := range q.spans {
		rest = rest[copy(m.sites[s.at:s.at+s.length], rest):]
		copy(m.rivals[s.at:s.at+s.length], noRivals[:])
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
		m.codes.code(&m.literalSet, q.codes[at:min(at+stripes, q.size)], first[at:], q.second[at:])
	}
}

// codeStripes codes the literals by rows. A literal's contexts are the code before it,
// and whether that code also stood 2, 3 or 4, and 5 to 8 back.
func (m *laneModel) codeStripes() {
	q, size := &m.literals, int(m.literals.size)
	length := (size + stripes - 1) / stripes
	if m.known != nil {
		transpose(q.second[:], q.codes[:], stripes, length)
	}
	// Before its start, a stripe is taken to have had codes that differ.
	var before [literalReach][stripes]uint8
	var rows [literalReach]*[stripes]uint8 // the latest first
	for lag := range rows {
		for i := range stripes {
			before[lag][i] = uint8(lag)
		}
		rows[lag] = &before[lag]
	}
	var second [stripes]uint8
	for r := range length {
		for i := 0; i < stripes; i += 8 {
			const ones = 0x0101010101010101
			word := func(lag int) uint64 { return binary.LittleEndian.Uint64(rows[lag][i : i+8]) }
			last := word(0)
			// Bit 5 of a byte is set if the code at that lag is not the last one.
			differs := func(lag int) uint64 { return word(lag) ^ last + 31*ones }
			near, far := differs(2)&differs(3), differs(4)&differs(5)&differs(6)&differs(7)
			binary.LittleEndian.PutUint64(second[i:], ^differs(1)>>5&ones|^near>>4&(2*ones)|^far>>3&(4*ones))
		}
		row := (*[stripes]uint8)(q.second[r*stripes:])
		m.codes.code(&m.literalSet, row[:(size-r+length-1)/length], rows[0][:], second[:])
		copy(rows[1:], rows[:])
		rows[0] = row
	}
	if m.known == nil {
		transpose(q.codes[:], q.second[:], length, stripes)
	}
}

// transpose writes the columns of src, a matrix of that shape, to dst as its rows.
func transpose(dst, src []uint8, rows, columns int) {
	if rows%8 != 0 || columns%8 != 0 {
		for r := range rows {
			for c, code := range src[r*columns:][:columns] {
				dst[c*rows+r] = code
			}
		}
		return
	}
	// Each round swaps the off-diagonal quarters of ever smaller squares.
	swap := func(a, b uint64, shift int, mask uint64) (uint64, uint64) {
		t := (a>>shift ^ b) & mask
		return a ^ t<<shift, b ^ t
	}
	const halves, pairs, bytes = 0x00000000ffffffff, 0x0000ffff0000ffff, 0x00ff00ff00ff00ff
	for r := 0; r < rows; r += 8 {
		for c := 0; c < columns; c += 8 {
			from, to := src[r*columns+c:], dst[c*rows+r:]
			get := func(i int) uint64 { return binary.LittleEndian.Uint64(from[i*columns : i*columns+8]) }
			put := func(i int, word uint64) { binary.LittleEndian.PutUint64(to[i*rows:i*rows+8], word) }
			w0, w4 := swap(get(0), get(4), 32, halves)
			w1, w5 := swap(get(1), get(5), 32, halves)
			w2, w6 := swap(get(2), get(6), 32, halves)
			w3, w7 := swap(get(3), get(7), 32, halves)
			w0, w2 = swap(w0, w2, 16, pairs)
			w1, w3 = swap(w1, w3, 16, pairs)
			w4, w6 = swap(w4, w6, 16, pairs)
			w5, w7 = swap(w5, w7, 16, pairs)
			w0, w1 = swap(w0, w1, 8, bytes)
			w2, w3 = swap(w2, w3, 8, bytes)
			w4, w5 = swap(w4, w5, 8, bytes)
			w6, w7 = swap(w6, w7, 8, bytes)
			put(0, w0)
			put(1, w1)
			put(2, w2)
			put(3, w3)
			put(4, w4)
			put(5, w5)
			put(6, w6)
			put(7, w7)
		}
	}
}
