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
	// file's own path takes it. A malformed pattern gives [path.ErrBadPattern], even if it is
	// such a path, and text that is no tar [ErrNotTar].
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

	// NoFile, if set, is told of each pattern of In that takes no file, before anything is yielded.
	NoFile func(pattern string)
	// NoRecord, if set, is told of each of Keys that finds nothing, before anything is yielded
	// for a later one. The warning is empty unless the key is a region that runs backwards.
	NoRecord func(key, warning string)
}

// A Selected is a record or family that [Archive.Select] has found. Later releases may add fields.
type Selected struct {
	Record
	Header string // a record's, without > and line end; or a family's #=GF DE lines, joined by spaces
	File   string // its path in the tar, if it is in one

	// For what one of Keys has found:
	KeyIndex int    // that key's index
	Warning  string // that its region is empty or cut short
}

// Select yields the records and families of a Selection. Each Text is the caller's to keep,
// but may be shared by records that are the same. It stays within the memory limit however much
// text it finds, though one key needs 24 bytes of that for each of its records. For an archive
// written with Long, it may order what it finds in a temporary file.
func (a *Archive) Select(s Selection) iter.Seq2[Selected, error] {
	return func(yield func(Selected, error) bool) {
		err := a.a.Select(seek.Selection(s), func(f seek.Found) bool {
			return yield(Selected{newRecord(f.Record), f.Header, f.File, f.KeyIndex, f.Warning}, nil)
		})
		if err != nil {
			yield(Selected{}, public(err))
		}
	}
}
