// Package budget chooses how much input is coded at a time, and on how many threads, so
// that both compressing it and decoding its archive fit a memory limit.
package budget

import (
	"cmp"

	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/long"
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

	// SmallWindow is the largest whose bundles are coded several at a time. Larger ones are
	// coded one at a time, with all the threads inside.
	SmallWindow = 16 << 20

	// leastWindow is the smallest that a memory limit may choose.
	leastWindow = 64 << 10
)

// A Request is what the user has chosen. Any field may be 0.
type Request struct {
	Level, Threads int
	Window, Memory int64
	Codec          string
	Long           bool
}

// A Plan is how to compress. Its windows never depend on the threads.
type Plan struct {
	Window        int // the most input in a bundle, or in a group
	AlignedWindow int // likewise, for alignments and tars; at least Window
	Dense         int // the most of a bundle that may make a single block: all but ordinary proteins
	Objects       int // the most records in a bundle, and the most lines of its families
	Threads       int
	AtOnce        int // the bundles or groups that are coded side by side

	Shrunk bool  // the limit has made the window smaller
	Need   int64 // about the most memory that it takes
}

// Plan fits the request to its limit: first with fewer threads, and then with a smaller
// window. If even that fails, the plan's Need is above the limit.
func (r Request) Plan() Plan {
	p := Plan{Window: int(cmp.Or(r.Window, DefaultWindow)), Objects: detect.MaxUnits, Threads: 1, AtOnce: 1}
	if r.Window == 0 && r.Long {
		p.Window = LongWindow
	} else if r.Window == 0 && r.fast() {
		p.Window, p.AlignedWindow = fastWindow, fastAlignedWindow
	}
	p.AlignedWindow = max(p.AlignedWindow, p.Window)
	p.Dense = p.AlignedWindow
	fits := func(need int64) bool { return r.Memory == 0 || need <= r.Memory }
	// Objects are limited first, as few inputs come near the limit.
	for p.Objects > leastWindow/16 && !fits(8*int64(p.Objects)*perObject) {
		p.Objects -= p.Objects / 8
	}
	for p.Window > leastWindow && !fits(r.need(Plan{Window: p.Window, AlignedWindow: p.Window, Dense: p.Window / 32, Objects: p.Objects, Threads: 1, AtOnce: 1})) {
		p.Window, p.Shrunk = p.Window-p.Window/8, true
		p.AlignedWindow, p.Dense = p.Window, p.Window
	}
	for p.Dense > leastWindow && !fits(r.need(p)) {
		p.Dense -= p.Dense / 8
		p.AlignedWindow = max(p.Window, p.Dense)
	}
	for threads := r.Threads; threads > 1; threads-- {
		wider := p
		if wider.Threads = threads; r.Long {
			wider.AtOnce = max(1, min(threads, DefaultWindow/p.Window))
		} else if p.Window <= SmallWindow {
			wider.AtOnce = threads
		}
		if !fits(r.need(wider)) {
			wider.AtOnce = 1
		}
		if fits(r.need(wider)) {
			p = wider
			break
		}
	}
	p.Need = r.need(p)
	return p
}

// A cost is what a level's codecs take, in the costlier direction.
type cost struct {
	fixed   int64 // the program and the trained tables
	protein int64 // for each byte of proteins
	dense   int64 // for each byte of anything else
	thread  int64 // for each thread: its tables, and a block of proteins
}

// perObject is what a record takes, or a line of a family and its row.
const perObject = 640

func (r Request) fast() bool { return r.Level == 1 || r.Codec == "cad" }

func (r Request) cost() cost {
	switch {
	case r.fast():
		return cost{24 << 20, 7, 12, 8 << 20}
	case r.Level < 7:
		return cost{32 << 20, 4, 12, 48 << 20}
	case r.Level < 9:
		return cost{32 << 20, 5, 12, 96 << 20}
	}
	return cost{32 << 20, 20, 20, 160 << 20}
}

// need returns about the most memory that a plan takes in either direction.
func (r Request) need(p Plan) int64 {
	c := r.cost()
	window, dense := int64(p.Window), int64(min(p.Dense, p.AlignedWindow))
	// The tables grow with the text up to their full size.
	tables := min(c.thread, 64*max(window, dense))
	bundle := max(c.protein*window, c.dense*dense+2*int64(p.AlignedWindow)) + perObject*min(int64(p.Objects), max(window, dense)/2)
	need := c.fixed + int64(p.AtOnce)*bundle + int64(p.Threads)*tables
	if p.AtOnce > 1 {
		need += 2 * int64(p.AlignedWindow) // one being read, and one waiting
	}
	if r.Long {
		return max(need+long.Memory/2, c.fixed+long.Memory+2*window)
	}
	return need
}
