package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/cmd/protzip/internal/atomicfile"
	"github.com/protzip/protzip/internal/budget"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/spill"
)

// A stage is one job of a --long that is spread over a cluster.
type stage struct {
	name      string
	job, jobs int
}

var stageNames = []string{"sketch", "group", "deal", "code", "join"}

// parseStage reads NAME or NAME:JOB/JOBS.
func parseStage(s string) (st stage, err error) {
	name, numbers, numbered := strings.Cut(s, ":")
	st = stage{name, 1, 1}
	if !slices.Contains(stageNames, name) {
		return st, fmt.Errorf("the stages are %s", strings.Join(stageNames, ", "))
	}
	if !numbered {
		return st, nil
	}
	job, jobs, _ := strings.Cut(numbers, "/")
	st.jobs, err = parseCount(jobs, 1, math.MaxInt32)
	if err == nil {
		st.job, err = parseCount(job, 1, st.jobs)
	}
	if err != nil {
		return st, errors.New("want a job and the number of jobs, such as sketch:3/10")
	}
	return st, nil
}

// checkStage rejects the flags that do not go with --stage.
func (o *options) checkStage(files []string) error {
	hasBarredFlag := o.writer.Shard || o.remove || o.recursive
	switch name := o.stage.name; {
	case !o.compressing() || hasBarredFlag:
		return errors.New("--stage is for compressing, and takes no --range, --rm or -r")
	case o.writer.TempDir == "":
		return errors.New("--stage needs a --temp-dir that all the jobs share")
	case name == "sketch" && len(files) != 1:
		return errors.New("--stage sketch takes one input")
	case name != "sketch" && len(files) > 0:
		return fmt.Errorf("--stage %s reads the work folder, and takes no input", name)
	case (name == "join") != (o.output != ""):
		return errors.New("--stage join, and no other, takes -o or -c for the archive")
	}
	return nil
}

// runStage runs one job, and returns the exit status.
func (b *batch) runStage(files []string) int {
	tuneHeap()
	run := func(dst io.Writer, src io.Reader) error {
		return protzip.LongStage(b.stage.name, b.stage.job, b.stage.jobs, dst, src, &b.writer)
	}
	name, err := "", error(nil)
	switch b.stage.name {
	case "sketch":
		name, err = inputName(files[0]), b.sketch(files[0], run)
	case "join":
		var out *output
		out, err = newOutputs(b.stdin, b.stdout, b.stderr, nil).create(b.output, atomicfile.Options{Replace: b.force})
		if err != nil {
			break
		}
		defer out.discard()
		err = refuseTerminal(out)
		if err == nil {
			err = run(out, nil)
		}
		if err == nil {
			err = out.commit()
		}
	default:
		err = run(nil, nil)
	}
	if err != nil {
		return b.fail(name, err)
	}
	return exitOK
}

// sketch gives the first stage its share of the input.
func (b *batch) sketch(path string, run func(dst io.Writer, src io.Reader) error) error {
	in, err := openInput(path, b.stdin)
	if err != nil {
		return err
	}
	defer in.close()
	if b.stage.jobs > 1 {
		job, jobs := int64(b.stage.job), int64(b.stage.jobs)
		step := max(in.size(), 0)/jobs + 1
		b.writer.Shard, b.shard = true, byteRange{(job - 1) * step, job * step}
	}
	text, err := b.text(in, nil)
	if err != nil {
		return err
	}
	if !b.writer.Shard { // the library watches a shard's file, which it knows through the section
		text = checkedAtEnd{text, in}
	}
	return run(nil, text)
}

// checkedAtEnd fails in place of ending if its input has changed.
type checkedAtEnd struct {
	io.Reader
	in *input
}

func (c checkedAtEnd) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	if err == io.EOF {
		err = cmp.Or(c.in.unchanged(), err)
	}
	return n, err
}

// affordTemp checks that --long has room for an input whose size is known. A wrapped
// input's text is at least as long.
func (b *batch) affordTemp(in *input) error {
	if size := in.size(); b.writer.Long && size > 0 && !b.writer.Shard {
		return spill.Afford(b.writer.TempDir, long.TempSpace(size))
	}
	return nil
}

// suggestLong names --long after a file for which it would have paid.
func (b *batch) suggestLong(in *input, info protzip.Info) {
	const windows = 4
	window := cmp.Or(b.writer.Window, budget.DefaultWindow)
	if b.writer.Level != 1 {
		window = int64(b.plan().Window)
	}
	ordinaryRun := !b.writer.Long && !b.writer.Shard && b.writer.Codec == ""
	largeFile := in.file != nil && info.Size > windows*window
	if ordinaryRun && largeFile && slices.Contains(info.Formats, segment.FASTA.String()) {
		b.note("%s: relatives were sought only within each window; --long seeks them in the whole file, which is usually much smaller", in.name)
	}
}
