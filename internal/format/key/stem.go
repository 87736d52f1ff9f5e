package key

import "github.com/protzip/protzip/internal/ascii"

// Unversioned returns an accession without its version: PF00069 for PF00069.25.
func Unversioned(accession []byte) []byte {
	bare, _ := cutNumber(accession, '.')
	return bare
}

// cutNumber drops the mark and digits that s ends with, unless they are all of it.
func cutNumber(s []byte, mark byte) (rest []byte, found bool) {
	n := len(s) // where the digits begin
	for n > 0 && ascii.IsDigit(s[n-1]) {
		n--
	}
	if n == len(s) || n < 2 || s[n-1] != mark {
		return s, false
	}
	return s[:n-1], true
}

// maxVersion is the most digits in a record's version. More are a serial number, and
// dropping that would give all the records of a genome one term.
const maxVersion = 3

// stem returns a field without a database's prefix, a row's /10-120 and a version.
func stem(field []byte) []byte {
	field = withoutRanges(unprefixed(field))
	bare, versioned := cutNumber(field, '.')
	digits := len(field) - len(bare) - 1
	if versioned && digits <= maxVersion && isAccession(bare) {
		return bare
	}
	return field
}

// withoutRanges drops each /10-120 that a field ends with.
func withoutRanges(field []byte) []byte {
	for {
		rest, found := cutNumber(field, '-')
		if found {
			rest, found = cutNumber(rest, '/')
		}
		if !found {
			return field
		}
		field = rest
	}
}

// isAccession reports whether s has a letter and a digit, and no dot.
func isAccession(s []byte) bool {
	var letter, digit bool
	for _, c := range s {
		if c == '.' {
			return false
		}
		letter = letter || ascii.IsLetter(c)
		digit = digit || ascii.IsDigit(c)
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
		mark = '_'
		for n < len(field) && ascii.IsDigit(field[n]) {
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
		}
		if !ascii.IsDigit(c) {
			break
		}
	}
	return field
}
