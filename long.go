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
	"github.com/protzip/protzip/internal/work"
)

// A longRun takes the stages that follow the reading of the input.
type longRun struct {
	long.Work
	encoder
	plan   budget.Plan
	output io.Writer // of the archive
}

func newLongRun(c encoder, plan budget.Plan, dir string) *longRun {
	return &longRun{Work: long.Work{Dir: dir, Shards: 1, Window: plan.Window, Threads: plan.Threads}, encoder: c, plan: plan}
}

func (l *longRun) coder() *long.Coder {
	return &long.Coder{AtOnce: l.plan.AtOnce, Encode: func(text []byte) (*container.Packed, error) {
		return l.encodeGroup(text, (l.Threads+l.plan.AtOnce-1)/l.plan.AtOnce)
	}}
}

// group takes the stage that needs memory for every record.
func (l *longRun) group() error {
	records, err := l.Records()
	if err == nil && l.memory > 0 {
		limit := ReaderOptions{Memory: l.memory}
		err = limit.afford(fmt.Sprintf("grouping %d records", records), long.Memory+long.PerRecord*records)
		// The later stages keep as much for each record, beside the groups that they code.
		for l.plan.AtOnce > 1 && l.plan.Need+long.PerRecord*records > l.memory {
			l.plan.Need -= l.plan.Need / int64(l.plan.AtOnce+1)
			l.plan.AtOnce--
		}
	}
	if err != nil {
		return err
	}
	return l.Group(l.plan.Records)
}

// finish takes all the later stages on this machine, for an input of the given size.
func (l *longRun) finish(archive *sink, size int64) error {
	for _, stage := range []func() error{l.group, func() error { return l.Deal(0) }} {
		if err := stage(); err != nil {
			return err
		}
		if size > smallSegment {
			heap.Collect() // so that the next stage has this one's memory
		}
	}
	if !l.verify {
		return l.Join(l.coder(), archive.emit)
	}
	// The archive is read back as it is written. Each bundle has the hash of its input.
	readBack, copied := io.Pipe()
	checker := work.NewQueue[int64](1)
	defer checker.Stop()
	checker.Start(func() (n int64, err error) {
		defer func() { readBack.CloseWithError(fmt.Errorf("verification failed: %w", cmp.Or(err, errDiffers))) }()
		r, err := NewReader(readBack, &ReaderOptions{Threads: 1, Memory: 1 << 62, TempDir: l.Dir})
		if err != nil {
			return 0, err
		}
		defer r.Close()
		return r.WriteTo(io.Discard)
	})
	defer copied.Close()
	archive.Writer = container.NewWriter(io.MultiWriter(copied, l.output))
	if err := l.Join(l.coder(), archive.emit); err != nil {
		return err
	}
	copied.Close()
	l.Progress.Begin("verifying", -1)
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
// machines. The jobs keep their work in the folder o.TempDir, which they must share, and
// all take the same options. A job that fails can be run again. The stages are, in order:
//
//   - "sketch": a job for each shard of the input, which it reads from src; see [ShardRange]
//   - "group": one job
//   - "deal": a job for each shard
//   - "code": any number of jobs, which share the groups
//   - "join": one job, which writes the archive to dst
//
// Jobs are numbered from 1 to jobs. The other stages ignore src and dst.
func LongStage(stage string, job, jobs int, dst io.Writer, src io.Reader, o *Options) error {
	options := *cmp.Or(o, new(Options))
	options.Long, options.Shard = true, jobs > 1
	switch {
	case options.TempDir == "":
		return errors.New("the stages need a folder for their work")
	case job < 1 || job > jobs || jobs > 1 && (stage == "group" || stage == "join"):
		return fmt.Errorf("stage %s has no job %d of %d", stage, job, jobs)
	}
	w, err := newWriter(&options)
	if err != nil {
		return err
	}
	defer w.Abort()
	l := w.long
	l.Lasting, l.Shards = true, 0
	w.try(func() error {
		switch stage {
		case "sketch":
			if l.Shards = jobs; w.beginShard(job-1) != nil {
				return w.err
			}
			if _, err := w.ReadFrom(src); err != nil {
				return err
			}
			return w.flush()
		case "group":
			return l.group()
		case "deal":
			l.Shards = jobs
			return l.Deal(job - 1)
		case "code":
			return l.Code(job-1, jobs, *l.coder())
		case "join":
			return l.Join(nil, container.NewWriter(dst).Write)
		}
		return fmt.Errorf("stage %q is not sketch, group, deal, code or join", stage)
	})
	return w.err
}
