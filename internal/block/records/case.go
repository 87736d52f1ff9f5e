package records

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sync/atomic"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/work"
)

// caseBit tells small letters from capitals.
const caseBit = 0x20

const gapSymbols = "-.~"

// census counts the gaps and small letters in residues.
func census(residues []byte, threads int) (gaps, lower int) {
	const share = 1 << 20 // bytes for a thread at a time
	var allGaps, allLower atomic.Int64
	work.Ranges(threads, len(residues), share, func(from, to int) {
		gaps, lower := censusOf(residues[from:to])
		allGaps.Add(int64(gaps))
		allLower.Add(int64(lower))
	})
	return int(allGaps.Load()), int(allLower.Load())
}

func censusOf(residues []byte) (gaps, lower int) {
	const stretch = 4 << 10 // it is read several times, and so should stay in the cache
	for s := range slices.Chunk(residues, stretch) {
		if !hasCaseBit(s) {
			continue
		}
		lower += ascii.CountLower(s)
		for _, gap := range []byte(gapSymbols) {
			gaps += bytes.Count(s, []byte{gap})
		}
	}
	return gaps, lower
}

// hasCaseBit reports whether any byte has it, as the small letters and the gaps do.
func hasCaseBit(text []byte) bool {
	const caseBits = caseBit * 0x0101010101010101
	le := binary.LittleEndian
	for ; len(text) >= 32; text = text[32:] {
		if (le.Uint64(text)|le.Uint64(text[8:])|le.Uint64(text[16:])|le.Uint64(text[24:]))&caseBits != 0 {
			return true
		}
	}
	return slices.ContainsFunc(text, func(c byte) bool { return c&caseBit != 0 })
}

func toUpper(residues []byte) {
	for i, c := range residues {
		residues[i] = c - caseBit*bit.Of[uint8](ascii.IsLower(c))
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
	m.start = m.c.Flag(&m.starts[m.start], bit.Of[uint32](ascii.IsLower(sequence[0])))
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
