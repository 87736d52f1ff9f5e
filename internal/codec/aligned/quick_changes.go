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
	rivalEvent [passed + 1][8][8]weight // by the event, its age, and the row's last hits
	affinities [counts.Symbols]counts.Affinity
	usualBias  int32 // a moving average of the rows' last

	changes, missed [quickStripSlots]uint16 // scratch: the row's columns that have changed, and not to the rival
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

// codeResidues codes the cells that filled has. A decoder's row gets the lineage's residues
// elsewhere. It returns the number of changes.
func (k *quickCoder) codeResidues(row []byte, filled, parentFilled *counts.Set) int {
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
	m.usualBias += (s.Bias - m.usualBias) >> usualShift
	if c.Decoding() {
		copy(row, k.residues[:])
	}
	k.now++
	changes := m.changes[:0]
	for w := range words {
		for set := s.Flags[w] | filled[w]&^k.known[w]; set != 0; set &= set - 1 {
			changes = append(changes, uint16(64*w+bits.TrailingZeros64(set)))
		}
		k.known[w] |= filled[w]
	}
	k.codeChanges(row, changes)
	return len(changes)
}

// codeChanges codes the residues in the given columns: first whether each is its column's
// rival, then the symbols of those that are not. Apart, neither loop has to guess a branch.
func (k *quickCoder) codeChanges(row []byte, changes []uint16) {
	c, m := k.c, &k.changes
	var hits uint8 // a bit for each of the last changes that was to the rival
	missed := 0
	for _, j := range changes {
		column := &k.columns[j]
		hit := column.rival != gap && c.Flag(row[j] == column.rival,
			&m.rivalPair[k.symbolOf[k.residues[j]]%counts.Symbols][k.symbolOf[column.rival]%counts.Symbols],
			&m.rivalEvent[column.event][ageClass[min(uint32(k.now-column.when), 255)]%8][hits%8],
			&column.rivalOdds)
		hits = hits<<1 | bit.Of[uint8](hit)
		if c.Decoding() {
			row[j] = column.rival
		}
		m.missed[missed], missed = j, missed+bit.Of[int](!hit)
	}
	for _, j := range m.missed[:missed] {
		column, residue := &k.columns[j], k.residues[j]
		allowed := k.residueSet & k.except[residue] & k.except[column.rival]
		if b := k.codeByte(&column.shares, &m.affinities[k.symbolOf[residue]%counts.Symbols], allowed, row[j]); c.Decoding() {
			row[j] = b
		}
	}
	for _, j := range changes {
		k.change(int(j), row[j])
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
