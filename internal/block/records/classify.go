package records

import (
	"bytes"
	"slices"

	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

// A shape is what rows of one alignment have in common: their length, or in A3M
// their number of match columns, which hold capitals and '-'.
type shape struct{ length, matches int }

func shapeOf(row []byte) shape {
	_, lower := census(row)
	return shape{len(row), len(row) - lower - bytes.Count(row, []byte{'.'})}
}

func (a shape) agrees(b shape) bool {
	sameColumns := a.matches == b.matches && a.matches > a.length/8
	return a.length == b.length || sameColumns
}

// firstRecord returns the first unit that has a header.
func firstRecord(f *fasta.File) int {
	if f.Lead {
		return 1
	}
	return 0
}

// equalLengths reports whether there are several records, all of one length.
func equalLengths(f *fasta.File) bool {
	first := firstRecord(f)
	if len(f.Ends)-first < 3 {
		return false
	}
	for i := first + 1; i < len(f.Ends); i++ {
		if len(f.Sequence(i)) != len(f.Sequence(first)) {
			return false
		}
	}
	return len(f.Sequence(first)) > 0
}

// findAlignments splits units that are alignment rows into alignments, and returns
// the format and the unit that each alignment ends before. It returns segment.FASTA
// if too few rows agree with their neighbours.
func findAlignments(f *fasta.File) (segment.Format, []int) {
	shapes := make([]shape, len(f.Ends))
	for i := range shapes {
		shapes[i] = shapeOf(f.Sequence(i))
	}
	var ends []int
	var agreeing, uneven, unmatched int
	first := firstRecord(f)
	model := first
	for i := first + 1; i < len(shapes); i++ {
		s := shapes[i]
		switch {
		case s.agrees(shapes[model]):
			agreeing++
			if s.length != shapes[model].length {
				uneven++
			} else if s.matches != shapes[model].matches {
				unmatched++
			}
		case bytes.IndexByte(f.Body(i-1), 0) >= 0, beginsAlignment(shapes[i:], shapes[model]):
			ends = append(ends, i)
			model = i
		}
	}
	ends = append(ends, len(shapes))
	rows := len(shapes) - first
	switch {
	case agreeing == 0 || agreeing*2 < rows:
		return segment.FASTA, nil
	case uneven > agreeing/64 && wrapsAt60(f, first):
		return segment.A2M, ends
	case uneven > agreeing/64:
		return segment.A3M, ends
	case unmatched <= agreeing/64 && bytes.IndexByte(f.Residues, '.') >= 0:
		return segment.A2M, ends
	}
	return segment.AlignedFASTA, ends
}

// beginsAlignment reports whether the first of some rows, which lacks the model's shape,
// is more than a ragged row: the next two keep its shape, or the model's does not come back.
func beginsAlignment(rows []shape, model shape) bool {
	const patience = 16 // rows
	kept := len(rows) > 2 && rows[0].agrees(rows[1]) && rows[0].agrees(rows[2])
	if kept {
		return true
	}
	return len(rows) > 1 && !slices.ContainsFunc(rows[:min(len(rows), patience)], model.agrees)
}

// wrapsAt60 tells the A2M of HMMER and Easel, which has no dots, from A3M. The two
// differ in nothing else, and are coded alike.
func wrapsAt60(f *fasta.File, unit int) bool {
	pieces := f.Pieces(nil, unit)
	return len(pieces) > 2 && pieces[1].Symbols == 60
}
