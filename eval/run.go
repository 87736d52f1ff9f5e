package eval

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/protzip/protzip/eval/internal/child"
)

const (
	// A run is repeated until the runs have taken repeatFor, or number maxRuns.
	repeatFor = 300 * time.Millisecond
	maxRuns   = 10

	// inputName is what every file is called when a tool sees it, so that no tool
	// meets a user's file name, and no archive is charged for one.
	inputName = "input"
)

// A step is one direction of one compressor.
type step struct {
	command         []string
	source          string // the file to read
	inName, outName string // what the input and the output are called, if they are files
	namesOutput     bool   // the tool writes outName without being told to
	inFolder        bool   // the tool runs in the folder that holds those files
	scratch         string
	timeout         time.Duration
}

func (c compressor) steps(in *input, archive string, timeout time.Duration) (pack, unpack step) {
	common := step{inFolder: c.archive != "" || c.restored != "", scratch: in.scratch, timeout: timeout}
	pack, unpack = common, common
	pack.command, pack.source, pack.inName, pack.outName = c.compress, in.path, inputName, "archive"
	if c.archive != "" {
		pack.outName, pack.namesOutput = c.archive, true
	}
	unpack.command, unpack.source, unpack.inName, unpack.outName = c.decompress, archive, pack.outName, "restored"
	if c.restored != "" {
		unpack.outName, unpack.namesOutput = c.restored, true
	}
	return pack, unpack
}

// run runs the step once and sends its output to w. It starts from an empty folder,
// so a decompressor cannot find the original there, and a tool that changes or
// removes its input has only a copy.
func (s step) run(ctx context.Context, w io.Writer) (usage child.Usage, err error) {
	folder, err := os.MkdirTemp(s.scratch, "run")
	if err != nil {
		return usage, err
	}
	defer os.RemoveAll(folder)
	source, err := os.Open(s.source)
	if err != nil {
		return usage, err
	}
	defer source.Close()

	in, out := filepath.Join(folder, s.inName), filepath.Join(folder, s.outName)
	cmd := child.Command{TempDir: folder, Stdin: source, Stdout: w, Timeout: s.timeout}
	names := strings.NewReplacer(inMark, in, outMark, out)
	if s.inFolder {
		cmd.Dir, names = folder, strings.NewReplacer(inMark, s.inName, outMark, s.outName)
	}
	for _, arg := range s.command {
		cmd.Args = append(cmd.Args, names.Replace(arg))
	}
	if mentions(s.command, inMark) {
		cmd.Stdin = nil
		if err := saveFile(in, source); err != nil {
			return usage, err
		}
	}
	if !s.namesOutput && !mentions(s.command, outMark) {
		return cmd.Run(ctx)
	}
	cmd.Stdout = nil
	if usage, err = cmd.Run(ctx); err != nil {
		return usage, err
	}
	written, err := os.Open(out)
	if err != nil {
		return usage, fmt.Errorf("it left no file named %s", s.outName)
	}
	defer written.Close()
	_, err = io.Copy(w, written)
	return usage, err
}

func saveFile(path string, r io.Reader) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(f, r)
	return errors.Join(err, f.Close())
}

// compress runs the step and keeps its output, of at most limit bytes, as archive.
func (s step) compress(ctx context.Context, archive string, limit int64) (child.Usage, int64, error) {
	f, err := os.Create(archive)
	if err != nil {
		return child.Usage{}, 0, err
	}
	w := &boundedWriter{w: f, limit: limit}
	usage, err := s.run(ctx, w)
	return usage, w.n, errors.Join(err, f.Close())
}

// A boundedWriter keeps a runaway tool from filling the disk.
type boundedWriter struct {
	w        io.Writer
	n, limit int64
}

func (b *boundedWriter) Write(p []byte) (int, error) {
	b.n += int64(len(p))
	if b.n > b.limit {
		return 0, errors.New("its output is many times the size of its input")
	}
	return b.w.Write(p)
}

// verify runs the step and compares its output with the file original.
func (s step) verify(ctx context.Context, original string) (child.Usage, error) {
	f, err := os.Open(original)
	if err != nil {
		return child.Usage{}, err
	}
	defer f.Close()
	c := &comparer{want: f}
	usage, err := s.run(ctx, c)
	if err == nil {
		if n, _ := f.Read(make([]byte, 1)); n > 0 {
			err = differenceAt(c.offset)
		}
	}
	return usage, err
}

// A differenceAt is the offset of the first byte that a tool did not restore.
type differenceAt int64

func (d differenceAt) Error() string {
	return fmt.Sprintf("its output differs from the input at offset %d", int64(d))
}

// A comparer fails as soon as it is written something other than what want reads.
type comparer struct {
	want   io.Reader
	offset int64
	buf    []byte
}

func (c *comparer) Write(p []byte) (int, error) {
	c.buf = slices.Grow(c.buf[:0], len(p))[:len(p)]
	n, err := io.ReadFull(c.want, c.buf)
	if err != nil && err != io.EOF && err != io.ErrUnexpectedEOF {
		return 0, err
	}
	if !bytes.Equal(p, c.buf[:n]) {
		same := 0
		for same < n && p[same] == c.buf[same] {
			same++
		}
		return same, differenceAt(c.offset + int64(same))
	}
	c.offset += int64(n)
	return n, nil
}

// repeat returns the median times and the greatest memory of one or more runs.
func repeat(run func() (child.Usage, error)) (Usage, error) {
	var times, cpu []time.Duration
	var total time.Duration
	var memory int64
	for len(times) < maxRuns && total < repeatFor {
		u, err := run()
		if err != nil {
			return Usage{}, err
		}
		cpu = append(cpu, u.CPU)
		times, total, memory = append(times, u.Time), total+u.Time, max(memory, u.Memory)
	}
	return Usage{Time: median(times), Memory: memory, Runs: len(times), CPU: median(cpu)}, nil
}

func median(times []time.Duration) time.Duration {
	slices.Sort(times)
	return (times[(len(times)-1)/2] + times[len(times)/2]) / 2
}
