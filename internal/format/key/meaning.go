package key

import (
	"bytes"
	"slices"

	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

// A Meaning says how closely a key fits a name. A lookup returns the closest that it finds.
type Meaning uint8

// The meanings, closest first.
const (
	Whole Meaning = iota // a record's ID, or a family's ID or AC
	Field                // a | field of a record's ID, or a family's AC without its version
	Loose                // an accession without what surrounds it, or any ID of a joined header
	None
)

// MeaningOf says how key fits a record's or family's entry.
func MeaningOf(key []byte, e *segment.Entry, family bool) Meaning {
	if family {
		return meaningInFamily(key, e)
	}
	return meaningInRecord(key, e)
}

func meaningInFamily(key []byte, e *segment.Entry) Meaning {
	switch {
	case len(key) == 0:
		return None
	case bytes.Equal(key, e.ID), bytes.Equal(key, e.AC):
		return Whole
	case bytes.Equal(key, Unversioned(e.AC)):
		return Field
	}
	return None
}

func meaningInRecord(key []byte, e *segment.Entry) Meaning {
	switch {
	case bytes.Equal(key, e.ID):
		return Whole
	case len(key) == 0:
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
	wanted := bytes.Split(key, []byte{'|'})
	fields := bytes.Split(id, []byte{'|'})
	if len(wanted) == 1 {
		return slices.ContainsFunc(fields, func(field []byte) bool { return abridges(key, field) })
	}
	return slices.EqualFunc(wanted, fields, abridges)
}

// abridges reports whether short is field without some of what stem drops.
func abridges(short, field []byte) bool {
	before, after, ok := bytes.Cut(field, short)
	if !ok || !bytes.Equal(stem(short), stem(field)) {
		return false
	}
	dropsWholePrefix := len(before) == 0 || before[len(before)-1] == ':' || before[len(before)-1] == '_'
	dropsWholeSuffixes := len(after) == 0 || after[0] == '.' || after[0] == '/'
	return dropsWholePrefix && dropsWholeSuffixes
}
