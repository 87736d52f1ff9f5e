package protzip

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// A pipeline reads segments in order and decodes them ahead of its consumer. It
// reads only on the consumer's goroutine, and its own goroutines only compute, so
// they end whether or not anyone waits for them. Its consumer uses only its methods.
type pipeline struct {
	options  ReaderOptions
	scanner  *container.Scanner
	outline  outline
	tolerant bool // go on past damage
	damaged  bool // and there has been some, which explains any bundle or pool that is not whole

	waiting *decoding   // read as far as its header, with no room yet for more
	queue   []*decoding // started, and not yet handed out
	lent    []*decoding // handed out
	ended   bool        // the last of the queue is the last there is
	warm    bool        // a segment has been handed out

	bundleHeld, bundleWork int64 // the memory of the bundle being scanned, so far
	poolHeld               int64

	slots   chan struct{} // holds a token for each block being decoded
	stopped atomic.Bool
	running sync.WaitGroup

	bodies, texts buffers // reused among small segments
}

// A decoding is a segment on its way to text, or the error that took its place.
type decoding struct {
	*container.Header // nil if there is no segment
	role
	err error // with a Header, the segment is out of place or cut short
	end int64 // without a Header, the offset at which reading goes on, or ended

	body   []byte
	blocks []decodedBlock
	done   chan struct{} // closed when the fields below are set

	layout             *layout
	orderErr, indexErr error
}

type decodedBlock struct {
	done chan struct{}
	text segment.Text
	err  error
}

// block waits for block i.
func (d *decoding) block(i int) (segment.Text, error) {
	<-d.blocks[i].done
	return d.blocks[i].text, d.blocks[i].err
}

// unit returns the text of the unit at a position, or nil if its block is lost.
func (d *decoding) unit(position int) []byte {
	block, rank := d.layout.at(position)
	return d.piece(piece{block: block, rank: rank})
}

// piece returns nil if the block is lost. It follows wait.
func (d *decoding) piece(p piece) []byte {
	if b := &d.blocks[p.block]; b.err == nil {
		return p.of(b.text)
	}
	return nil
}

// wait waits for all of the segment, and returns its first damage.
func (d *decoding) wait() error {
	<-d.done
	first := cmp.Or(d.indexErr, d.orderErr)
	for i := range d.blocks {
		_, err := d.block(i)
		first = cmp.Or(first, err)
	}
	return first
}

// large reports whether the segment is decoded with no other ahead of it. Groups of the
// usual size overlap, so that writing one out leaves no core idle.
func (d *decoding) large() bool {
	return d.Header != nil && d.Size > smallSegment && (d.group == nil || d.Size > longWindow)
}

// newPipeline reads the first header. It fails if there is none, unless it is tolerant
// and a later one shows the input to be a damaged archive.
func newPipeline(r io.Reader, o ReaderOptions, tolerant bool) (*pipeline, error) {
	p := &pipeline{options: o, scanner: container.NewScanner(r), tolerant: tolerant, slots: make(chan struct{}, o.Threads)}
	p.waiting = p.scan()
	first := p.waiting.err
	if !tolerant {
		return p, first
	} else if !errors.Is(first, ErrNotArchive) {
		return p, nil
	}
	// The file may be an archive whose start was overwritten.
	if err := p.scanner.Resync(); err != nil {
		return nil, err
	}
	p.queue = []*decoding{{err: container.Damage(0, "no segment begins where one should"), end: p.scanner.Offset()}}
	p.damaged = true
	if p.waiting = p.scan(); p.waiting.Header == nil {
		return nil, first
	}
	return p, nil
}

// scan reads the next header.
func (p *pipeline) scan() *decoding {
	h, err := p.scanner.Next()
	p.damaged = p.damaged || err != nil
	if h == nil || err != nil && !p.tolerant {
		return &decoding{err: err, end: p.scanner.Offset()}
	}
	role, misplaced := p.outline.add(h)
	if misplaced != nil && !p.tolerant {
		return &decoding{err: misplaced}
	} else if !p.damaged {
		err, p.damaged = misplaced, misplaced != nil
	}
	if err := p.afford(h, role); err != nil {
		return &decoding{err: err}
	}
	return &decoding{Header: h, role: role, err: err}
}

// afford returns ErrMemory unless a segment fits beside the rest of its bundle.
func (p *pipeline) afford(h *container.Header, r role) error {
	if r.pile == 0 {
		p.bundleHeld, p.bundleWork = tableMemory(r.heading), 0
	}
	if p.poolHeld = 0; p.outline.pool.Groups > 0 {
		p.poolHeld = long.RestorerMemory(p.outline.pool)
	}
	held, perBlock := segmentMemory(h)
	p.bundleHeld, p.bundleWork = p.bundleHeld+held, max(p.bundleWork, perBlock)
	for _, label := range r.places {
		p.bundleWork = max(p.bundleWork, long.PlacesMemory(label))
	}
	return p.options.afford("a segment", p.poolHeld+p.bundleHeld+p.bundleWork)
}

// next returns the next bundle's segments, or the next segment that is in none. They
// are valid until the following call. After damage, some of a bundle may be missing.
// The last has no Header, and an error that is io.EOF if all went well.
func (p *pipeline) next() []*decoding {
	p.release()
	for {
		p.fill()
		d := p.queue[0]
		if len(p.lent) > 0 && d.heading != p.lent[0].heading {
			return p.lent
		}
		p.queue[0], p.queue, p.lent, p.warm = nil, p.queue[1:], append(p.lent, d), true
		if d.heading == nil || d.pile+1 == d.heading.Piles {
			return p.lent
		}
	}
}

