// Package stream reads an archive from start to end: in the order of the input, as it is
// stored, unit by unit, or salvaging what damage has left.
package stream

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/budget"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// A Decoder gives a text with one unit for each unit of a segment's block. It may reuse buf.
type Decoder func(s *layout.Segment, block int, src container.Source, threads int, buf []byte) (segment.Text, error)

// A view is what a pipeline decodes.
type view struct {
	decode Decoder
	// whole says that every section is checked, and every block decoded to its text.
	// Otherwise only segments with records or families are, and decode minds the memory limit.
	whole bool
}

var wholeText = view{(*layout.Segment).Text, true}

// A pipeline takes segments in order and decodes them ahead of its consumer. It uses its
// feed only on the consumer's goroutine, and its own goroutines wait for nothing but each
// other, so they end whether or not anyone waits for them.
type pipeline struct {
	feed   feed
	limits archive.Limits
	view   view

	waiting *decoding   // read as far as its header, with no room yet for more
	queue   []*decoding // started, and not yet handed out
	lent    []*decoding // handed out
	ended   bool        // the last of the queue is the last there is
	warm    bool        // a segment has been handed out

	bundleNeed layout.Need // of the bundle being read, so far
	poolHeld   int64

	slots   chan struct{} // holds a token for each block being decoded
	stopped atomic.Bool
	running sync.WaitGroup

	bodies, texts work.Spares // reused among small segments
}

func newPipeline(f feed, limits archive.Limits, v view) *pipeline {
	return &pipeline{feed: f, limits: limits, view: v, slots: make(chan struct{}, limits.Threads)}
}

// read takes the next header. A segment that does not fit beside the rest of its bundle
// becomes an error.
func (p *pipeline) read() *decoding {
	d := p.feed.next()
	if d.Segment == nil {
		return d
	}
	if d.Pile == 0 {
		p.bundleNeed = layout.Need{}
	}
	p.bundleNeed = p.bundleNeed.Plus(d.Need())
	p.poolHeld = 0
	if d.Pool.Groups > 0 {
		p.poolHeld = long.RestorerMemory(d.Pool)
	}
	err := p.limits.Afford("a segment", p.poolHeld+p.bundleNeed.With(1))
	if err != nil && p.view.whole {
		return &decoding{err: err}
	}
	return d
}

// next returns the next bundle's segments, or the next segment that is in none. They
// are valid until the following call. After damage, some of a bundle may be missing.
// The last has no Segment, and an error that is io.EOF if all went well.
func (p *pipeline) next() []*decoding {
	p.release()
	for {
		p.fill()
		d := p.queue[0]
		if len(p.lent) > 0 && d.bundle() != p.lent[0].bundle() {
			return p.lent
		}
		p.queue[0] = nil
		p.queue = p.queue[1:]
		p.lent = append(p.lent, d)
		p.warm = true
		if d.Segment == nil || d.EndsBundle() {
			return p.lent
		}
	}
}

// nextWhole is next for a consumer that stops at the first error, which may be io.EOF.
func (p *pipeline) nextWhole() (segments []*decoding, end int64, err error) {
	segments = p.next()
	d := segments[0]
	if b := d.bundle(); b != nil && len(segments) < len(b.Piles) {
		d = p.next()[0] // only an error cuts a bundle short
	}
	return segments, d.end, d.err
}

// fill starts as many segments as there is room for, and at least one.
func (p *pipeline) fill() {
	for p.wantsMore() {
		if p.waiting == nil {
			p.waiting = p.read()
		}
		d := p.waiting
		if len(p.queue) > 0 && !p.hasRoom(d) {
			return
		}
		p.waiting = nil
		p.queue = append(p.queue, d)
		p.start(d)
	}
}

func (p *pipeline) wantsMore() bool {
	switch {
	case p.ended:
		return false
	case len(p.queue) == 0:
		return true
	}
	// The first segment is handed out before a second is read, so that the start of
	// the text does not wait on a slow source.
	return p.warm && len(p.queue) <= p.limits.Threads && !p.queue[0].isLarge()
}

