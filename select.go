package protzip

import (
	"iter"
	"regexp"

	"github.com/protzip/protzip/internal/archive/seek"
)

// A Selection says which records and families [Archive.Select] yields, and in which order.
// The zero value takes them all, in the order of the file. Later releases may add fields.
type Selection struct {
	// Match keeps the records whose header it matches, and the families whose ID, AC or DE
	// it does. Residues are then decoded only for blocks with a match, unless the order is
	// that of Keys, Numbers or Shuffle.
	Match *regexp.Regexp
	// In keeps those in the files of a tar whose path matches any of these patterns, by
	// [path.Match], with or without a leading / or ./. As in the shell, [!a] is [^a], and a
	// file's own path takes it. For other text it gives [ErrNotTar].
	In []string

	// Keys keeps what [Archive.Lookup] would find if the archive had only the files of In,
	// and Numbers what [Archive.At] finds. Both yield in the order asked, keys first.
	Keys    []string
	Numbers []int64

	// Shuffle yields in a random order that depends only on the archive, the Selection and
	// [ReaderOptions].Memory. It deals whole blocks among Workers, of which this is Worker,
	// from 0; with one Seed, they together yield everything once. No Workers means one.
	// It does not go with Keys or Numbers.
	Shuffle         bool
	Seed            uint64
	Worker, Workers int

	// NoText leaves each Text nil. In the order of the file, that spares decoding residues.
	NoText bool
}

// A Selected is a record or family that [Archive.Select] has found. Later releases may add fields.
type Selected struct {
	Record
	Header string // a record's, without > and line end; or a family's #=GF DE lines, joined by spaces
	File   string // its path in the tar, if it is in one

	// With Keys, these are as in a [Match].
	Key, Warning string
}

// Select yields the records and families of a Selection. Each Text is the caller's to keep,
// but may be shared by records that are the same. Apart from Keys and Numbers, it stays within
// the memory limit however much it finds. For an archive written with Long, it may order
// what it finds in a temporary file.
func (a *Archive) Select(s Selection) iter.Seq2[Selected, error] {
	return func(yield func(Selected, error) bool) {
		err := a.a.Select(seek.Selection(s), func(f seek.Found) bool {
			return yield(Selected{newRecord(f.Record), f.Header, f.File, f.Key, f.Warning}, nil)
		})
		if err != nil {
			yield(Selected{}, public(err))
		}
	}
}
