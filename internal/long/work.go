package long

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/protzip/protzip/internal/spill"
)

// A Work is the files that the stages pass to each other. The stages are, in turn:
// sketch, for each shard of the input; group; deal, for each shard; code, for any number
// of shares of the groups; and join.
type Work struct {
	Dir string
	// Lasting gives each job a folder in Dir, so that jobs can run on different machines.
	// Otherwise the files have no names, and end with the Work.
	Lasting bool
	Shards  int
	Window  int // the most text in a group
	Threads int

	Progress Progress
	files    map[string]*spill.File
}

// TempSpace returns about the most temporary space that so much input takes: the records,
// and then either their sketches or the records again, in groups.
func TempSpace(size int64) int64 { return size * 5 / 2 }

// Progress says which pass is under way. It is safe for concurrent use.
type Progress struct {
	pass atomic.Pointer[pass]
}

type pass struct {
	name  string
	total int64
	done  atomic.Int64
}

// Begin starts a pass. Its total is -1 if that is not known.
func (p *Progress) Begin(name string, total int64) { p.pass.Store(&pass{name: name, total: total}) }

func (p *Progress) add(n int64) { p.pass.Load().done.Add(n) }

// Now returns the pass and how much of it is done, or nothing before the first.
func (p *Progress) Now() (name string, done, total int64) {
	if now := p.pass.Load(); now != nil {
		return now.name, now.done.Load(), now.total
	}
	return "", 0, 0
}

// A job is one run of a stage, and the name of its folder.
type job string

const groupJob job = "group"

func sketchJob(shard int) job { return job(fmt.Sprint("sketch-", shard+1)) }
func dealJob(shard int) job   { return job(fmt.Sprint("deal-", shard+1)) }
func codeJob(share int) job   { return job(fmt.Sprint("code-", share+1)) }

// The files of the jobs.
const (
	recordsFile = "records" // sketch: the text of the records; deal: the same, group by group
	sizesFile   = "sizes"   // sketch: for each record, its size and how far back its twin is, as varints
	seedsFile   = "seeds"   // sketch: sorted runs of hash and record
	termsFile   = "terms"   // sketch: index items, with a record in place of a block
	copiesFile  = "copies"  // sketch: the first record and the count of each part that came again
	archiveFile = "archive" // sketch: the spine; code: the groups
	ownersFile  = "owners"  // group: each record's group
	summaryFile = "summary" // written last, so that it shows a job to be complete
)

func (w *Work) path(j job, name string) string { return filepath.Join(w.Dir, string(j), name) }

// begin forgets an earlier run of a job.
func (w *Work) begin(j job) error {
	if !w.Lasting {
		return nil
	}
	if err := os.Remove(w.path(j, summaryFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return os.MkdirAll(w.path(j, ""), 0o777)
}

func (w *Work) create(j job, name string) (*spill.File, error) {
	if w.Lasting {
		return w.named(j, name, os.O_RDWR|os.O_CREATE|os.O_TRUNC)
	}
	f, err := spill.Temp(w.Dir)
	return w.keep(j, name, f), err
}

func (w *Work) open(j job, name string) (*spill.File, error) {
	if f := w.files[w.path(j, name)]; f != nil {
		return f, nil
	}
	return w.named(j, name, os.O_RDONLY)
}

func (w *Work) named(j job, name string, flags int) (*spill.File, error) {
	f, err := os.OpenFile(w.path(j, name), flags, 0o666)
	if err != nil {
		return nil, err
	}
	return w.keep(j, name, spill.Named(f, w.path(j, ""))), nil
}

func (w *Work) keep(j job, name string, f *spill.File) *spill.File {
	if w.files == nil {
		w.files = map[string]*spill.File{}
	}
	w.files[w.path(j, name)] = f
	return f
}

// drop closes a file that has been read, which frees its space unless it is lasting.
func (w *Work) drop(j job, name string) {
	w.files[w.path(j, name)].Close()
	delete(w.files, w.path(j, name))
}

// Close closes all the files.
func (w *Work) Close() {
	for _, f := range w.files {
		f.Close()
	}
	w.files = nil
}

const streamBuffer = 256 << 10

// reader reads a file from its start.
func (w *Work) reader(j job, name string) (*bufio.Reader, error) {
	f, err := w.open(j, name)
	if err != nil {
		return nil, err
	}
	return bufio.NewReaderSize(io.NewSectionReader(f, 0, math.MaxInt64), streamBuffer), nil
}

// A summary is what a job tells the later ones.
type summary struct {
	// Sum is the hash of a shard's input. For the later stages it is the hash of all the
	// shards' sums, so that the jobs of different runs are never mixed.
	Sum            uint64
	Shards, Window int
	Totals

	Input              int64 // sketch: the shard's bytes
	Seeds, Terms, Runs int64 // sketch: how many it wrote
	Copies             int64 // sketch: likewise
	Shares             int   // code: how many jobs share the groups
	// GroupRecords and GroupBytes are by group: the whole pool's for group, and the shard's for deal.
	GroupRecords []int
	GroupBytes   []int64
}

// finish makes a job's files safe, and then writes its summary.
func (w *Work) finish(j job, s *summary) error {
	s.Shards, s.Window = w.Shards, w.Window
	for path, f := range w.files {
		if w.Lasting && filepath.Dir(path) == w.path(j, "") {
			if err := f.Sync(); err != nil {
				return err
			}
		}
	}
	f, err := w.create(j, summaryFile)
	if err == nil {
		err = json.NewEncoder(f).Encode(s)
	}
	if err == nil && w.Lasting {
		err = f.Sync()
	}
	return err
}

// summaryOf returns what a job wrote. With a plan, it must be of the same run.
func (w *Work) summaryOf(j job, plan *summary) (*summary, error) {
	var text bytes.Buffer
	r, err := w.reader(j, summaryFile)
	if err == nil {
		_, err = text.ReadFrom(r)
	}
	if w.Lasting {
		w.drop(j, summaryFile)
	}
	s := new(summary)
	switch {
	case errors.Is(err, fs.ErrNotExist), err == nil && json.Unmarshal(text.Bytes(), s) != nil:
		return nil, fmt.Errorf("%s is missing or unfinished; run that job first", w.path(j, ""))
	case err != nil:
		return nil, err
	case s.Window != w.Window || s.Shards != w.Shards && w.Shards > 0 || plan != nil && (s.Sum != plan.Sum || s.Groups != plan.Groups):
		return nil, fmt.Errorf("%s is from a run with another input, window or number of jobs", w.path(j, ""))
	}
	return s, nil
}

// damaged reports a file that does not hold what its job's summary says.
func (w *Work) damaged(j job, name string, err error) error {
	if err == nil || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("the work file %s is damaged", w.path(j, name))
	}
	return err
}
