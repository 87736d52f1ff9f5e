package fasta

import (
	"bytes"
	"slices"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// A Shape is what rows of one alignment have in common: their length, or in A3M
// their number of match columns, which hold capitals and '-'.
type Shape struct{ length, matches int }

// ShapeOf returns a row's shape.
func ShapeOf(row []byte) Shape {
	return Shape{len(row), len(row) - ascii.CountLower(row) - bytes.Count(row, []byte{'.'})}
}

// Agrees reports whether two rows may be of one alignment.
func (a Shape) Agrees(b Shape) bool {
	sameColumns := a.matches == b.matches && a.matches > a.length/8
	return a.length == b.length || sameColumns
}

// FirstRecord returns the first unit that has a header.
func (f *File) FirstRecord() int {
	if f.Lead {
		return 1
	}
	return 0
}

// EqualLengths reports whether there are several records, all of one length.
func (f *File) EqualLengths() bool {
	first := f.FirstRecord()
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

// FindAlignments splits units that are alignment rows into alignments, and returns
// the format and the unit that each alignment ends before. It returns segment.FASTA
// if too few rows agree with their neighbours.
func (f *File) FindAlignments(threads int) (segment.Format, []int) {
	const share = 1 << 12 // rows for a thread at a time
	shapes := make([]Shape, len(f.Ends))
	work.Ranges(threads, len(shapes), share, func(from, to int) {
		for i := from; i < to; i++ {
			shapes[i] = ShapeOf(f.Sequence(i))
		}
	})
	var ends []int
	var agreeing, uneven, unmatched int
	first := f.FirstRecord()
	model := first
	for i := first + 1; i < len(shapes); i++ {
		s := shapes[i]
		switch {
		case s.Agrees(shapes[model]):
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
	case uneven > agreeing/64 && f.wrapsAt60(first):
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
func beginsAlignment(rows []Shape, model Shape) bool {
	const patience = 16 // rows
	kept := len(rows) > 2 && rows[0].Agrees(rows[1]) && rows[0].Agrees(rows[2])
	if kept {
		return true
	}
	return len(rows) > 1 && !slices.ContainsFunc(rows[:min(len(rows), patience)], model.Agrees)
}

// wrapsAt60 tells the A2M of HMMER and Easel, which has no dots, from A3M. The two
// differ in nothing else, and are coded alike.
func (f *File) wrapsAt60(unit int) bool {
	pieces := f.Pieces(nil, unit)
	return len(pieces) > 2 && pieces[1].Symbols == 60
}

// Classify names the format of one file of alignment rows, from the first of them.
func Classify(text []byte) segment.Format {
	const leastBytes, leastRows = 16 << 10, 4
	end := 0
	for rows := 0; end < len(text); rows++ {
		if end >= leastBytes && rows >= leastRows {
			break
		}
		end += RecordSize(text[end:])
	}
	var f File
	f.Parse(text[:end], false)
	format, _ := f.FindAlignments(1)
	return format
}

// Letters removes from a row all but its letters, in place, and makes those capitals.
func Letters(row []byte) []byte {
	n := 0
	for at := 0; at < len(row); {
		capitals := ascii.UpperRun(row[at:])
		n += copy(row[n:], row[at:at+capitals])
		for at += capitals; at < len(row) && !ascii.IsUpper(row[at]); at++ {
			if ascii.IsLower(row[at]) {
				row[n] = row[at] - 'a' + 'A'
				n++
			}
		}
	}
	return row[:n]
}
