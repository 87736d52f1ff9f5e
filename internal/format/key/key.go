// Package key says which keys find a record or a family, and reduces keys and names
// to terms, which are what an index holds. Whenever a key finds a name, each of the
// key's terms is one of the name's. The terms are part of the format.
package key

import (
	"bytes"
	"slices"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/format/escape"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

// joiner is the Ctrl-A with which NCBI joins the headers of identical sequences.
const joiner = '\x01'

// A Rank says how closely a key fits a name. A lookup returns the closest that it finds.
type Rank uint8

// The ranks, closest first.
const (
	Whole Rank = iota // a record's ID, or a family's ID or AC
	Field             // a | field of a record's ID, or a family's AC without its version
	Loose             // an accession without what surrounds it, or any ID of a joined header
	None
)

// RankOf says how key fits a record's or family's entry.
func RankOf(key []byte, e *segment.Entry, family bool) Rank {
	switch {
	case family && len(key) == 0:
		return None
	case bytes.Equal(key, e.ID), family && bytes.Equal(key, e.AC):
		return Whole
	case family && bytes.Equal(key, Unversioned(e.AC)):
		return Field
	case family || len(key) == 0:
		return None
	}
	for field := range bytes.SplitSeq(e.ID, []byte{'|'}) {
		if bytes.Equal(key, field) {
			return Field
		}
	}
	for header := range bytes.SplitSeq(e.Header, []byte{joiner}) {
		if fitsLoosely(key, fasta.ID(header)) {
			return Loose
		}
	}
	return None
}

// fitsLoosely reports whether key is id or one field of it, less some of what stem drops.
func fitsLoosely(key, id []byte) bool {
	wanted, fields := bytes.Split(key, []byte{'|'}), bytes.Split(id, []byte{'|'})
	fitting := 0
	for i, field := range fields {
		if len(wanted) == 1 && abridges(key, field) {
			return true
		} else if len(wanted) == len(fields) && abridges(wanted[i], field) {
			fitting++
		}
	}
	return fitting == len(fields)
}

// abridges reports whether short is field without some of what stem drops.
func abridges(short, field []byte) bool {
	before, after, ok := bytes.Cut(field, short)
	return ok && bytes.Equal(stem(short), stem(field)) &&
		(len(before) == 0 || before[len(before)-1] == ':' || before[len(before)-1] == '_') &&
		(len(after) == 0 || after[0] == '.' || after[0] == '/')
}

// Terms appends the terms of a key to dst.
func Terms(dst [][]byte, key []byte) [][]byte {
	for id := range bytes.SplitSeq(key, []byte{joiner}) {
		dst = stems(dst, id)
	}
	return dst
}

// stems appends the stem of each field of id that is not empty.
func stems(dst [][]byte, id []byte) [][]byte {
	for len(id) > 0 {
		field := id
		if i := bytes.IndexByte(field, '|'); i >= 0 {
			field = field[:i]
		}
		if len(field) > 0 {
			dst = append(dst, stem(field))
		}
		id = id[min(len(field)+1, len(id)):]
	}
	return dst
}

// SlashedTerms returns the terms that an ID which a key finds has in JSON that writes a
// slash as \/. The backslash stays on the stem, so a key that leaves out a row's /10-120 is given one.
func SlashedTerms(key []byte) [][]byte {
	if !bytes.Contains(key, []byte("/")) {
		key = slices.Concat(key, []byte("/1-1"))
	}
	return Terms(nil, bytes.ReplaceAll(key, []byte("/"), []byte(`\/`)))
}

// HeaderTerms appends the terms of every ID in a record's header, which excludes the '>'.
// The header may be from a JSON string, so they include those that any escapes stand for.
func HeaderTerms(dst [][]byte, header []byte) [][]byte {
	start := len(dst)
	dst = literalTerms(dst, header)
	if !escape.In(header) {
		return dst
	}
	literal := dst[start:]
	for i, term := range literalTerms(nil, escape.Decode(header)) {
		if i >= len(literal) || !bytes.Equal(term, literal[i]) {
			dst = append(dst, term)
		}
	}
	return dst
}

func literalTerms(dst [][]byte, header []byte) [][]byte {
	for len(header) > 0 {
		own := header
		if i := bytes.IndexByte(header, joiner); i >= 0 {
			own = header[:i]
		}
		dst, header = stems(dst, fasta.ID(own)), header[min(len(own)+1, len(header)):]
	}
	return dst
}

// FamilyTerms appends the terms of a family's ID or AC.
func FamilyTerms(dst [][]byte, name []byte) [][]byte {
	return Terms(Terms(dst, name), Unversioned(name))
}

// Unversioned returns an accession without its version: PF00069 for PF00069.25.
func Unversioned(accession []byte) []byte {
	if n := lastDigits(accession); n < len(accession) && n > 1 && accession[n-1] == '.' {
		return accession[:n-1]
	}
	return accession
}

// lastDigits returns where the digits at the end of s begin.
func lastDigits(s []byte) int {
	n := len(s)
	for n > 0 && ascii.IsDigit(s[n-1]) {
		n--
	}
	return n
}

// maxVersion is the most digits in a record's version. More are a serial number, and
// dropping that would give all the records of a genome one term.
const maxVersion = 3

// stem returns a field without a database's prefix, a row's /10-120 and a version.
func stem(field []byte) []byte {
	field = unprefixed(field)
	for {
		n := lastDigits(field)
		if n < 2 || n == len(field) || field[n-1] != '-' {
			break
		}
		from := lastDigits(field[:n-1])
		if from < 2 || from == n-1 || field[from-1] != '/' {
			break
		}
		field = field[:from-1]
	}
	if bare := Unversioned(field); len(bare) < len(field) && len(field)-len(bare) <= 1+maxVersion && isAccession(bare) {
		return bare
	}
	return field
}

// isAccession reports whether s has a letter and a digit, and no dot.
func isAccession(s []byte) bool {
	var letter, digit bool
	for _, c := range s {
		if c == '.' {
			return false
		}
		letter, digit = letter || ascii.IsLetter(c), digit || ascii.IsDigit(c)
	}
	return letter && digit
}

// unprefixed drops "UniRef90_", or letters and a colon, from ahead of an accession.
func unprefixed(field []byte) []byte {
	n := 0
	for n < len(field) && ascii.IsLetter(field[n]) {
		n++
	}
	mark := byte(':')
	if string(field[:n]) == "UniRef" {
		for mark = '_'; n < len(field) && ascii.IsDigit(field[n]); {
			n++
		}
	}
	if n == 0 || n+1 >= len(field) || field[n] != mark {
		return field
	}
	// A number alone, as in chrX:100, is no accession.
	for _, c := range field[n+1:] {
		if ascii.IsLetter(c) {
			return field[n+1:]
		} else if !ascii.IsDigit(c) {
			break
		}
	}
	return field
}
