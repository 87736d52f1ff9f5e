package records

import (
	"encoding/binary"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/ascii"
)

// caseBit tells small letters from capitals. The gap symbols have it set too.
const caseBit = 0x20

func isGap(c byte) bool { return c == '-' || c == '.' || c == '~' }

// census counts the gaps and small letters in residues.
func census(residues []byte) (gaps, lower int) {
	const stretch, caseBits = 32, caseBit * 0x0101010101010101
	for len(residues) > 0 {
		s := residues[:min(stretch, len(residues))]
		residues = residues[len(s):]
		if len(s) == stretch {
			le := binary.LittleEndian
			if (le.Uint64(s)|le.Uint64(s[8:])|le.Uint64(s[16:])|le.Uint64(s[24:]))&caseBits == 0 {
				continue
			}
		}
		var counts uint16
		for _, c := range s {
			counts += kinds[c]
		}
		gaps += int(counts & 0xff)
		lower += int(counts >> 8)
	}
	return gaps, lower
}

// kinds is 1 for a gap and 256 for a small letter.
var kinds = func() (t [256]uint16) {
	for c := range t {
		if isGap(byte(c)) {
			t[c] = 1
		} else if ascii.IsLower(byte(c)) {
			t[c] = 256
		}
	}
	return t
}()

func toUpper(residues []byte) {
	for i, c := range residues {
		residues[i] = c &^ byte(kinds[c]>>3)
	}
}

func toLower(residues []byte) {
	for i, c := range residues {
		if ascii.IsUpper(c) {
			residues[i] |= caseBit
		}
	}
}

// A caseModel codes each sequence as alternating runs of capitals and small
// letters. Other symbols extend the current run.
type caseModel struct {
	c      *bitstream.Range
	starts [2]bitstream.Prob    // by how the previous sequence started
	toEnd  [2][2]bitstream.Prob // by case, and whether the run is the first
	run    [2]bitstream.Number
	start  uint32
}

// code reads the case of sequence when encoding, and restores it when decoding.
func (m *caseModel) code(sequence []byte) bool {
	if len(sequence) == 0 {
		return true
	}
	m.start = m.c.Flag(&m.starts[m.start], uint32(kinds[sequence[0]]>>8))
	lower := m.start
	later := 0 // 1 after the first run
	for len(sequence) > 0 {
		var n int
		if !m.c.Decoding() {
			n = runLength(sequence, lower == 1)
		}
		if m.c.Bool(&m.toEnd[lower][later], n == len(sequence)) {
			n = len(sequence)
		} else {
			n = 1 + int(m.c.Number(&m.run[lower], uint32(n-1)))
			if n > len(sequence) || m.c.Err() != nil {
				return false
			}
		}
		if lower == 1 && m.c.Decoding() {
			toLower(sequence[:n])
		}
		sequence = sequence[n:]
		lower ^= 1
		later = 1
	}
	return true
}

// runLength returns how far the run of one case goes that begins sequence.
func runLength(sequence []byte, lower bool) int {
	n := 1
	if lower {
		for n < len(sequence) && !ascii.IsUpper(sequence[n]) {
			n++
		}
		return n
	}
	for n < len(sequence) && !ascii.IsLower(sequence[n]) {
		n++
	}
	return n
}

func codeCase(c *bitstream.Range, sequences [][]byte) bool {
	m := caseModel{c: c}
	for _, s := range sequences {
		if !m.code(s) {
			return false
		}
	}
	return true
}
