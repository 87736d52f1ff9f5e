package detect

import (
	"bytes"

	"github.com/protzip/protzip/internal/ascii"
)

// An alignment watches records for a change from proteins to the rows of an alignment,
// or back. The two are coded with different models.
type alignment struct {
	known, aligned bool  // whether the records have shown their sort, and which it is
	last           shape // of the latest record
	rows, ragged   run   // the latest records that suggest either sort
}

// A shape is what a record is compared with the next by.
type shape struct {
	start   int
	length  int // of its body
	matches int // its capitals and gaps, of which all rows of A3M have as many; -1 if not counted
}

// A run is consecutive records of one sort.
type run struct{ start, length int }

func (r *run) add(start int) {
	if r.length == 0 {
		r.start = start
	}
	r.length++
}

// So many records show a change. Rows without gaps are common, so those take more.
const (
	rowsShown   = 8
	raggedShown = 32
)

// add takes a record's body, and returns where a change begins, or 0.
func (a *alignment) add(body []byte, start int) (change int) {
	gapped := bytes.IndexByte(body, '-') >= 0
	previous := a.last
	a.last = shape{start: start, length: len(body), matches: -1}
	if gapped {
		a.ragged = run{}
	} else {
		a.rows = run{}
	}
	if a.known && a.aligned == gapped {
		return 0
	}
	matches, insertions := countMatches(body)
	a.last.matches = matches
	if gapped {
		change = a.addGapped(previous)
	} else {
		change = a.addUngapped(previous, insertions)
	}
	if a.known && change > 0 {
		return change
	}
	if a.rows.length >= rowsShown || a.ragged.length >= raggedShown {
		a.known = true
		a.aligned = gapped
	}
	return 0
}

// countMatches counts a body's capitals and gaps, and reports whether it has small letters.
func countMatches(body []byte) (matches int, insertions bool) {
	for _, c := range body {
		if ascii.IsUpper(c) || c == '-' {
			matches++
		}
		insertions = insertions || ascii.IsLower(c)
	}
	return matches, insertions
}

// agrees reports whether two records may be rows of one alignment.
func (s shape) agrees(t shape) bool { return s.length == t.length || s.matches == t.matches }

// addGapped counts the latest record, which has gaps. If it completes a run of rows, it
// returns where that starts.
func (a *alignment) addGapped(previous shape) (change int) {
	const lineEnds = 2 // in a body of one line, whose matches may not have been counted
	agrees := a.last.agrees(previous)
	mayFollowQuery := agrees || a.last.matches+lineEnds == previous.length
	switch {
	case a.rows.length == 0 && mayFollowQuery:
		a.rows = run{previous.start, 1} // a query has no gaps
	case !agrees:
		a.rows = run{a.last.start, 1}
	default:
		a.rows.add(a.last.start)
		if a.rows.length == rowsShown {
			return a.rows.start
		}
	}
	return 0
}

// addUngapped is the same for a record without gaps, and a run of ragged ones.
func (a *alignment) addUngapped(previous shape, insertions bool) (change int) {
	switch {
	case insertions:
		a.ragged = run{}
	case !a.last.agrees(previous):
		a.ragged.add(a.last.start)
		if a.ragged.length == raggedShown {
			return a.ragged.start
		}
	}
	return 0
}
