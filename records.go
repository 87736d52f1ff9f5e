package protzip

import (
	"iter"

	"github.com/protzip/protzip/internal/archive/seek"
	"github.com/protzip/protzip/internal/work"
)

// An Entry describes a record or a family.
type Entry struct {
	ID     string // a record's header up to a space or tab, or a family's #=GF ID
	AC     string // a family's #=GF AC
	Family bool
	Length int64 // a record's sequence symbols, or a family's columns
	Rows   int64 // a family's rows
}

// A Record is a FASTA record or a family, with its text as it stood in the input.
// A family's text ends with its // line, if it has one. A record from a JSON string has
// the characters that its escapes stand for.
type Record struct {
	Entry
	Text []byte
}

func newRecord(r seek.Record) Record { return Record{Entry(r.Entry), r.Text} }

// A Match is the answer to one key. Matches that name the same record share its Text.
type Match struct {
	Key     string
	Records []Record // in file order; none if the key is missing
	// Warning says that a region is empty or cut short, or, without Records, that it runs backwards.
	Warning string
}

// Lookup yields a Match for each key, in the order asked. It decodes each block that
// it needs once, and holds the records found.
//
// A key finds the records whose ID it is, or the families whose ID or AC it is.
// Failing those, it finds the records with that | field in their ID, or the families
// with that AC once the version is dropped. Failing those, a key such as ID:10-50
// gives that region of the records that ID finds, as samtools faidx prints it. Failing
// those too, it finds the records whose ID or field it is without a version, a prefix
// such as UniRef90_ or sp:, or a row's /10-120, and any ID of a header that NCBI joined
// from several.
func (a *Archive) Lookup(keys ...string) iter.Seq2[Match, error] {
	return matches(keys, a.a.Lookup)
}

// At yields a Match for each number, in the order asked, with the record or family
// at that position in the file. The first is 1. Each Key is the number in decimal.
func (a *Archive) At(numbers ...int64) iter.Seq2[Match, error] {
	return matches(numbers, a.a.At)
}

// matches asks all the questions at once, and yields the answer to each.
func matches[Q string | int64](questions []Q, ask func([]Q) (func(Q) seek.Match, error)) iter.Seq2[Match, error] {
	return func(yield func(Match, error) bool) {
		var answer func(Q) seek.Match
		err := work.Guard(func() (err error) {
			answer, err = ask(questions)
			return err
		})
		if err != nil {
			yield(Match{}, public(err))
			return
		}
		for _, q := range questions {
			found := answer(q)
			m := Match{Key: found.Key, Warning: found.Warning}
			for _, r := range found.Records {
				m.Records = append(m.Records, newRecord(r))
			}
			if !yield(m, nil) {
				return
			}
		}
	}
}

// Entries yields every record's or family's entry, in file order. It decodes no
// residues, except for records from JSON and a record or family that spans segments. For
// an archive written with Long, it orders the entries in a temporary file.
func (a *Archive) Entries() iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		err := a.a.Scan(false, func(r seek.Record) bool { return yield(Entry(r.Entry), nil) })
		if err != nil {
			yield(Entry{}, public(err))
		}
	}
}

// Records yields every record or family, in file order. Each Text is the caller's
// to keep. For an archive written with Long, it orders the records in a temporary file.
func (a *Archive) Records() iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		err := a.a.Scan(true, func(r seek.Record) bool { return yield(newRecord(r), nil) })
		if err != nil {
			yield(Record{}, public(err))
		}
	}
}
