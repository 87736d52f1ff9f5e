// Package key says which keys find a record or a family, and reduces keys and names
// to terms, which are what an index holds. Whenever a key finds a name, each of the
// key's terms is one of the name's. The terms are part of the format.
package key

import (
	"bytes"
	"slices"

	"github.com/protzip/protzip/internal/format/escape"
	"github.com/protzip/protzip/internal/format/fasta"
)

// joiner is the Ctrl-A with which NCBI joins the headers of identical sequences.
const joiner = '\x01'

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

// literalTerms appends the terms of every ID in a header, as they stand.
func literalTerms(dst [][]byte, header []byte) [][]byte {
	for len(header) > 0 {
		own := header
		if i := bytes.IndexByte(header, joiner); i >= 0 {
			own = header[:i]
		}
		dst = stems(dst, fasta.ID(own))
		header = header[min(len(own)+1, len(header)):]
	}
	return dst
}

// FamilyTerms appends the terms of a family's ID or AC.
func FamilyTerms(dst [][]byte, name []byte) [][]byte {
	return Terms(Terms(dst, name), Unversioned(name))
}
