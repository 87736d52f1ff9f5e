// Package budget chooses how much input is coded at a time, and on how many threads, so
// that both compressing it and decoding its archive fit a memory limit.
package budget

import (
	"cmp"
	"slices"

	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
)

// The windows, in bytes of input.
const (
	MinWindow     = 1 << 10
	DefaultWindow = 256 << 20
	// LongWindow is a group. It need only hold a cluster of relatives, and smaller ones are
	// coded side by side.
	LongWindow = 32 << 20
	// The fast codecs gain little from a long view, and small segments keep every
	// core busy in little memory. Alignments gain from having more rows.
	fastWindow        = 4 << 20
	fastAlignedWindow = 16 << 20

	// SmallWindow is the largest whose bundles get a thread each. A larger one has a block for each
	// thread in about textPerThread, and only further threads take another bundle.
	SmallWindow   = 16 << 20
	textPerThread = 8 << 20

	// leastWindow is the smallest that a memory limit may choose.
	leastWindow = 64 << 10
)

// A Request is what the user has chosen. Any field may be 0.
type Request struct {
	Level, Threads int
	Window, Memory int64
	Method         segment.Method
	Long           bool
}

// A Plan is how to compress. Only Threads, AtOnce and Ahead depend on the threads asked for.
type Plan struct {
	Window         int // the most input in a bundle, or in a group
	AlignedWindow  int // likewise, for alignments and tars; at least Window
	Dense          int // the most of a bundle that is not proteins, and so may make a single block
	Block          int // the most text in a block of proteins; 0 for no limit
	Records, Lines int // the most in a bundle; the lines are those of its families
	Threads        int
	AtOnce         int  // the bundles or groups that are coded side by side
	Ahead          bool // the next bundle may be read while those are coded

	Shrunk bool  // the limit has made the window smaller
	Need   int64 // about the most memory that it takes
}

// Plan fits the request to its limit: first with fewer threads, and then with a smaller
// window. If even that fails, the plan's Need is above the limit.
func (r Request) Plan() Plan {
	p := Plan{Window: int(cmp.Or(r.Window, DefaultWindow)), Records: detect.MaxUnits, Lines: detect.MaxLines, Threads: 1, AtOnce: 1}
	switch {
	case r.Window != 0:
	case r.Long && r.fast():
		p.Window = LongWindow
	case r.Long:
		p.Window, p.AlignedWindow = LongWindow, DefaultWindow
	case r.fast():
		p.Window, p.AlignedWindow = fastWindow, fastAlignedWindow
	}
	p.AlignedWindow = max(p.AlignedWindow, p.Window)
	p.Dense = p.AlignedWindow
	if r.Memory > 0 {
		// Large blocks are worth having only while the whole window fits.
		if roomy := r.fit(p, r.Memory/2); roomy.Shrunk {
			p = r.fit(p, r.Memory/5)
		} else {
			p = roomy
		}
	}
	for threads := r.Threads; threads > 1 && p.Threads == 1; threads-- {
		choices := r.widenings(p, threads)
		if i := slices.IndexFunc(choices, r.fits); i >= 0 {
			p = choices[i]
		}
	}
	p.Need = r.need(p)
	return p
}

// widenings returns the ways to give a plan so many threads, the quickest first.
func (r Request) widenings(p Plan, threads int) []Plan {
	with := func(atOnce int, ahead bool) Plan {
		p.Threads, p.AtOnce, p.Ahead = threads, atOnce, ahead
		return p
	}
	switch {
	case r.Long: // a group has blocks for several threads
		atOnce := groupsAtOnce(threads, p.Window)
		return []Plan{with(atOnce, atOnce > 1 && p.Window <= SmallWindow), with(1, false)}
	case p.Window <= SmallWindow:
		return []Plan{with(threads, true)}
	}
	var plans []Plan
	for atOnce := max(threads/(p.Window/textPerThread), 1); atOnce > 0; atOnce /= 2 {
		plans = append(plans, with(atOnce, true))
	}
	return append(plans, with(1, false))
}

