package detect

import (
	"bytes"
	"slices"
	"strings"
)

// This file has the forms that give each record a line.

const (
	maxHeading = 64      // bytes in a table's first line, if that names its columns
	maxKey     = 1 << 10 // bytes in a table's other column
	minRows    = 3       // so many lines of one shape are no accident
)

// Lined reports whether the form gives each record a line.
func (f Form) Lined() bool { return f != Verbatim && f != Escaped }

// Terminator returns the last byte of a record in a Lined form.
func (f Form) Terminator() byte {
	if f == NULRows {
		return 0
	}
	return '\n'
}

// lined returns the stretch of a Lined form that text begins with, or the blanks or the
// heading ahead of one.
func (s *Scanner) lined(text []byte) (Stretch, bool) {
	if rest := skipBlanks(text); len(rest) < len(text) {
		blanks := Stretch{End: len(text) - len(rest)}
		next, ok := s.lined(sample(rest))
		if next.Form == Verbatim { // a heading
			blanks.End += next.End
		}
		return blanks, ok
	}
	forms := []Form{Table, NULRows, Rows, KeyLast}
	if first, second, size := firstCells(text); size > 0 {
		if form, ok := headedForm(first, second, text[size:]); ok {
			s.Within = form
			return Stretch{End: size}, true
		}
		if mentionsSequences(second) { // it must not count as a Table's row
			forms = []Form{KeyLast}
		}
	}
	for _, form := range forms {
		if scanLines(text, form, sampleSize).areRecords(false) {
			return scanLines(text, form, len(text)).stretch(), true
		}
	}
	return Stretch{}, false
}

// firstCells divides the first line of text at a comma. Its size is 0 if it can be no heading.
func firstCells(text []byte) (first, second []byte, size int) {
	line, _, ended := bytes.Cut(text[:min(len(text), maxHeading)], []byte("\n"))
	first, second, divided := bytes.Cut(line, []byte(","))
	if !ended || !divided {
		return nil, nil, 0
	}
	return bytes.TrimSpace(first), bytes.TrimSpace(second), len(line) + 1
}

// headedForm returns the form of the lines that follow two cells, if those are a heading.
// Where both columns may be sequences, the second is, unless only the first is named so.
func headedForm(first, second, following []byte) (Form, bool) {
	keyLast := isHeading(first, following, KeyLast)
	named := namesSequences(first) && !namesSequences(second)
	switch {
	case keyLast && named:
		return KeyLast, true
	case isHeading(second, following, Table):
		return Table, true
	}
	return KeyLast, keyLast
}

// isHeading reports whether a cell heads the sequences of the lines that follow it.
func isHeading(cell, following []byte, form Form) bool {
	if mayBeRow(cell) {
		return false
	}
	lines := scanLines(following, form, sampleSize)
	anySequences := form == Table && mentionsSequences(cell)
	return lines.areRecords(namesSequences(cell)) && (lines.areProtein() || anySequences)
}

func mayBeRow(cell []byte) bool {
	var letters composition
	letters.add(cell)
	unlikeAName := len(cell) >= minSequence || letters.areCapitals()
	return symbolsAtStart(cell) == len(cell) && unlikeAName && !namesSequences(cell)
}

// namesSequences reports whether a cell is a name that only a column of sequences has.
func namesSequences(cell []byte) bool {
	if string(cell) == "PEPTIDE" { // which is also the customary example of one
		return false
	}
	name := strings.ToLower(strings.Trim(string(cell), `"`))
	return slices.Contains([]string{"seq", "sequence", "sequences", "peptide"}, name)
}

// mentionsSequences reports whether a cell is a name such as seq_aa, or sequencer.
func mentionsSequences(cell []byte) bool {
	return bytes.HasPrefix(bytes.ToLower(cell), []byte("seq")) && !mayBeRow(cell)
}

// cutLine returns the row of the line that text begins with, and the size of all that is
// its record's, or 0 if the line is not of the form. A line that the end of text cuts off
// ahead of the form's marks belongs to the form, but is not telling.
func cutLine(text []byte, form Form) (row []byte, size int, telling bool) {
	switch form {
	case KeyLast:
		return cutKeyLast(text)
	case NULRows:
		return cutNULRow(text)
	case Table:
		comma := bytes.IndexAny(text[:min(len(text), maxKey)], ",\r\n\x00")
		if comma < 0 || text[comma] != ',' {
			return nil, 0, false
		}
		row, size = cutRow(text[comma+1:])
		if size == 0 {
			return nil, 0, false
		}
		return row, comma + 1 + size, true
	}
	row, size = cutRow(text)
	return row, size, true
}

// cutRow reads symbols, any blanks and a line end.
func cutRow(text []byte) (row []byte, size int) {
	row = text[:symbolsAtStart(text)]
	rest, ended := cutLF(bytes.TrimLeft(text[len(row):], " \t\r"))
	if len(row) == 0 || !ended {
		return nil, 0
	}
	return row, len(text) - len(rest)
}

// cutLF drops the LF that text begins with. A line ends there, or with the text.
func cutLF(text []byte) (rest []byte, ended bool) {
	rest, ended = bytes.CutPrefix(text, []byte("\n"))
	return rest, ended || len(text) == 0
}

// cutKeyLast is cutLine for KeyLast.
func cutKeyLast(text []byte) (row []byte, size int, telling bool) {
	row = text[:symbolsAtStart(text)]
	if len(row) == len(text) {
		return row, len(row), false
	}
	rest, divided := bytes.CutPrefix(text[len(row):], []byte(","))
	keySize := bytes.IndexAny(rest[:min(len(rest), maxKey)], ",\r\n\x00")
	if keySize < 0 {
		keySize = min(len(rest), maxKey)
	}
	rest, ended := cutLF(bytes.TrimPrefix(rest[keySize:], []byte("\r")))
	if len(row) == 0 || !divided || !ended {
		return nil, 0, false
	}
	return row, len(text) - len(rest), true
}

// cutNULRow allows what MMseqs2 keeps of untidy FASTA: an empty row, and a few digits or blanks.
func cutNULRow(text []byte) (row []byte, size int, telling bool) {
	const lineEnd = "\n\x00"
	clean := symbolsAtStart(text)
	if clean == len(text) {
		return text, len(text), false
	}
	odd := bytes.IndexAny(text[clean:min(len(text), clean+sampleSize)], ">\r\n\x00")
	if odd < 0 || !bytes.HasPrefix(text[clean+odd:], []byte(lineEnd)) {
		return nil, 0, false
	}
	row = text[:clean+odd]
	if odd > 0 && !count(row).mayBeSequence() {
		return nil, 0, false
	}
	return row, len(row) + len(lineEnd), true
}
