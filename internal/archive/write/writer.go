// Package write makes archives: windows of input go in, and segments come out.
package write

import (
	"cmp"
	"errors"
	"io"
	"math"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/budget"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/work"
)

var errAborted = errors.New("protzip: use after Abort")

// A Writer compresses what is written to it. The root package's documents its methods.
type Writer struct {
	encoder
	splitter parts.Splitter
	out      *sink // where bundles go: the archive, or with Long a work file
	err      error

	buf  []byte // input not yet cut
	need int    // the length at which buf can be cut
	cut  bool   // a bundle has been cut

	queue       *work.Queue[[]*container.Packed] // bundles under way
	atOnce      int
	ahead, slow bool        // the plan allows a bundle to be read while others are coded; the source is Slow
	spare       work.Spares // their buffers, once done with

	archive  *sink
	long     *longRun // nil without Long
	sketcher *long.Sketcher
}

// NewWriter returns a Writer that writes an archive to dst.
func NewWriter(dst io.Writer, o Options) (*Writer, error) {
	w, err := newWriter(o)
	if err != nil {
		return nil, err
	}
	w.archive = newSink(dst, o.Shard)
	if !o.Long {
		w.out = w.archive
		return w, nil
	}
	w.long.output = dst
	if err := w.beginShard(long.Shard{Shards: 1}); err != nil {
		return nil, err
	}
	return w, nil
}

func newWriter(o Options) (*Writer, error) {
	params, plan, err := o.resolve()
	if err != nil {
		return nil, err
	}
	w := &Writer{
		encoder: encoder{params: params, shard: o.Shard, verify: o.Verify, memory: o.Memory},
		splitter: parts.Splitter{
			Window: plan.Window, AlignedWindow: plan.AlignedWindow, Dense: plan.Dense,
			Records: plan.Records, Lines: plan.Lines, Parts: min(2*plan.Records, parts.MaxParts),
		},
		atOnce: plan.AtOnce,
		ahead:  plan.Ahead,
		queue:  work.NewQueue[[]*container.Packed](plan.AtOnce),
	}
	if o.Long {
		w.long = &longRun{Work: long.Work{Dir: o.TempDir, Threads: plan.Threads}, encoder: w.encoder, plan: plan, window: o.Window}
	}
	_, w.need = w.splitter.Next(nil, false)
	return w, nil
}

// beginShard sends the input to the first stage of a long run.
func (w *Writer) beginShard(shard long.Shard) (err error) {
	if w.sketcher, err = w.long.sketch(shard); err != nil {
		w.fail(err)
		return err
	}
	w.out = newWorkSink(w.sketcher.Bundles())
	return nil
}

func (w *Writer) Write(p []byte) (int, error) {
	n := 0
	for w.err == nil && n < len(p) {
		copied := copy(w.room(), p[n:])
		n += copied
		w.took(copied)
	}
	return n, w.err
}

// A File is a source for ReadFrom that is one of several files. No record or family goes on
// from its end into what is written next, even if it lacks its last newline.
type File struct{ io.Reader }

// A Slow is a source for ReadFrom that takes long enough to be worth reading beside the coding, such
// as a pipe or compressed data.
type Slow struct{ io.Reader }

// ReadFrom reads straight into the Writer's buffer. An error from r ends the Writer.
func (w *Writer) ReadFrom(r io.Reader) (int64, error) {
	_, w.slow = r.(Slow)
	var total int64
	for w.err == nil {
		n, err := r.Read(w.room())
		total += int64(n)
		w.took(n)
		if err == io.EOF {
			break
		} else if err != nil {
			w.fail(err)
		}
	}
	if _, isFile := r.(File); isFile {
		w.splitter.EndFile(len(w.buf))
	}
	return total, w.err
}

// A buffer is longer than the window by one part in slack. After a bundle that is shorter
// than that, the rest of the input stays where it is.
const slack = 16

// room returns the buffer's free space. The buffer grows in long strides, the last
// of them from a small segment's size to the whole window: memory that is never
// touched costs nothing, and copies do.
func (w *Writer) room() []byte {
	const firstSize, stride = 64 << 10, 16
	if len(w.buf) == cap(w.buf) {
		size := max(stride*cap(w.buf), firstSize)
		if w.cut || size > min(budget.SmallWindow, w.need/2) {
			size = w.need + w.need/slack
		}
		w.buf = append(heap.Bytes(size)[:0], w.buf...)
	}
	return w.buf[len(w.buf):min(cap(w.buf), w.need)]
}

// took accounts for n bytes put in the room.
func (w *Writer) took(n int) {
	w.buf = w.buf[:len(w.buf)+n]
	if len(w.buf) >= w.need {
		w.try(func() error { return w.cutBundles(false) })
	} else if w.cut { // what is ready need not wait for a slow source to fill a window
		w.try(func() error { return w.queue.Drain(math.MaxInt, w.out.emitAll) })
	}
}

