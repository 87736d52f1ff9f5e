package protzip

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/protzip/protzip/internal/budget"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// A longRun is the work of a Writer with Long.
type longRun struct {
	long.Work
	encoder
	plan   budget.Plan
	window int64     // as the options have it
	output io.Writer // of the archive
}

// sketch begins the first stage for a shard, and gives it the plan for the later ones.
func (l *longRun) sketch(shard long.Shard) (*long.Sketcher, error) {
	shard.Plan = long.Plan{Params: l.params, AskedWindow: l.window, Window: l.plan.Window, Records: l.plan.Records, Memory: l.memory}
	shard.Plan.Params.Threads = 0
	return l.Sketch(shard)
}

// groupCoder returns the coder that shares a plan's threads among its groups.
func (c encoder) groupCoder(plan budget.Plan) *long.Coder {
	threads := (plan.Threads + plan.AtOnce - 1) / plan.AtOnce
	encode := func(text []byte) (*container.Packed, error) { return c.encodeGroup(text, threads) }
	return &long.Coder{AtOnce: plan.AtOnce, Encode: encode}
}

// group takes the stage that needs memory for every record, within a limit.
func group(run *long.Run, memory int64) error {
	what := fmt.Sprintf("grouping %d records", run.Records)
	if err := affordWriting(memory, what, budget.Program+run.GroupMemory()); err != nil {
		return err
	}
	return run.Group()
}

// finish takes all the later stages on this machine.
func (l *longRun) finish(archive *sink) error {
	run, err := l.Open()
	if err != nil {
		return err
	}
	collect := func() {
		if run.Input > smallSegment {
			heap.Collect() // so that the next stage has this one's memory
		}
	}
	if err := group(run, l.memory); err != nil {
		return err
	}
	collect()
	if err := run.Deal(0); err != nil {
		return err
	}
	collect()
	// Joining keeps some bytes for each record, beside the groups that it codes.
	plan := l.plan
	for l.memory > 0 && plan.AtOnce > 1 && plan.Need+long.PerRecord*run.Records > l.memory {
		plan.Need -= plan.Need / int64(plan.AtOnce+1)
		plan.AtOnce--
	}
	join := func(out io.Writer) error {
		archive.Writer = container.NewWriter(out)
		return run.Join(l.groupCoder(plan), archive.emit)
	}
	if !l.verify {
		return join(l.output)
	}
	return joinVerified(&l.Work, run.Input, l.output, join)
}

