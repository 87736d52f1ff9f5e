package protzip

import (
	"cmp"
	"fmt"
	"math"
	"runtime"

	"github.com/protzip/protzip/cad"
	"github.com/protzip/protzip/dict"
	"github.com/protzip/protzip/internal/budget"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
)

const (
	defaultLevel      = 5
	defaultTreeWindow = 30 // package msa's
	defaultMemory     = segment.DefaultMemory

	minWindow     = budget.MinWindow
	defaultWindow = budget.DefaultWindow
	longWindow    = budget.LongWindow
	smallSegment  = budget.SmallWindow

	maxThreads = 256 // each holds buffers of its own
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
	// Long groups FASTA records with their relatives over the whole input, and not just
	// within a window. It works through temporary files of about 2.5 times the input's
	// size, or more if the records are short, and writes nothing before Close.
	Long bool
	// TempDir is the folder for those files. The default is the system's.
	TempDir string
	// Memory is about the most that the Writer may use, in bytes, and the archive then
	// opens within as much. The Writer takes fewer threads and then a smaller window to
	// fit, or fails with [ErrMemory]. The default is no limit.
	Memory int64
}

// params checks the options and fills in the defaults.
func (o *Options) params() (segment.Params, error) {
	p := segment.Params{
		Level: cmp.Or(o.Level, defaultLevel), K: cmp.Or(o.K, cad.DefaultK),
		TreeWindow: o.TreeWindow, TreeOverlap: o.TreeOverlap,
	}
	treeWindow := cmp.Or(o.TreeWindow, defaultTreeWindow)
	var known bool
	var err error
	p.Method, known = segment.Methods[o.Codec]
	switch {
	case p.Level < 1 || p.Level > 9:
		err = fmt.Errorf("level %d is not from 1 to 9", o.Level)
	case !known:
		err = fmt.Errorf("codec %q is not cad, pbwt or tree", o.Codec)
	case p.K < 1 || p.K > dict.MaxSlots:
		err = fmt.Errorf("dictionary size K=%d is not from 1 to 255", o.K)
	case o.TreeWindow < 0 || o.TreeOverlap < 0:
		err = fmt.Errorf("tree window %d or overlap %d is negative", o.TreeWindow, o.TreeOverlap)
	case o.TreeOverlap >= treeWindow:
		err = fmt.Errorf("tree overlap %d is not less than the tree window %d", o.TreeOverlap, treeWindow)
	case o.Window != 0 && (o.Window < minWindow || o.Window > container.MaxSize):
		err = fmt.Errorf("window of %d bytes is not from 1 KiB to 1 GiB", o.Window)
	case o.Memory < 0:
		err = fmt.Errorf("memory limit %d is negative", o.Memory)
	default:
		p.Threads, err = resolveThreads(o.Threads)
	}
	return p, err
}

// resolve returns the params, and the plan that fits them to the memory limit.
func (o *Options) resolve() (segment.Params, budget.Plan, error) {
	p, err := o.params()
	if err != nil {
		return p, budget.Plan{}, err
	}
	plan := budget.Request{Level: p.Level, Threads: p.Threads, Window: o.Window, Memory: o.Memory, Method: p.Method, Long: o.Long}.Plan()
	p.Threads, p.MaxBlock = plan.Threads, plan.Block
	return p, plan, affordWriting(o.Memory, fmt.Sprint("compressing at level ", p.Level), plan.Need)
}

// affordWriting returns ErrMemory if what needs more than a Writer's limit, which is 0 for none.
func affordWriting(limit int64, what string, need int64) error {
	return ReaderOptions{Memory: cmp.Or(limit, math.MaxInt64)}.afford(what, need)
}

func resolveThreads(n int) (int, error) {
	if n < 0 {
		return 0, fmt.Errorf("thread count %d is negative", n)
	}
	return min(cmp.Or(n, runtime.GOMAXPROCS(0)), maxThreads), nil
}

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

// resolve checks the options, which may be nil, and fills in the defaults.
func (o *ReaderOptions) resolve() (ReaderOptions, error) {
	r := *cmp.Or(o, new(ReaderOptions))
	if r.Memory < 0 {
		return r, fmt.Errorf("memory limit %d is negative", r.Memory)
	}
	r.Memory = cmp.Or(r.Memory, defaultMemory)
	var err error
	r.Threads, err = resolveThreads(r.Threads)
	return r, err
}

// afford returns ErrMemory if what needs more than the limit.
func (o ReaderOptions) afford(what string, need int64) error {
	if need > o.Memory {
		return fmt.Errorf("%w: %s needs %s and the limit is %s", ErrMemory, what, byteCount(need), byteCount(o.Memory))
	}
	return nil
}

// byteCount prints n, rounded up.
func byteCount(n int64) string {
	if n < 1<<20 {
		return fmt.Sprintf("%d bytes", n)
	}
	return fmt.Sprintf("%d MiB", (n-1)>>20+1)
}
