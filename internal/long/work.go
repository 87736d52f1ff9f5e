package long

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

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
	Threads int

	Progress Progress
	folders  map[job]*folder
}

// TempSpace returns about the most temporary space that so much input takes: the records,
// and then either their sketches or the records again, in groups.
func TempSpace(size int64) int64 { return size * 5 / 2 }

// Close closes all the files.
func (w *Work) Close() {
	for _, f := range w.folders {
		for name := range f.files {
			f.drop(name)
		}
	}
}

// A job is one part of a stage, and the name of its folder.
type job string

const groupJob job = "group"

func sketchJob(shard int) job { return job(fmt.Sprint("sketch-", shard+1)) }
func dealJob(shard int) job   { return job(fmt.Sprint("deal-", shard+1)) }
func codeJob(share int) job   { return job(fmt.Sprint("code-", share+1)) }

// The files of the jobs.
const (
	recordsFile = "records" // sketch: the text of the records; deal: the same, group by group
	sizesFile   = "sizes"   // sketch: for each record, its size and kind, and how far back its twin is, as varints
	seedsFile   = "seeds"   // sketch: sorted runs of hash and record
	termsFile   = "terms"   // sketch: index items, with a record in place of a block
	copiesFile  = "copies"  // sketch: the first record and the count of each part that came again
	archiveFile = "archive" // sketch: the bundles; code: the groups
	ownersFile  = "owners"  // group: each record's group
	summaryFile = "summary" // written last, so that it shows a job to be complete
)

// summaryKey is the key of every summary's checksums. It changes with the layout of the work
// files, so that jobs of releases that differ there refuse each other's.
const summaryKey = 3

// A folder is the files of one job.
type folder struct {
	work  *Work
	path  string
	key   uint32 // new for each attempt at the job, so that no file of another passes its checksums
	files map[string]*spill.File
}

func (w *Work) folder(j job) *folder {
	if w.folders == nil {
		w.folders = map[job]*folder{}
	}
	if w.folders[j] == nil {
		w.folders[j] = &folder{work: w, path: filepath.Join(w.Dir, string(j)), files: map[string]*spill.File{}}
	}
	return w.folders[j]
}

// begin returns the folder of a job that is starting, and forgets any earlier attempt at it.
func (w *Work) begin(j job) (*folder, error) {
	f := w.folder(j)
	if !w.Lasting {
		return f, nil
	}
	f.key = rand.Uint32()
	err := os.Remove(filepath.Join(f.path, summaryFile))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return f, os.MkdirAll(f.path, 0o777)
}

func (f *folder) keyOf(name string) uint32 {
	if name == summaryFile {
		return summaryKey
	}
	return crc32.Update(f.key, crc32.IEEETable, []byte(name))
}

func (f *folder) create(name string) (file *spill.File, err error) {
	if f.work.Lasting {
		file, err = spill.Create(filepath.Join(f.path, name), f.keyOf(name))
	} else {
		file, err = spill.Temp(f.work.Dir)
	}
	f.files[name] = file
	return file, err
}

func (f *folder) open(name string) (*spill.File, error) {
	if file := f.files[name]; file != nil {
		return file, nil
	}
	file, err := spill.Open(filepath.Join(f.path, name), f.keyOf(name))
	if err == nil {
		f.files[name] = file
	}
	return file, err
}

// drop closes a file that has been read, which frees its space unless it is lasting.
func (f *folder) drop(name string) {
	f.files[name].Close()
	delete(f.files, name)
}

const streamBuffer = 256 << 10

// reader reads a file from its start.
func (f *folder) reader(name string) (*bufio.Reader, error) {
	file, err := f.open(name)
	if err != nil {
		return nil, err
	}
	return bufio.NewReaderSize(io.NewSectionReader(file, 0, math.MaxInt64), streamBuffer), nil
}

// explain turns the early end of an open file into damage. Its checksums find all other damage.
func (f *folder) explain(name string, err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return f.files[name].Damaged()
	}
	return err
}

// A summary is what a job tells the later ones.
type summary interface {
	sketchSummary | groupSummary | dealSummary | codeSummary
}

// A storedSummary is the content of a summaryFile.
type storedSummary[S summary] struct {
	Key     uint32 // of the job's other files
	Run     uint64 // the ID of the Run, which a sketch job does not know
	Summary S
}

// finish makes a job's files safe, and then writes its summary.
func finish[S summary](f *folder, run uint64, s S) error {
	if err := f.sync(); err != nil {
		return err
	}
	file, err := f.create(summaryFile)
	if err != nil {
		return err
	}
	if err := json.NewEncoder(file).Encode(storedSummary[S]{f.key, run, s}); err != nil {
		return err
	}
	return f.sync()
}

// sync puts lasting files where other machines see them.
func (f *folder) sync() error {
	if !f.work.Lasting {
		return nil
	}
	for _, file := range f.files {
		if err := file.Sync(); err != nil {
			return err
		}
	}
	return nil
}

// summaryOf returns what a finished job of a run wrote, and lets its other files be read.
func summaryOf[S summary](f *folder, run uint64) (*S, error) {
	unfinished := fmt.Errorf("%s is missing or unfinished; run that job first", f.path)
	r, err := f.reader(summaryFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, unfinished
	} else if err != nil {
		return nil, err
	}
	if f.work.Lasting {
		defer f.drop(summaryFile) // there may be thousands
	}
	var stored storedSummary[S]
	switch err := json.NewDecoder(r).Decode(&stored); {
	case err == io.EOF, err == io.ErrUnexpectedEOF:
		return nil, unfinished
	case errors.Is(err, spill.ErrDamaged):
		return nil, fmt.Errorf("%w, or another release of protzip wrote it", err)
	case err != nil:
		return nil, err
	case stored.Run != run:
		return nil, otherRun(f)
	}
	f.key = stored.Key
	return &stored.Summary, nil
}

func otherRun(f *folder) error {
	return fmt.Errorf("%s is from a run with another input, window or number of jobs", f.path)
}
