package markup

import (
	"math/bits"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
)

// sampleRows is about the most rows that a summary or a profile looks at.
const sampleRows = 256

// summaries makes the guides of a family's column tracks, each at most once.
type summaries struct {
	rows                    [][]byte
	conservation, occupancy []byte
}

func (s *summaries) guide(tag int32) []byte {
	if tag == 0 {
		if s.conservation == nil {
			s.conservation = conservation(s.rows)
		}
		return s.conservation
	}
	if s.occupancy == nil {
		s.occupancy = occupancy(s.rows)
	}
	return s.occupancy
}

func longest(rows [][]byte) int {
	n := 0
	for _, row := range rows {
		n = max(n, len(row))
	}
	return n
}

// letterSet returns a set with a bit for each letter of s, whatever its case, and
// bit 0 for any other byte.
func letterSet(s string) (set uint32) {
	for _, b := range []byte(s) {
		set |= letterBits[b]
	}
	return set
}

var letterBits = func() (t [256]uint32) {
	for b := range t {
		t[b] = 1
		if ascii.IsLower(byte(b) | 0x20) {
			t[b] = 1 << (b & 31)
		}
	}
	return t
}()

// Clustal marks a column ':' if it lies within a strong group, and '.' if within a weak one.
var (
	strongGroups = []string{"STA", "NEQK", "NHQK", "NDEQ", "QHRK", "MILV", "MILF", "HY", "FYW"}
	weakGroups   = []string{"CSA", "ATV", "SAG", "STNK", "STPA", "SGND", "SNDEQK", "NDEQHK", "NEQHRK", "FVLIM", "HFY"}
)

// conservation returns the mark that Clustal's rules give each column.
func conservation(rows [][]byte) []byte {
	sets := make([]uint32, longest(rows))
	for _, row := range rows {
		for c, b := range row {
			sets[c] |= letterBits[b]
		}
	}
	within := func(set uint32, groups []string) bool {
		for _, g := range groups {
			if set&^letterSet(g) == 0 {
				return true
			}
		}
		return false
	}
	marks := make([]byte, len(sets))
	for c, set := range sets {
		switch {
		case set&1 != 0:
			marks[c] = '-'
		case bits.OnesCount32(set) == 1:
			marks[c] = '*'
		case within(set, strongGroups):
			marks[c] = ':'
		case within(set, weakGroups):
			marks[c] = '.'
		default:
			marks[c] = ' '
		}
	}
	return marks
}

// occupancy describes each column in a byte: a capital letter if most rows have that
// letter; otherwise a digit for the share of rows with a residue, or '.' where only
// dots and lower case appear, as in an insertion.
func occupancy(rows [][]byte) []byte {
	type tally struct {
		residues, votes uint16
		leader          byte
		matched         bool
	}
	tallies := make([]tally, longest(rows))
	sampled := 0
	for i := 0; i < len(rows); i += len(rows)/sampleRows + 1 {
		sampled++
		row := rows[i]
		for c := 0; c < len(row); c++ {
			b := row[c]
			if b == '.' { // padding, which is most of a row and counts for nothing
				c += ascii.SameRun(row[c:], '.') - 1
				continue
			}
			t := &tallies[c]
			t.matched = t.matched || !ascii.IsLower(b)
			if advance[b] != 1 {
				continue
			}
			t.residues++
			// A column without votes takes this leader. A branch on either test would often be mispredicted.
			t.leader ^= (t.leader ^ b) & -bit.Of[uint8](t.votes == 0)
			t.votes += 2*uint16(bit.Of[uint8](t.leader == b)) - 1
		}
	}
	guide := make([]byte, len(tallies))
	for c, t := range tallies {
		switch {
		case !t.matched:
			guide[c] = '.'
		case 2*int(t.votes) > sampled:
			guide[c] = t.leader &^ 0x20
		default:
			guide[c] = '0' + byte(int(t.residues)*8/sampled)
		}
	}
	return guide
}

// profileColumns is the most columns that a profile tells apart.
const profileColumns = 1 << 13

// A profile scores how well a residue suits its column. It is built on first use.
type profile struct {
	rows   [][]byte
	scores [][32]int8
}

func (p *profile) reset(rows [][]byte) { p.rows, p.scores = rows, nil }

// table returns the log odds of each letter in each column, in quarters of a bit.
func (p *profile) table() [][32]int8 {
	if p.scores != nil {
		return p.scores
	}
	counts := make([][32]uint32, min(longest(p.rows), profileColumns))
	var background [32]uint32
	for i := 0; i < len(p.rows); i += len(p.rows)/(4*sampleRows) + 1 {
		for c, b := range p.rows[i][:min(len(p.rows[i]), profileColumns)] {
			if ascii.IsUpper(b) {
				counts[c][b&31]++
				background[b&31]++
			}
		}
	}
	total := sum(&background)
	p.scores = make([][32]int8, len(counts))
	for c := range counts {
		const prior = 8 // residues' worth of the background
		n := sum(&counts[c])
		for s, all := range background {
			if all > 0 && n > 0 {
				p.scores[c][s] = int8(log2(uint64(counts[c][s])*total+prior*uint64(all)) - log2((n+prior)*uint64(all)))
			}
		}
	}
	return p.scores
}

func sum(counts *[32]uint32) (n uint64) {
	for _, count := range counts {
		n += uint64(count)
	}
	return n
}

// log2 returns the logarithm of n, at least 4, in quarters, linear between powers of two.
func log2(n uint64) int {
	whole := bits.Len64(n) - 1
	return 4*whole + int(n>>(whole-2)&3)
}
