package aligned

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
)

// A stem is a helix of an RNA's secondary structure: column left+i pairs with column
// right-i, for each i below length. The encoder finds stems by covariation.
type stem struct {
	left, right, length int
	gain                int // the encoder's estimate
}

const (
	maxStemWidth = 4096 // wider alignments are genomic, and not searched
	maxStemSpan  = 640  // the farthest that paired columns may be apart
	minLoop      = 3    // the fewest columns between paired ones
	stemWords    = 4    // 64 times this many rows are examined
)

// Nucleotides by number; T has U's.
const (
	adenine = 1 + iota
	cytosine
	guanine
	uracil
)

// complement returns the Watson-Crick partner of a nucleotide.
func complement(s uint8) uint8 { return adenine + uracil - s }

func isNucleotide(s uint8) bool { return s-adenine < 4 }

// pairing classes two symbols: 2 for a Watson-Crick pair, 1 for G with U, else 0.
func pairing(a, b uint8) int {
	if !isNucleotide(a) || !isNucleotide(b) {
		return 0
	}
	return 2*bit.Of[int](a == complement(b)) + bit.Of[int](a+b == guanine+uracil)
}

// A columnBits has a bit for each of 64 rows: which nucleotide it has, and whether
// that differs from its parent's.
type columnBits struct {
	has     [uracil + 1]uint64 // element 0 is any nucleotide
	changed uint64
}

// pairGain estimates what pairing two columns saves, in about bits.
func pairGain(x, y []columnBits) (gain int) {
	for i := range x {
		a, b := &x[i], &y[i]
		pair := a.has[adenine]&b.has[uracil] | a.has[uracil]&b.has[adenine] | a.has[guanine]&b.has[cytosine] | a.has[cytosine]&b.has[guanine]
		wobble := a.has[guanine]&b.has[uracil] | a.has[uracil]&b.has[guanine]
		broken := a.has[0] & b.has[0] &^ (pair | wobble)
		both, one := a.changed&b.changed, a.changed^b.changed
		gain += 2*bits.OnesCount64(both&pair) - 2*bits.OnesCount64(both&broken) - bits.OnesCount64(one&broken)
	}
	return gain
}

// findStems returns stems that share no column, among g's columns from from to to.
func findStems(g *grid, a *alphabet, from, to int) []stem {
	width, words := to-from, min(blocksFor(g.rows), stemWords)
	columns := make([]columnBits, width*words)
	for i := range min(g.rows, 64*words) {
		r := int32(i * max(g.rows/(64*words), 1))
		for j, b := range g.row(r)[from:to] {
			if s, c := a.number[b], &columns[j*words+i/64]; isNucleotide(s) {
				c.has[0] |= 1 << (i % 64)
				c.has[s] |= 1 << (i % 64)
				changed := true
				if p := g.parents[r]; p >= 0 {
					was := a.number[g.row(p)[from+j]]
					changed = was != s && isNucleotide(was)
				}
				c.changed |= uint64(bit.Of[int](changed)) << (i % 64)
			}
		}
	}
	// The best runs along each antidiagonal, from the inside out, are the candidates.
	cost := 2 * bits.Len(uint(width)) // of coding a stem
	var found []stem
	for sum := range 2 * width {
		var best stem
		gain, length := 0, 0
		for left := (sum - minLoop - 1) >> 1; left >= 0 && sum-left < width && sum-2*left <= maxStemSpan; left-- {
			right := sum - left
			gain += pairGain(columns[left*words:][:words], columns[right*words:][:words])
			length++
			if gain > best.gain {
				best = stem{left, right, length, gain}
			}
			if gain <= 0 || left < best.left-2 {
				if best.gain > cost {
					found = append(found, best)
				}
				best, gain, length = stem{}, 0, 0
			}
		}
		if best.gain > cost {
			found = append(found, best)
		}
	}
	slices.SortStableFunc(found, func(x, y stem) int { return cmp.Compare(y.gain, x.gain) })
	taken, stems := make([]bool, width), found[:0]
	for _, s := range found {
		free := func(i int) bool { return !taken[s.left+i] && !taken[s.right-i] }
		whole := s.length
		for s.length > 0 && !free(0) {
			s = stem{s.left + 1, s.right - 1, s.length - 1, s.gain}
		}
		n := 0
		for n < s.length && free(n) {
			n++
		}
		s.length = n
		if s.gain*n > cost*whole {
			for i := range n {
				taken[s.left+i], taken[s.right-i] = true, true
			}
			stems = append(stems, s)
		}
	}
	slices.SortFunc(stems, func(x, y stem) int { return cmp.Compare(x.right, y.right) })
	return stems
}

type stemModel struct{ count, skip, length, loop bitstream.Number }

// code codes stems, sorted by their right ends, and sets each later column's partner.
func (m *stemModel) code(c *bitstream.Range, stems []stem, columns []column) error {
	next := 0
	for i := range number(c, &m.count, len(stems)) {
		var s stem
		if i < len(stems) {
			s = stems[i]
		}
		length := 1 + number(c, &m.length, s.length-1)
		first := next + number(c, &m.skip, s.right-s.length+1-next)
		inner := first - 1 - number(c, &m.loop, first-s.left-s.length)
		if first > len(columns)-length || inner < length-1 {
			return corrupt("stem")
		}
		for j := range length {
			columns[first+j].partner = uint16(first + j - (inner - j))
		}
		next = first + length
	}
	return nil
}
