package eval

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/eval/internal/child"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/segment"
)

// Options choose what an [Evaluator] runs. The zero value is the default set.
type Options struct {
	// Protzip is the protzip program, which also provides the built-in gzip and
	// zstd. The default is the one on PATH.
	Protzip string
	// With limits the peers to these tools (xz) or settings (xz-9e). protzip's own
	// settings all run unless some are named. "all" adds the slow settings.
	With []string
	// Baseline is a tool or setting that always runs, and that the report's figures
	// are relative to. A tool stands for its usual setting.
	Baseline string
	// Config is a TOML file that adds compressors.
	Config string
	// Timeout limits each run of a tool. The default is ten minutes.
	Timeout time.Duration
	// Progress, if not nil, is called before each of a file's compressors runs.
	Progress func(compressor string, done, total int)
}

// An Evaluator measures compressors on files. It runs one process at a time, so
// that each has the machine to itself.
type Evaluator struct {
	options    Options
	configured []compressor
	with       []string
	baseline   string // a setting's name
}

// New checks the options, which may be nil, and reads the config file.
func New(o *Options) (e *Evaluator, err error) {
	e = &Evaluator{}
	if o != nil {
		e.options = *o
	}
	e.options.Protzip = cmp.Or(e.options.Protzip, ownTool)
	e.options.Timeout = cmp.Or(e.options.Timeout, 10*time.Minute)
	if e.options.Config != "" {
		if e.configured, err = readConfig(e.options.Config); err != nil {
			return nil, err
		}
	}
	if _, err := e.resolve(ownTool); err != nil {
		return nil, err
	}
	for _, name := range e.options.With {
		if !strings.EqualFold(name, everything) {
			if name, err = e.resolve(name); err != nil {
				return nil, err
			}
		}
		e.with = append(e.with, name)
	}
	if e.options.Baseline != "" {
		name, err := e.resolve(e.options.Baseline)
		if err != nil {
			return nil, err
		}
		known := e.known(&input{})
		e.baseline = known[slices.IndexFunc(known, func(c compressor) bool { return c.answersTo(name) })].name
	}
	return e, nil
}

// A File is one input and what each compressor made of it.
type File struct {
	Name     string
	Format   string   // as protzip names it
	Size     int64    // bytes; for a .gz file, those of the text inside
	Residues int64    // sequence symbols other than gaps; 0 for input in no known format
	Baseline string   // the compressor that figures are relative to, or empty
	Results  []Result // the compressors, then the references
	Notes    []string // what was left out, and what a reader should know
}

// A Result is one compressor's run on one file.
type Result struct {
	Compressor string // the tool and its setting, such as xz-9e
	Tool       string
	Status     Status
	Detail     string // what went wrong, or what a reference is

	// These are set for Verified and Changed results, and Bytes for a Reference too.
	Bytes                int64
	Compress, Decompress Usage
	Split                *Split // for protzip only

	bits float64 // a Reference's size, before rounding to Bytes
}

// Usage is what one direction of a compressor takes.
type Usage struct {
	Time   time.Duration // the median by the wall clock
	Memory int64         // peak resident bytes; 0 if unknown
	Runs   int
	CPU    time.Duration // the median processor time, summed over the cores
}

// A Split divides the bytes of a protzip archive.
type Split struct {
	Residues int64 // sequences, and the links between them
	Headers  int64 // names, descriptions and alignment annotation
	Layout   int64 // all else: lengths, wrapping, case, the index and the container
}

// A Status says how far a result can be trusted. Only Verified ones are ranked.
type Status string

// The statuses.
const (
	Verified   Status = "verified"      // every byte came back
	Changed    Status = "changed bytes" // the tool restored something else
	Failed     Status = "failed"
	TimedOut   Status = "timed out"
	Incomplete Status = "incomplete" // in a total: not verified on every file
	Reference  Status = "reference"  // computed from the residues alone, not run
)

// Run measures the chosen compressors on the file that has this name and whose
// bytes r gives, or on the text inside it if it is a .gz. A compressor's failure is
// in its Result, and is not an error.
//
// On Linux it resets the calling process's record of its own peak memory, which
// children would inherit.
func (e *Evaluator) Run(ctx context.Context, name string, r io.Reader) (*File, error) {
	scratch, err := os.MkdirTemp("", "protzip-eval-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	if scratch, err = filepath.Abs(scratch); err != nil {
		return nil, err
	}
	in, err := openInput(ctx, name, r, scratch)
	if err != nil {
		return nil, err
	}
	heap.Release() // the smaller this process is, the more children are measured exactly

	f := &File{Name: name, Format: in.format(), Size: in.Size, Residues: in.Residues, Baseline: e.baseline}
	if in.Residues == 0 {
		f.Notes = append(f.Notes, "No bits per residue: "+in.whyNoResidues()+".")
	}
	chosen, notes := e.choose(in)
	f.Notes = append(f.Notes, notes...)
	for i, c := range chosen {
		if e.options.Progress != nil {
			e.options.Progress(c.name, i, len(chosen))
		}
		result := Result{Compressor: c.name, Tool: c.tool, Status: Verified}
		if err := e.measure(ctx, c, in, &result); ctx.Err() != nil {
			return nil, context.Cause(ctx)
		} else if err != nil {
			result.fail(err)
		}
		f.Results = append(f.Results, result)
		if c.label != "" && !slices.Contains(f.Notes, c.label) {
			f.Notes = append(f.Notes, c.label)
		}
	}
	f.Results = append(f.Results, in.references()...)
	return f, nil
}

func (e *Evaluator) measure(ctx context.Context, c compressor, in *input, r *Result) (err error) {
	if c, err = c.located(); err != nil {
		return err
	}
	archive := filepath.Join(in.scratch, "archive")
	pack, unpack := c.steps(in, archive, e.options.Timeout)
	r.Compress, err = repeat(func() (u child.Usage, err error) {
		u, r.Bytes, err = pack.compress(ctx, archive, 8*in.Size+megabyte)
		return u, err
	})
	if err != nil {
		return fmt.Errorf("compressing: %w", err)
	}
	if r.Decompress, err = repeat(func() (child.Usage, error) { return unpack.verify(ctx, in.path) }); err != nil {
		return fmt.Errorf("decompressing: %w", err)
	}
	if c.tool == ownTool && !c.configured {
		r.Split, err = splitArchive(archive)
	}
	return err
}

func (r *Result) fail(err error) {
	if at, changed := errors.AsType[differenceAt](err); changed {
		r.Status, r.Detail = Changed, at.Error()
		return
	}
	*r = Result{Compressor: r.Compressor, Tool: r.Tool, Status: Failed, Detail: err.Error()}
	if errors.Is(err, child.ErrTimeout) {
		r.Status = TimedOut
	}
}

func splitArchive(path string) (*Split, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := protzip.Inspect(f)
	if err != nil {
		return nil, err
	}
	var s Split
	for _, stream := range info.Streams {
		switch stream.Role {
		case segment.Residues.String(), segment.Links.String():
			s.Residues += stream.Bytes
		case segment.Headers.String(), segment.Annotation.String():
			s.Headers += stream.Bytes
		default:
			s.Layout += stream.Bytes
		}
	}
	return &s, nil
}