// fill starts as many segments as there is room for, and at least one.
func (p *pipeline) fill() {
	// The first segment is handed out before a second is read, so that the start of
	// the text does not wait on a slow source.
	for !p.ended && len(p.queue) <= p.options.Threads && (p.warm || len(p.queue) == 0) {
		if len(p.queue) > 0 && p.queue[0].large() {
			break
		}
		if p.waiting == nil {
			p.waiting = p.scan()
		}
		d := p.waiting
		if len(p.queue) > 0 && !p.hasRoom(d) {
			break
		}
		p.waiting, p.queue = nil, append(p.queue, d)
		p.start(d)
	}
}

// hasRoom reports whether d may be decoded beside the segments that are under way.
func (p *pipeline) hasRoom(d *decoding) bool {
	need, costliest := p.poolHeld, int64(0)
	blocks, size := 0, 0
	for _, q := range slices.Concat(p.lent, p.queue, []*decoding{d}) {
		if q.Header != nil {
			held, perBlock := segmentMemory(q.Header)
			if q.pile == 0 {
				held += tableMemory(q.heading)
			}
			need, costliest, blocks, size = need+held, max(costliest, perBlock), blocks+len(q.Blocks), size+q.Size
		}
	}
	threads := p.options.Threads
	return !d.large() && size <= max(defaultWindow, (threads+1)*smallSegment) &&
		need+costliest*int64(min(blocks, threads)) <= p.options.Memory
}

// release takes back the memory of the segments that were handed out.
func (p *pipeline) release() {
	large := false
	for _, d := range p.lent {
		if d.Header == nil {
			continue
		}
		if d.wait(); d.large() {
			large = true
		} else {
			for i := range d.blocks {
				p.texts.put(d.blocks[i].text.Data)
			}
			p.bodies.put(d.body)
		}
		d.body, d.blocks, d.layout = nil, nil, nil
	}
	if p.lent = nil; !large {
		return
	}
	if p.waiting == nil && !p.ended {
		p.waiting = p.scan()
	}
	if len(p.queue) > 0 || p.waiting != nil && p.waiting.Header != nil {
		heap.Collect() // so that the next segment starts from the heap that this one did
	}
}

// start reads d's body and begins to decode it.
func (p *pipeline) start(d *decoding) {
	if d.Header == nil {
		if p.ended = !p.tolerant || !isDamage(d.err); !p.ended {
			if err := p.scanner.Resync(); err != nil {
				d.err, p.ended = err, true
			}
			d.end = p.scanner.Offset()
		}
		return
	}
	var err error
	if d.body, err = p.scanner.Body(p.bodies.get()); err != nil {
		if p.tolerant && isDamage(err) {
			// Each block that the cut took reports it.
			err, p.damaged = p.scanner.Resync(), true
		}
		if err != nil {
			*d, p.ended = decoding{err: err}, true
			return
		}
	}
	d.done = make(chan struct{})
	d.blocks = make([]decodedBlock, len(d.Blocks))
	for i := range d.blocks {
		d.blocks[i].done = make(chan struct{})
	}
	_, perBlock := segmentMemory(d.Header)
	threads := int(min(int64(p.options.Threads), (p.options.Memory-p.poolHeld-p.bundleHeld)/max(perBlock, 1)))
	alone := d.large() || d.Last && len(p.queue) == 1 || !p.warm
	p.running.Go(func() {
		// Neither job panics: each runs its decoders under a guard.
		work.Do(threads, 1+len(d.blocks), func(job int) {
			p.slots <- struct{}{}
			defer func() { <-p.slots }()
			if job == 0 {
				d.decodeOrder()
			} else {
				p.decode(d, job-1, alone)
			}
		})
	})
}

func (d *decoding) decodeOrder() {
	defer close(d.done)
	src := d.InBody(d.body)
	var owners []uint32
	d.indexErr = d.CheckSkippable(src)
	d.orderErr = work.Guard(func() (err error) { owners, err = d.Owners(src); return err })
	d.layout = newLayout(d.Header, owners)
}

// decode decodes block i. In a segment that is decoded alone, a block gets its
// share of the threads, so that one huge family still uses them all.
func (p *pipeline) decode(d *decoding, i int, alone bool) {
	b := &d.blocks[i]
	defer close(b.done)
	if p.stopped.Load() {
		b.err = errClosed
		return
	}
	threads, size := 1, d.Blocks[i].Size
	if alone {
		threads = int((int64(p.options.Threads)*int64(size)-1)/int64(d.Size) + 1)
	}
	var buf []byte
	if !d.large() {
		buf = p.texts.get()
	}
	b.text, b.err = decodeBlock(d.Header, i, d.InBody(d.body), threads, buf)
}

// stop waits for the goroutines, which skip what they have not begun.
func (p *pipeline) stop() {
	p.stopped.Store(true)
	p.running.Wait()
}

func isDamage(err error) bool {
	_, ok := errors.AsType[*CorruptError](err)
	return ok
}

// buffers is a stack of idle buffers, safe for concurrent use.
type buffers struct {
	mu   sync.Mutex
	idle [][]byte
}

func (b *buffers) put(buf []byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if cap(buf) > 0 {
		b.idle = append(b.idle, buf[:0])
	}
}

func (b *buffers) get() (buf []byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if n := len(b.idle) - 1; n >= 0 {
		buf, b.idle[n], b.idle = b.idle[n], nil, b.idle[:n]
	}
	return buf
}