// joinVerified reads an archive back as join writes it to out. Each bundle has the hash of
// its input, whose size in all is given.
func joinVerified(w *long.Work, size int64, out io.Writer, join func(io.Writer) error) error {
	readBack, copied := io.Pipe()
	checker := work.NewQueue[int64](1)
	defer checker.Stop()
	checker.Start(func() (n int64, err error) {
		defer func() { readBack.CloseWithError(fmt.Errorf("verification failed: %w", cmp.Or(err, errDiffers))) }()
		r, err := NewReader(readBack, &ReaderOptions{Threads: 1, Memory: 1 << 62, TempDir: w.Dir})
		if err != nil {
			return 0, err
		}
		defer r.Close()
		return r.WriteTo(io.Discard)
	})
	defer copied.Close()
	if err := join(io.MultiWriter(copied, out)); err != nil {
		return err
	}
	copied.Close()
	w.Progress.Begin("verifying", -1)
	err := checker.Drain(0, func(n int64) error {
		if n != size {
			return errDiffers
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("verification failed: %w", err)
	}
	return nil
}

// LongStage runs one job of a compression with [Options].Long that is spread over
// machines. The jobs keep their work in the folder o.TempDir, which they must share. A job
// that fails can be run again. The stages are, in order:
//
//   - "sketch": a job for each shard of the input, which it reads from src; see [ShardRange]
//   - "group": one job
//   - "deal": a job for each shard
//   - "code": any number of jobs, which share the groups
//   - "join": one job, which writes the archive to dst
//
// Jobs are numbered from 1 to jobs. The other stages ignore src and dst.
//
// Give each sketch job an [io.SectionReader] of the whole input. The later jobs can then
// tell a sketch that another input has left in the folder, and refuse it.
//
// The sketch jobs settle the window and the level, and the later jobs follow them. For those,
// o.Memory is only their own limit: they take fewer threads to fit it, or fail with
// [ErrMemory] before they begin. With o.Verify, the join job decodes the archive as it writes
// it, which takes what a [Reader] does.
func LongStage(stage string, job, jobs int, dst io.Writer, src io.Reader, o *Options) error {
	options := *cmp.Or(o, new(Options))
	options.Long, options.Shard = true, jobs > 1
	single := stage == "group" || stage == "join"
	switch {
	case options.TempDir == "":
		return errors.New("the stages need a folder for their work")
	case stage != "sketch" && laterStages[stage] == nil:
		return fmt.Errorf("stage %q is not sketch, group, deal, code or join", stage)
	case job < 1 || job > jobs || jobs > 1 && single:
		return fmt.Errorf("stage %s has no job %d of %d", stage, job, jobs)
	case stage == "sketch":
		return sketchStage(long.Shard{Number: job - 1, Shards: jobs}, src, &options)
	}
	params, err := options.params()
	if err != nil {
		return err
	}
	j := &laterJob{number: job - 1, jobs: jobs, dst: dst, options: options, params: params}
	j.work = &long.Work{Dir: options.TempDir, Lasting: true, Threads: params.Threads}
	defer j.work.Close()
	return work.Guard(func() (err error) {
		if j.run, err = j.work.Open(); err != nil {
			return err
		}
		if err := j.run.Expect(options.Window, 0); err != nil {
			return err
		}
		return laterStages[stage](j)
	})
}

var errInputChanged = errors.New("the input changed while it was being read")

func sketchStage(shard long.Shard, src io.Reader, o *Options) error {
	w, err := newWriter(o)
	if err != nil {
		return err
	}
	defer w.Abort()
	w.long.Lasting = true
	if shard.Origin, err = long.OriginOf(src); err != nil {
		return err
	}
	if err := w.beginShard(shard); err != nil {
		return err
	}
	if _, err := w.ReadFrom(src); err != nil {
		return err
	}
	if origin, err := long.OriginOf(src); err != nil || origin != shard.Origin {
		return cmp.Or(err, errInputChanged)
	}
	w.try(w.flush)
	return w.err
}

// A laterJob is a job of a stage that follows the sketches.
type laterJob struct {
	number, jobs int
	dst          io.Writer
	options      Options
	params       segment.Params
	work         *long.Work
	run          *long.Run
}

var laterStages = map[string]func(*laterJob) error{
	"group": (*laterJob).group,
	"deal":  (*laterJob).deal,
	"code":  (*laterJob).code,
	"join":  (*laterJob).join,
}

func (j *laterJob) group() error { return group(j.run, j.options.Memory) }

func (j *laterJob) deal() error {
	if err := j.run.Expect(0, j.jobs); err != nil {
		return err
	}
	if err := affordWriting(j.options.Memory, "sorting the records", budget.Program+j.run.DealMemory(j.number)); err != nil {
		return err
	}
	return j.run.Deal(j.number)
}

func (j *laterJob) code() error {
	settled := j.run.Plan
	params := settled.Params
	if j.options.Level != 0 || j.options.Codec != "" {
		params = j.params
		params.MaxBlock = settled.Params.MaxBlock
	}
	request := budget.Request{Level: params.Level, Method: params.Method, Threads: j.params.Threads, Memory: j.options.Memory}
	largest := int(min(int64(settled.Window), max(j.run.Bytes, 1)))
	plan := request.Coding(largest, params.MaxBlock, int(min(int64(settled.Records), j.run.Records)))
	what := fmt.Sprintf("compressing groups of %s at level %d", byteCount(int64(largest)), params.Level)
	if err := affordWriting(j.options.Memory, what, plan.Need); err != nil {
		return err
	}
	return j.run.Code(j.number, j.jobs, *encoder{params: params, memory: settled.Memory}.groupCoder(plan))
}

func (j *laterJob) join() error {
	what := fmt.Sprintf("joining %d records", j.run.Records)
	if err := affordWriting(j.options.Memory, what, budget.Program+j.run.JoinMemory()); err != nil {
		return err
	}
	join := func(out io.Writer) error { return j.run.Join(nil, container.NewWriter(out).Write) }
	if !j.options.Verify {
		return join(j.dst)
	}
	return joinVerified(j.work, j.run.Input, j.dst, join)
}
