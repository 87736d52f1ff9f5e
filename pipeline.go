package protzip

import (
	"errors"
	"io"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// A pipeline reads segments in order and decodes them ahead of its consumer. It
// reads only on the consumer's goroutine, and its own goroutines only compute, so
// they end whether or not anyone waits for them.
type pipeline struct {
	ReaderOptions
	scanner  *container.Scanner
	tolerant bool // go on past damage

	waiting *decoding   // read as far as its header, with no room yet for more
	queue   []*decoding // started, and not yet handed out
	current *decoding   // handed out
	ended   bool        // the last of the queue is the last there is
	warm    bool        // a segment has been handed out

	slots   chan struct{} // holds a token for each block being decoded
	stopped atomic.Bool
	running sync.WaitGroup

	bodies, texts buffers // reused among small segments
}

// A decoding is a segment on its way to text, or the error that took its place.
type decoding struct {
	*container.Header       // nil if there is no segment
	err               error // with a Header, the segment is out of place or cut short
	skipped           int64 // without a Header, the offset at which reading goes on

	body   []byte
	blocks []decodedBlock
	done   chan struct{} // closed when the fields below are set

	owners               []uint32
	orderErr, filtersErr error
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

func (d *decoding) large() bool { return d.Header != nil && d.Size > smallSegment }

func newPipeline(r io.Reader, o ReaderOptions, tolerant bool) *pipeline {
	p := &pipeline{ReaderOptions: o, scanner: container.NewScanner(r), tolerant: tolerant, slots: make(chan struct{}, o.Threads)}
	p.waiting = p.scan()
	return p
}

// scan reads the next header.
func (p *pipeline) scan() *decoding {
	d := new(decoding)
	d.Header, d.err = p.scanner.Next()
	if d.Header != nil && (d.err == nil || p.tolerant) {
		if err := p.affordSegment(d.Header); err != nil {
			return &decoding{err: err}
		}
		return d
	}
	d.Header = nil
	return d
}

// next returns the next segment, which is valid until the following call. The last
// has no Header, and an error that is io.EOF if all went well.
func (p *pipeline) next() *decoding {
	p.release()
	// The first segment is handed out before a second is read, so that the start of
	// the text does not wait on a slow source.
	for !p.ended && len(p.queue) <= p.Threads && (p.warm || len(p.queue) == 0) {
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
	p.current, p.warm = p.queue[0], true
	p.queue[0], p.queue = nil, p.queue[1:]
	return p.current
}

// hasRoom reports whether d may be decoded beside the segments in the queue.
func (p *pipeline) hasRoom(d *decoding) bool {
	var need, costliest int64
	blocks := 0
	for _, q := range append(p.queue, d) {
		if q.Header != nil {
			held, perBlock := segmentMemory(q.Header)
			need, costliest, blocks = need+held, max(costliest, perBlock), blocks+len(q.Blocks)
		}
	}
	return !d.large() && need+costliest*int64(min(blocks, p.Threads)) <= p.Memory
}

// release takes back the memory of the segment that was handed out.
func (p *pipeline) release() {
	d := p.current
	if p.current = nil; d == nil || d.Header == nil {
		return
	}
	<-d.done
	for i := range d.blocks {
		if t, _ := d.block(i); !d.large() {
			p.texts.put(t.Data)
		}
	}
	if !d.large() {
		p.bodies.put(d.body)
		return
	}
	d.body, d.blocks, d.owners = nil, nil, nil
	if p.waiting == nil && !p.ended {
		p.waiting = p.scan()
	}
	if p.waiting != nil && p.waiting.large() {
		runtime.GC() // so that the next segment starts from the heap that this one did
	}
}

// start reads d's body and begins to decode it.
func (p *pipeline) start(d *decoding) {
	if d.Header == nil {
		if p.ended = !p.tolerant || !isDamage(d.err); !p.ended {
			if err := p.scanner.Resync(); err != nil {
				d.err, p.ended = err, true
			}
			d.skipped = p.scanner.Offset()
		}
		return
	}
	var err error
	if d.body, err = p.scanner.Body(p.bodies.get()); err != nil {
		if p.tolerant && isDamage(err) {
			// Each block that the cut took reports it.
			err = p.scanner.Resync()
		}
		if err != nil {
			d.Header, d.err, p.ended = nil, err, true
			return
		}
	}
	d.done = make(chan struct{})
	d.blocks = make([]decodedBlock, len(d.Blocks))
	for i := range d.blocks {
		d.blocks[i].done = make(chan struct{})
	}
	held, perBlock := segmentMemory(d.Header)
	threads := int(min(int64(p.Threads), (p.Memory-held)/max(perBlock, 1)))
	alone := d.large() || d.Last && len(p.queue) == 1 || !p.warm
	p.running.Go(func() {
		work.Do(threads, 1+len(d.blocks), func(job int) {
			p.slots <- struct{}{}
			defer func() { <-p.slots }()
			if job == 0 {
				d.decodeIndex()
			} else {
				p.decode(d, job-1, alone)
			}
		})
	})
}

func (d *decoding) decodeIndex() {
	defer close(d.done)
	src := d.InBody(d.body)
	d.filtersErr = d.CheckFilters(src)
	d.owners, d.orderErr = d.Owners(src)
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
		threads = int((int64(p.Threads)*int64(size)-1)/int64(d.Size) + 1)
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

// A walk visits a segment's units in text order.
type walk struct {
	owners []uint32
	blocks []container.Block
	taken  []int // units visited in each block
	block  int   // without owners, the block being visited
	left   int
}

func newWalk(h *container.Header, owners []uint32) *walk {
	return &walk{owners: owners, blocks: h.Blocks, taken: make([]int, len(h.Blocks)), left: h.Units}
}

// next returns the next unit's block and its number there. Some must be left.
func (w *walk) next() (block, unit int) {
	if w.owners != nil {
		w.block = int(w.owners[len(w.owners)-w.left])
	} else if w.taken[w.block] == w.blocks[w.block].Units {
		w.block++
	}
	w.left--
	w.taken[w.block]++
	return w.block, w.taken[w.block] - 1
}

// unitText returns t's unit i.
func unitText(t segment.Text, i int) []byte {
	var start uint32
	if i > 0 {
		start = t.Ends[i-1]
	}
	return t.Data[start:t.Ends[i]]
}