// try runs a step unless the Writer has ended, and ends it if the step fails or panics.
func (w *Writer) try(step func() error) {
	if w.err != nil {
		return
	}
	if err := work.Guard(step); err != nil {
		w.fail(err)
	}
}

// cutBundles compresses as much of the buffer as can be cut.
func (w *Writer) cutBundles(atEOF bool) error {
	for {
		b, need := w.splitter.Next(w.buf, atEOF)
		w.need = need
		if need > 0 {
			return nil
		}
		t, err := w.prepare(w.buf[:b.Size:b.Size], b, b.Last && !w.cut, w.sketcher)
		if err != nil {
			return err
		}
		w.cut = true
		if w.goesBesideOthers(t) {
			err = w.encodeLater(t)
		} else {
			err = w.encodeNow(t)
		}
		if err != nil || b.Last {
			return err
		}
	}
}

// goesBesideOthers reports whether a bundle is worth a buffer and a goroutine of its own.
func (w *Writer) goesBesideOthers(t *task) bool {
	// With fewer threads, reading a file is too small a part of the time to repay a second large buffer.
	const manyThreads = 4
	worthABuffer := w.hasSmallWindow() || w.slow || w.params.Threads >= manyThreads
	allPooled := w.sketcher != nil && len(t.piles[0].Text) == 0
	return w.ahead && worthABuffer && !t.alone && !w.isShort(t) && !allPooled
}

func (w *Writer) hasSmallWindow() bool { return w.splitter.Window <= budget.SmallWindow }

// isShort reports whether a bundle, such as a title, fits in the buffer's slack.
func (w *Writer) isShort(t *task) bool { return t.Size < len(w.buf)/slack }

// encodeNow compresses and writes a bundle with all the threads.
func (w *Writer) encodeNow(t *task) error {
	if err := w.queue.Drain(0, w.out.emitAll); err != nil {
		return err
	}
	packed, err := w.encode(t, w.params.Threads)
	if err != nil {
		return err
	}
	if err := w.out.emitAll(packed); err != nil || t.Last {
		return err
	}
	if w.isShort(t) {
		w.buf = w.buf[t.Size:]
	} else {
		w.buf = w.buf[:copy(w.buf, w.buf[t.Size:])]
	}
	t.collect()
	return nil
}

// collect follows the coding of a task, so that the next starts from the heap that this one did.
func (t *task) collect() {
	if t.Size > budget.SmallWindow && !t.Last {
		heap.Collect()
	}
}

// encodeLater hands the buffer to a goroutine and goes on in another.
func (w *Writer) encodeLater(t *task) error {
	others := w.atOnce - 1 // that may still be under way
	threads := (w.params.Threads + w.atOnce - 1) / w.atOnce
	if w.hasSmallWindow() {
		others++ // one more than there are threads keeps them busy during reads and writes
		threads = 1
	}
	if err := w.queue.Drain(others, w.out.emitAll); err != nil {
		return err
	}
	full, next := w.buf, w.spare.Get()
	if next == nil && !t.Last {
		next = heap.Bytes(w.splitter.Window + w.splitter.Window/slack + parts.BlockSize)
	}
	w.buf = append(next[:0], full[t.Size:]...)
	w.queue.Start(func() ([]*container.Packed, error) {
		defer w.spare.Put(full)
		defer t.collect()
		return w.encode(t, threads)
	})
	return nil
}

// fail ends the Writer with err, unless it has ended, and waits for its goroutines.
func (w *Writer) fail(err error) {
	w.queue.Stop()
	if w.sketcher != nil {
		w.sketcher.Stop()
	}
	if w.long != nil {
		w.long.Close()
	}
	w.dropBuffers()
	w.sketcher = nil
	w.err = cmp.Or(w.err, err)
}

func (w *Writer) dropBuffers() {
	w.spare.Clear()
	w.buf = nil
}

// flush compresses what is left of the input.
func (w *Writer) flush() error {
	if err := w.cutBundles(true); err != nil {
		return err
	}
	if err := w.queue.Drain(0, w.out.emitAll); err != nil || w.sketcher == nil {
		return err
	}
	w.dropBuffers()
	return w.sketcher.Finish()
}

// Close compresses what is left and ends the archive.
func (w *Writer) Close() error {
	w.try(w.flush)
	if w.long != nil {
		w.try(func() error { return w.long.finish(w.archive) })
	}
	w.fail(archive.ErrClosed)
	if w.err == archive.ErrClosed {
		return nil
	}
	return w.err
}

// Abort stops the Writer without ending the archive.
func (w *Writer) Abort() { w.fail(errAborted) }

// Contents describe what has been written.
func (w *Writer) Contents() *layout.Contents { return &w.archive.contents }

// Pass says how far Close has come with the stages of Long. It is safe for concurrent use.
func (w *Writer) Pass() (name string, done, total int64) {
	if w.long == nil {
		return "", 0, 0
	}
	return w.long.Progress.Now()
}
