package write

import (
	"fmt"
	"io"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/block/reparsed"
	"github.com/protzip/protzip/internal/budget"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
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
	shard.Plan = long.Plan{
		Params: l.params, AskedWindow: l.window, Memory: l.memory,
		Window: l.plan.Window, Dense: l.plan.Dense, Records: l.plan.Records,
	}
	shard.Plan.Params.Threads = 0
	return l.Sketch(shard)
}

// groupCoder returns the coder that shares a plan's threads among its groups.
func (c encoder) groupCoder(plan budget.Plan) *long.Coder {
	threads := (plan.Threads + plan.AtOnce - 1) / plan.AtOnce
	encode := func(text []byte) (*container.Packed, error) { return c.encodeGroup(text, threads) }
	return &long.Coder{AtOnce: plan.AtOnce, Encode: encode}
}

// encodeGroup makes a segment of a group of the pool.
func (c encoder) encodeGroup(text []byte, threads int) (*container.Packed, error) {
	p := c.params
	p.Threads, p.Grouped = threads, true
	e, err := model(parts.Pile{Format: segment.FASTA, Text: text}, p)
	if err == nil && !e.Format.HasUnits() { // it is mostly comments, but its records must stay apart
		e, err = reparsed.Encode(text, recordsOf(text), p)
	}
	if err != nil {
		return nil, err
	}
	packed := pack(text, e, container.Summary{}, false, threads)
	return packed, c.afford([]*container.Packed{packed}, layout.Need{Held: long.GroupBuffers})
}

// recordsOf describes the records of some FASTA, without coding them.
func recordsOf(text []byte) *segment.Encoded {
	e := &segment.Encoded{Format: segment.FASTA}
	for at := 0; at < len(text); {
		at += fasta.RecordSize(text[at:])
		e.Ends = append(e.Ends, uint32(at))
	}
	e.Records, e.Residues = detect.Census(e.Format, text)
	return e
}

// group takes the stage that needs memory for every record, within a limit.
func group(run *long.Run, memory int64) error {
	what := fmt.Sprintf("grouping %d records", run.Records)
	if err := afford(memory, what, budget.Program+run.GroupMemory()); err != nil {
		return err
	}
	if memory == 0 {
		return run.Group(0)
	}
	return run.Group(memory - budget.Program)
}

// finish takes all the later stages on this machine.
func (l *longRun) finish(out *sink) error {
	run, err := l.Open()
	if err != nil {
		return err
	}
	collect := func() {
		if run.Input > budget.SmallWindow {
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
	request := budget.Request{Level: l.params.Level, Method: l.params.Method, Threads: l.params.Threads, Memory: l.memory}
	plan := request.Coding(run, long.PerRecord*run.Records)
	join := func(dst io.Writer) error {
		out.out = container.NewWriter(dst)
		return run.Join(l.groupCoder(plan), out.emit)
	}
	if !l.verify {
		return join(l.output)
	}
	return readBack{&l.Work, run.Input, archive.Unlimited}.run(l.output, join)
}
