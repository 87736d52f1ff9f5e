package aligned

import (
	"encoding/binary"
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/counts"
)

// A changeModel predicts the residues that differ from the lineage's.
type changeModel struct {
	rivalPair  [counts.Symbols][counts.Symbols]weight
	rivalEvent [4][8][8]weight // by the event, its age, and the row's last hits
	affinities [counts.Symbols]counts.Affinity
	usualBias  int32 // a moving average of the rows' last
}

const usualShift = 4

// ageClass sorts a number of rows into eight classes.
var ageClass = func() (t [256]uint8) {
	for _, from := range []int{1, 2, 3, 6, 14, 40, len(t) - 1} {
		for i := from; i < len(t); i++ {
			t[i]++
		}
	}
	return t
}()

// codeResidues codes the cells that filled has. A decoder's row gets the lineage's residues elsewhere.
func (k *quickCoder) codeResidues(row []byte, filled, parentFilled *counts.Set) {
	c, m, s := k.c, &k.changes, &k.sites
	words := (len(row) + 63) / 64
	for w := range words {
		s.Coded[w], s.Raised[w], s.Flags[w] = filled[w]&k.known[w], ^parentFilled[w], 0
		if !c.Decoding() {
			s.Flags[w] = s.Coded[w] & differing(row[64*w:min(64*w+64, len(row))], k.residues[64*w:])
		}
	}
	a := &k.path[len(k.path)-1]
	s.Bias = m.usualBias + (a.bias-m.usualBias)*3>>3 // the parent's counts for three eighths
	c.Sites(s, len(row))
	a.bias = s.Bias
	if m.usualBias += (s.Bias - m.usualBias) >> usualShift; c.Decoding() {
		copy(row, k.residues[:])
	}
	k.now++
	var hits uint8 // a bit for each of the last changes that was to the rival
	for w := range words {
		changed := s.Flags[w] | filled[w]&^k.known[w]
		k.known[w] |= filled[w]
		for ; changed != 0; changed &= changed - 1 {
			j := 64*w + bits.TrailingZeros64(changed)
			column, residue, b := &k.columns[j], k.residues[j], row[j]
			from, rival := k.symbolOf[residue]%counts.Symbols, column.rival
			hit := rival != gap && c.Flag(b == rival, &m.rivalPair[from][k.symbolOf[rival]%counts.Symbols],
				&m.rivalEvent[column.event%4][ageClass[min(uint32(k.now-column.when), 255)]%8][hits%8], &column.rivalOdds)
			if hits = hits<<1 | bit.Of[uint8](hit); hit {
				b = rival
			} else {
				b = k.codeByte(&column.shares, &m.affinities[from], k.residueSet&k.except[residue]&k.except[rival], b)
			}
			if c.Decoding() {
				row[j] = b
			}
			k.change(j, b)
		}
	}
}

// differing returns a bit for each of a's bytes, at most 64, that is not b's.
func differing(a, b []byte) (set uint64) {
	const low7, gather = 0x7f7f7f7f7f7f7f7f, 0x0102040810204080
	i := 0
	for ; i+8 <= len(a); i += 8 {
		x := binary.LittleEndian.Uint64(a[i:]) ^ binary.LittleEndian.Uint64(b[i:])
		set |= ((x&low7 + low7 | x) &^ low7 >> 7 * gather >> 56) << i
	}
	for ; i < len(a); i++ {
		set |= bit.Of[uint64](a[i] != b[i]) << i
	}
	return set
}
