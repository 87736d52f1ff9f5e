package write

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/budget"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// Stage runs one job of a long run that is spread over machines, as the root package's
// LongStage describes.
func Stage(stage string, job, jobs int, dst io.Writer, src io.Reader, options Options) error {
	options.Long, options.Shard = true, jobs > 1
	single := stage == "group" || stage == "join"
	jobExists := 1 <= job && job <= jobs && (jobs == 1 || !single)
	switch {
	case options.TempDir == "":
		return errors.New("the stages need a folder for their work")
	case stage != "sketch" && laterStages[stage] == nil:
		return fmt.Errorf("stage %q is not sketch, group, deal, code or join", stage)
	case !jobExists:
		return fmt.Errorf("stage %s has no job %d of %d", stage, job, jobs)
	case stage == "sketch":
		return sketchStage(long.Shard{Number: job - 1, Shards: jobs}, src, options)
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

func sketchStage(shard long.Shard, src io.Reader, o Options) error {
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
	if err := afford(j.options.Memory, "sorting the records", budget.Program+j.run.DealMemory(j.number)); err != nil {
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
		params.MaxGapless = settled.Params.MaxGapless
	}
	request := budget.Request{Level: params.Level, Method: params.Method, Threads: j.params.Threads, Memory: j.options.Memory}
	plan := request.Coding(j.run, 0)
	what := fmt.Sprintf("compressing groups of %s at level %d", archive.ByteCount(int64(plan.Window)), params.Level)
	if err := afford(j.options.Memory, what, plan.Need); err != nil {
		return err
	}
	coder := encoder{params: params, memory: settled.Memory}.groupCoder(plan)
	if j.options.Verify {
		coder.Encode = verifying(coder.Encode)
	}
	return j.run.Code(j.number, j.jobs, *coder)
}

func (j *laterJob) join() error {
	need := budget.Program + j.run.JoinMemory()
	if err := afford(j.options.Memory, fmt.Sprintf("joining %d records", j.run.Records), need); err != nil {
		return err
	}
	join := func(out io.Writer) error { return j.run.Join(nil, newSink(out, false).emit) }
	if !j.options.Verify {
		return join(j.dst)
	}
	left := cmp.Or(j.options.Memory, archive.Unlimited) - need
	return readBack{j.work, j.run.Input, left}.run(j.dst, join)
}