// hasRoom reports whether d may be decoded beside the segments that are under way.
func (p *pipeline) hasRoom(d *decoding) bool {
	need := layout.Need{Held: p.poolHeld}
	blocks, size := 0, 0
	for _, q := range slices.Concat(p.lent, p.queue, []*decoding{d}) {
		if q.Segment != nil {
			need = need.Plus(q.Need())
			blocks += len(q.Blocks)
			size += q.Size
		}
	}
	threads := p.limits.Threads
	mostText := max(budget.DefaultWindow, (threads+1)*budget.SmallWindow)
	return !d.isLarge() && size <= mostText && need.With(min(blocks, threads)) <= p.limits.Memory
}

// release takes back the memory of the segments that were handed out.
func (p *pipeline) release() {
	large := false
	for _, d := range p.lent {
		if d.Segment != nil {
			large = large || d.isLarge()
			p.recycle(d)
		}
	}
	p.lent = nil
	if large && p.hasAnother() {
		heap.Collect() // so that the next segment starts from the heap that this one did
	}
}

func (p *pipeline) recycle(d *decoding) {
	d.wait()
	if !d.isLarge() {
		for i := range d.blocks {
			p.texts.Put(d.blocks[i].text.Data)
		}
		p.bodies.Put(d.body)
	}
	d.source, d.body, d.blocks, d.order = nil, nil, nil, nil
}

// hasAnother reports whether a segment is still to be handed out.
func (p *pipeline) hasAnother() bool {
	if p.waiting == nil && !p.ended {
		p.waiting = p.read()
	}
	return len(p.queue) > 0 || p.waiting != nil && p.waiting.Segment != nil
}

// start reads d's body and begins to decode it.
func (p *pipeline) start(d *decoding) {
	p.ended = !p.feed.load(d, p.bodies.Get())
	if d.Segment == nil {
		return
	}
	d.ready = make(chan struct{})
	if !p.view.whole && d.Items() == 0 {
		close(d.ready)
		return
	}
	d.blocks = make([]decodedBlock, len(d.Blocks))
	for i := range d.blocks {
		d.blocks[i].done = make(chan struct{})
	}
	room := p.limits.Memory - p.poolHeld - p.bundleNeed.Held
	threads := int(min(int64(p.limits.Threads), room/max(d.Need().PerBlock, 1)))
	alone := d.isLarge() || d.Last && len(p.queue) == 1 || !p.warm
	p.running.Go(func() {
		// Neither job panics: each runs its decoders under a guard.
		work.Do(threads, 1+len(d.blocks), func(job int) {
			p.slots <- struct{}{}
			defer func() { <-p.slots }()
			if job == 0 {
				p.prepare(d)
			} else {
				p.decode(d, job-1, alone)
			}
		})
	})
}

// prepare checks d's skippable sections, and decodes its order.
func (p *pipeline) prepare(d *decoding) {
	defer close(d.ready)
	if p.view.whole {
		d.indexErr = d.CheckSkippable(d.source)
		d.directoryErr = d.CheckTrailer(d.source)
	}
	d.orderErr = work.Guard(func() (err error) {
		d.order, err = d.Order(d.source)
		return err
	})
}

var errStopped = errors.New("the reading was stopped")

// decode decodes block i. In a segment that is decoded alone, a block gets its
// share of the threads, so that one huge family still uses them all.
func (p *pipeline) decode(d *decoding, i int, alone bool) {
	b := &d.blocks[i]
	defer close(b.done)
	if p.stopped.Load() {
		b.err = errStopped
		return
	}
	threads := 1
	if alone {
		threads = int((int64(p.limits.Threads)*int64(d.Blocks[i].Size)-1)/int64(d.Size) + 1)
	}
	var buf []byte
	if !d.isLarge() {
		buf = p.texts.Get()
	} else if p.view.whole {
		buf = heap.Bytes(d.Blocks[i].Size) // with no room to spare, since it is not used again
	}
	b.err = work.Guard(func() (err error) {
		b.text, err = p.view.decode(d.Segment, i, d.source, threads, buf)
		return err
	})
}

// stop waits for the goroutines, which skip what they have not begun.
func (p *pipeline) stop() {
	p.stopped.Store(true)
	p.running.Wait()
}
