// Package unpack takes the wrappers off a download at every depth. Compressed data becomes
// its text. A zip or a tar becomes one tar of plain members, in which any zip or tar that
// it held is a folder. The result depends on the input alone.
package unpack

import (
	"archive/tar"
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"path"

	"github.com/protzip/protzip/internal/unwrap"
	"github.com/protzip/protzip/internal/work"
)

// Options say what is accepted, and what may be used.
type Options struct {
	Name    string // of the input, if it is a file
	Unended bool   // BGZF data and tars may lack their end markers
	Window  int64  // the most history that the outermost zstd or xz data may ask for
	Paths   int64  // the most memory for remembering the members' paths
	TempDir string // for what waits and is too large for memory; empty for the system's
	Threads int    // that inflate BGZF blocks side by side
}

// errOtherZip is for such files as spreadsheets, whose programs cannot read a tar of their parts.
var errOtherZip = errors.New("it is a zip under another name, and -d will give only a tar of its parts")

// A job is the unpacking of one input.
type job struct {
	Options
	growth  growth
	out     *tar.Writer
	tree    tree
	waiting spool  // the text of the current member, until its size is known
	buffer  []byte // for copying
	member  string // the path of the current member
	loss    error  // the first reason why the result may lack something of the input
}

func newJob(o Options) *job {
	const bufferSize = 64 << 10
	return &job{
		Options: o,
		growth:  growth{allowance: freeGrowth, ceiling: math.MaxInt64},
		tree:    newTree(o.Paths),
		waiting: spool{folder: o.TempDir},
		buffer:  make([]byte, bufferSize),
	}
}

// A Reader gives the unpacked text. It must be closed.
type Reader struct {
	*io.PipeReader
	job *job
}

// NewReader returns a Reader of what src holds. If whole is not nil it has the same bytes,
// and spares a zip the way through a temporary file.
func NewReader(src io.Reader, whole *io.SectionReader, o Options) *Reader {
	j := newJob(o)
	r, w := io.Pipe()
	go func() {
		w.CloseWithError(work.Guard(func() error { return j.run(w, src, whole) }))
	}()
	return &Reader{r, j}
}

// Loss says why the text may lack something of the input, or returns nil. Call it only
// once Read has returned io.EOF.
func (r *Reader) Loss() error { return r.job.loss }

// Size returns the size of a file's unpacked text. It gives up with an error once the layers
// have yielded more than most bytes in all.
func Size(file *io.SectionReader, most int64, o Options) (int64, error) {
	j := newJob(o)
	j.growth.ceiling = most
	var size tally
	err := j.run(&size, file, file)
	return int64(size), err
}

func (j *job) run(dst io.Writer, src io.Reader, whole *io.SectionReader) error {
	defer j.waiting.reset()
	c, err := j.peel(io.TeeReader(src, &j.growth.input), j.outermost())
	if err != nil {
		return err
	}
	if c.kind == plain {
		return j.copy(dst, c.text)
	}
	inner := change{layers: c.layers}.rename(j.Name)
	if c.kind == zipFile && path.Ext(inner) != "" && !NamedZip(inner) {
		j.lose(errOtherZip)
	}
	buffered := bufio.NewWriterSize(dst, len(j.buffer))
	j.out = tar.NewWriter(buffered)
	if c.kind == zipFile && c.layers == 0 && whole != nil {
		j.growth.input = tally(whole.Size())
		err = j.addZip(whole, c.within)
	} else {
		err = j.addArchive(c, c.within)
	}
	if err != nil {
		return err
	}
	if err := j.addSymbolicLinks(); err != nil {
		return err
	}
	if err := j.out.Close(); err != nil {
		return err
	}
	return buffered.Flush()
}

// addArchive adds the members of a tar or a zip that can be read only once.
func (j *job) addArchive(c content, at nesting) error {
	if c.kind == tarFile {
		return j.addTar(c.text, at)
	}
	held := spool{folder: j.TempDir}
	defer held.reset()
	if err := j.copy(&held, c.text); err != nil {
		return err
	}
	return j.addZip(held.contents(), at)
}

func (j *job) copy(dst io.Writer, src io.Reader) error {
	_, err := io.CopyBuffer(dst, src, j.buffer)
	return err
}

// lose notes that the result may lack something of the current member, or else of the input.
func (j *job) lose(reason error) {
	if j.loss != nil {
		return
	}
	j.loss = reason
	if j.member != "" {
		j.loss = inMember(j.member, reason)
	}
}

// inMember names the member that an error is about. Quoting keeps control characters off the terminal.
func inMember(path string, err error) error { return fmt.Errorf("member %.300q: %w", path, err) }

// A layer is the text inside compressed data.
type layer struct {
	*unwrap.Reader
	job *job
}

func (l layer) Read(p []byte) (int, error) {
	n, err := l.Reader.Read(p)
	if err == io.EOF && l.Unended() {
		l.job.lose(unwrap.ErrUnended)
	}
	return n, err
}
