package detect

import (
	"bytes"

	"github.com/protzip/protzip/internal/ascii"
)

// An alignment watches records for a change from proteins to the rows of an alignment,
// or back. The two are coded with different models.
type alignment struct {
	known, aligned  bool
	length, matches int // of the last record
	last            int // where that starts
	rows, ragged    run
}

// A run is consecutive records of one sort.
type run struct{ start, length int }

func (r *run) add(start int) int {
	if r.length == 0 {
		r.start = start
	}
	r.length++
	return r.length
}

// So many records show a change. Rows without gaps are common, so those take more.
const (
	rowsShown   = 8
	raggedShown = 32
)

// add takes a record's body, and returns where a change begins, or 0.
func (a *alignment) add(body []byte, start int) (change int) {
	gapped := bytes.IndexByte(body, '-') >= 0
	length, matches, last := a.length, a.matches, a.last
	a.length, a.matches, a.last = len(body), -1, start
	if gapped {
		a.ragged = run{}
	} else {
		a.rows = run{}
	}
	if a.known && a.aligned == gapped {
		return 0
	}
	a.matches = 0
	small := false
	for _, c := range body {
		if ascii.IsUpper(c) || c == '-' {
			a.matches++
		}
		small = small || ascii.IsLower(c)
	}
	agrees := a.length == length || a.matches == matches
	switch {
	case gapped && a.rows.length == 0 && (agrees || a.matches+2 == length):
		a.rows = run{last, 1} // a query has no gaps
	case gapped && !agrees:
		a.rows = run{start, 1}
	case gapped && a.rows.add(start) == rowsShown:
		change = a.rows.start
	case gapped:
	case small:
		a.ragged = run{}
	case !agrees && a.ragged.add(start) == raggedShown:
		change = a.ragged.start
	}
	if a.rows.length < rowsShown && a.ragged.length < raggedShown || a.known && change > 0 {
		return change
	}
	a.known, a.aligned = true, gapped
	return 0
}