// Coding returns the plan for coding the groups of a run, whose sizes are settled. It takes as
// many threads as fit beside the bytes that are held. If one does not, its Need is above the limit.
func (r Request) Coding(run *long.Run, held int64) Plan {
	window := int(min(int64(run.Plan.Window), max(run.Bytes, 1)))
	p := Plan{
		Window:  window,
		Block:   min(cmp.Or(run.Plan.Params.MaxBlock, window), window),
		Records: int(min(int64(run.Plan.Records), run.Records)),
	}
	if run.HasRows {
		p.Dense = min(run.Plan.Dense, window)
	}
	c := r.cost()
	objects := perRecord * int64(min(p.Records, window/2))
	for p.Threads = r.Threads; ; p.Threads-- {
		for _, p.AtOnce = range []int{groupsAtOnce(p.Threads, window), 1} {
			ofRows := int64(p.AtOnce) * (int64(p.Dense) + c.denseBundle(p.Dense))
			p.Need = Program + held + max(c.groups(p, p.Block, objects), ofRows)
			if r.Memory == 0 || p.Need <= r.Memory {
				return p
			}
		}
		if p.Threads == 1 {
			return p
		}
	}
}

// groupsAtOnce returns how many groups are worth coding side by side.
func groupsAtOnce(threads, window int) int { return max(1, min(threads, DefaultWindow/window)) }

func (r Request) fits(p Plan) bool { return r.Memory == 0 || r.need(p) <= r.Memory }

// fit makes a plan for one thread smaller until it fits, with so much memory for a block of proteins.
func (r Request) fit(p Plan, block int64) Plan {
	// largest steps down from a size to one that passes a test.
	largest := func(size int, ok func(size int) bool) int {
		for size > leastWindow && !ok(size) {
			size = max(size-size/16, leastWindow)
		}
		return size
	}
	// Few inputs come near the limits on records and lines, so those get little.
	p.Records = int(min(int64(p.Records), max(r.Memory/5/perRecord, leastWindow/2)))
	p.Lines = int(min(int64(p.Lines), max(r.Memory/5/perLine, leastWindow/16)))
	c := r.cost()
	p.Dense = largest(p.Dense, func(size int) bool { return c.dense.Of(size) <= (r.Memory-Program)/2 })
	p.Block = largest(p.AlignedWindow, func(size int) bool { return c.proteins.Of(size) <= block })
	if r.fast() { // a segment is one block
		p.Shrunk = p.Block < p.Window
		p.Window = min(p.Window, p.Block)
		p.AlignedWindow = min(p.AlignedWindow, p.Block)
	}
	p.Dense = min(p.Dense, p.Block) // or an alignment would be coded as proteins
	within := func(size, threads int) Plan {
		q := p
		q.Window = min(p.Window, size)
		q.AlignedWindow = size
		q.Dense = min(p.Dense, size)
		q.Block = min(p.Block, size)
		q.Threads = threads
		return q
	}
	size := largest(p.AlignedWindow, func(size int) bool { return r.fits(within(size, 1)) })
	// A window that must shrink anyway leaves room for a second thread, if that costs little.
	shared := largest(size, func(size int) bool { return r.fits(within(size, 2)) })
	if size < p.Window && shared > size/2 {
		size = shared
	}
	p.Shrunk = p.Shrunk || size < p.Window
	return within(size, 1)
}

// Program is the memory that is not the work's: the code and its trained tables.
const Program = 24 << 20

const (
	perRecord = 320
	perLine   = 1100 // with its row, or half a family
)

func (r Request) fast() bool { return r.Level == 1 || r.Method == segment.MethodCAD }

// need returns about the most memory that a plan takes in either direction.
func (r Request) need(p Plan) int64 {
	c := r.cost()
	block := cmp.Or(p.Block, p.AlignedWindow)
	window := int64(p.AlignedWindow)
	records := perRecord * int64(min(p.Records, p.AlignedWindow/2))
	lines := perLine * int64(min(p.Lines, p.Dense/2))
	objects := max(records, lines)
	decoding := 2*window + objects + max(c.proteins.Of(block), c.dense.Of(p.Dense))

	dense := c.denseBundle(p.Dense)
	encoding := int64(p.AtOnce)*max(c.bundle(p.AlignedWindow, objects), window+dense) + int64(p.Threads)*c.thread(block)
	if p.Ahead {
		encoding += window // the one that is being read
	}
	if p.Ahead && p.Window <= SmallWindow {
		encoding += window // and one that waits
	}
	if r.Long {
		reading := long.SketchMemory + max(2*window, window+dense)
		if p.Window <= SmallWindow {
			reading += int64(p.AtOnce-1) * (window + dense)
		}
		encoding = max(reading, c.groups(p, block, objects))
		decoding += long.GroupBuffers
	}
	return Program + max(encoding, decoding)
}
