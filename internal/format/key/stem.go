package key

import "github.com/protzip/protzip/internal/ascii"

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
