package main

import (
	"io"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
)

// A progress shows on a terminal how much of an input has been read. Coding goes on
// after the last read, for long at the higher levels, so the bar then gives way to
// a spinner and does not sit at 100%. A nil *progress shows nothing, and leaves
// the input unwrapped.
type progress struct {
	terminal io.Writer
	label    string
	source   io.Reader
	total    int64 // or -1
	read     atomic.Int64
	pass     string // the name of the one that reads the input, if there are others
	passes   func() (name string, done, total int64)
	done     chan struct{}
	drawing  sync.WaitGroup
}

// showsProgress reports whether a bar is wanted, and has a terminal to itself.
func (b *batch) showsProgress(out *output) bool {
	if b.noProgress || !b.reportsOn(out) {
		return false
	}
	return isTerminal(b.stderr) && !isTerminal(out.writer)
}

func (b *batch) newProgress(in *input, out *output) *progress {
	if !b.showsProgress(out) {
		return nil
	}
	const labelWidth = 24 // leaves room for the bar in 80 columns
	label := []rune(filepath.Base(in.name))
	if len(label) > labelWidth {
		label = append(label[:labelWidth-3], '.', '.', '.')
	}
	return &progress{terminal: b.stderr, label: string(label)}
}

// follow returns a reader that counts what is taken from source.
func (p *progress) follow(source io.Reader, total int64) io.Reader {
	if p == nil {
		return source
	}
	p.source, p.total = source, total
	return p
}

// followPasses names the pass that reads the input, and shows those that come after it.
func (p *progress) followPasses(first string, later func() (name string, done, total int64)) {
	if p != nil {
		p.pass, p.passes = first, later
	}
}

// now returns the pass under way. Its total is -1 if a spinner should show.
func (p *progress) now() (name string, done, total int64) {
	if p.passes != nil {
		name, done, total = p.passes()
	}
	if name == "" {
		name, done, total = p.pass, p.read.Load(), p.total
	}
	if done >= total {
		total = -1
	}
	return name, done, total
}

func (p *progress) Read(buf []byte) (int, error) {
	n, err := p.source.Read(buf)
	p.read.Add(int64(n))
	return n, err
}

func (p *progress) start() {
	if p == nil {
		return
	}
	pass, _, total := p.now()
	bar := p.newBar(pass, total)
	p.done = make(chan struct{})
	p.drawing.Go(func() {
		ticks := time.NewTicker(100 * time.Millisecond)
		defer ticks.Stop()
		for {
			select {
			case <-p.done:
				bar.Clear()
				return
			case <-ticks.C:
			}
			name, done, goal := p.now()
			if name != pass || goal != total {
				bar.Clear()
				bar, pass, total = p.newBar(name, goal), name, goal
			}
			bar.Set64(done)
			bar.RenderBlank() // Set64 draws only when the percentage moves
		}
	})
}

func (p *progress) newBar(pass string, total int64) *progressbar.ProgressBar {
	label := p.label
	if pass != "" {
		label += ": " + pass
	}
	return progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(p.terminal),
		progressbar.OptionSetDescription(label),
		progressbar.OptionSetWidth(20),
		progressbar.OptionShowBytes(total > 0 && pass == ""),
		progressbar.OptionSetRenderBlankState(true),
	)
}

// stop erases the bar, until the next start.
func (p *progress) stop() {
	if p != nil && p.done != nil {
		close(p.done)
		p.drawing.Wait()
		p.done = nil
	}
}
