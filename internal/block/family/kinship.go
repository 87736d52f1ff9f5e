package family

import (
	"slices"

	"github.com/protzip/protzip/internal/block/rows"
	"github.com/protzip/protzip/internal/codec/aligned"
	"github.com/protzip/protzip/internal/codec/header"
	"github.com/protzip/protzip/internal/format/aligntext"
)

// maxMerged is the most rows in a family that is merged; a larger one has relatives enough of its own.
const maxMerged = 8

// A member is a row of a family.
type member struct{ family, row int32 }

// A rowSet is the rows that are coded as one alignment.
type rowSet []member

// rowSets lists the rows of each alignment that goes to the row codec. With merge,
// small families of one width make one alignment, where a row can find a parent in
// another family. Otherwise each family with rows is an alignment.
func (b *block) rowSets(merge bool) []rowSet {
	var sets []rowSet
	byWidth := map[int]int{}
	for i := range b.Families {
		f := &b.Families[i]
		if len(f.Rows) == 0 {
			continue
		}
		mergeable := merge && len(f.Rows) <= maxMerged
		k, found := byWidth[f.Width]
		if !mergeable || !found {
			k = len(sets)
			sets = append(sets, nil)
		}
		if mergeable {
			byWidth[f.Width] = k
		}
		for row := range f.Rows {
			sets[k] = append(sets[k], member{int32(i), int32(row)})
		}
	}
	return sets
}

// alignments returns the rows of some sets.
func (b *block) alignments(sets []rowSet) []aligned.Alignment {
	alignments := make([]aligned.Alignment, len(sets))
	for i, set := range sets {
		alignments[i] = make(aligned.Alignment, len(set))
		for j, m := range set {
			alignments[i][j] = b.Families[m.family].Rows[m.row]
		}
	}
	return alignments
}

// kinship is what the rows tell the other models. Names are numbered through all the families in turn.
type kinship struct {
	parents [][]int32 // each family's forest, without links to other families
	names   header.Hints
	notes   []int32 // by name: one that may have the same notes, or -1
}

// unrelated returns the kinship of rows that have no parents, and the number of each family's
// first name. It needs the rows.
func (b *block) unrelated() (k kinship, firstName []int32) {
	k.parents = make([][]int32, len(b.Families))
	firstName = make([]int32, len(b.Families))
	for i := range b.Families {
		f := &b.Families[i]
		k.parents[i] = noParents(len(f.Rows))
		firstName[i] = int32(len(k.names.Lengths))
		for _, row := range f.Rows {
			k.names.Lengths = append(k.names.Lengths, int32(aligntext.Residues(row)))
		}
		k.names.Lengths = append(k.names.Lengths, make([]int32, len(f.Names)-len(f.Rows))...)
	}
	k.names.Parents = noParents(len(k.names.Lengths))
	k.notes = noParents(len(k.names.Lengths))
	return k, firstName
}

func noParents(n int) []int32 { return slices.Repeat([]int32{-1}, n) }

// kinship needs the rows, and the sets' forests.
func (b *block) kinship(sets []rowSet, forests [][]int32) kinship {
	k, firstName := b.unrelated()
	for i, set := range sets {
		for j, m := range set {
			if forests[i][j] < 0 {
				continue
			}
			parent := set[forests[i][j]]
			name := firstName[m.family] + m.row
			k.names.Parents[name] = firstName[parent.family] + parent.row
			if parent.family == m.family {
				k.parents[m.family][m.row] = parent.row
				k.notes[name] = k.names.Parents[name]
			}
		}
	}
	return k
}

// sharedKinship is kinship for rows that are coded without their gaps. Names and notes follow the
// same sequence in another family, and markup a like row of its own.
func (b *block) sharedKinship(u *rows.Ungapped) kinship {
	k, firstName := b.unrelated()
	names := make([]int32, 0, len(u.Kin)) // by row
	for i := range b.Families {
		first := len(names)
		for row := range int32(len(b.Families[i].Rows)) {
			names = append(names, firstName[i]+row)
		}
		order := aligned.ByRank(u.Kin[first:len(names)])
		for j := 1; j < len(order); j++ {
			k.parents[i][order[j]] = order[j-1]
		}
	}
	for row, relative := range u.Relatives {
		if relative >= 0 {
			k.names.Parents[names[row]] = names[relative]
		}
	}
	k.notes = header.EarlierRelatives(k.names.Parents, len(k.notes))
	return k
}
