package protzip

import (
	"cmp"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/write"
)

// Options configure a [Writer]. A zero field takes its default.
type Options struct {
	// Level is the effort, from 1 (fastest) to 9 (smallest). The default is 5.
	Level int
	// Codec replaces the level's residue codec with a published method: "cad" for
	// FASTA or any bytes, "pbwt" or "tree" for alignments. Other input keeps the
	// level's codec; for "cad" that is Stockholm, PHYLIP and Clustal.
	Codec string
	// K is the number of CAD's dictionary slots, from 1 to 255. The default is 15.
	K int
	// TreeWindow is the number of rows among which the tree codec seeks parents, and
	// TreeOverlap the number that consecutive windows share. The defaults are 30, and
	// two thirds of the window.
	TreeWindow, TreeOverlap int
	// Window is the most input in one segment, from 1 KiB to 1 GiB. It bounds memory
	// in both directions. The default is 256 MiB; at level 1 and for "cad" it is
	// 4 MiB, or 16 MiB for alignments and tars. With Long it is the size of a group,
	// and the default is 32 MiB.
	Window int64
	// Threads is the number of cores to use; the default is all. It never changes
	// the archive.
	Threads int
	// Verify decodes each segment and compares it with the input before writing it.
	Verify bool
	// Shard says that the archive will be joined to others, so that it needs an
	// index even if it is small.
	Shard bool
	// Long groups FASTA records, aligned or not, with their relatives over the whole input,
	// and not just within a window. It works through temporary files of about 2.5 times the
	// input's size, or more if the records are short, and writes nothing before Close.
	Long bool
	// TempDir is the folder for those files. The default is the system's.
	TempDir string
	// Memory is about the most that the Writer may use, in bytes, and the archive then
	// opens within as much. The Writer takes fewer threads and then a smaller window to
	// fit, or fails with [ErrMemory]. The default is no limit.
	Memory int64
}

// internal takes options that may be nil.
func (o *Options) internal() write.Options { return write.Options(*cmp.Or(o, new(Options))) }

// ReaderOptions configure decoding. A zero field takes its default.
type ReaderOptions struct {
	// Threads is the number of cores to use; the default is all.
	Threads int
	// Memory is the most that the archive may ask for, in bytes. A segment that needs
	// more is refused with [ErrMemory] before any of it is read. The default is 4 GiB.
	Memory int64
	// TempDir is the folder for the temporary file in which the records of an archive
	// written with Long are put back in order. The default is the system's.
	TempDir string
	// AnyOrder makes a [Reader] give the records and families alone, as they are stored,
	// each whole and ending in a line end. That needs no temporary file.
	AnyOrder bool
}

// limits checks the options, which may be nil, and fills in the defaults.
func (o *ReaderOptions) limits() (archive.Limits, error) {
	o = cmp.Or(o, new(ReaderOptions))
	return archive.NewLimits(o.Threads, o.Memory, o.TempDir)
}
