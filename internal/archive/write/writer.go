package protzip

import (
	"cmp"
	"io"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/work"
)

// A Writer compresses what is written to it. The archive is complete only after
// Close. A Writer is not safe for concurrent use, and it reads and writes only
// within the calls made on it.
type Writer struct {
	encoder
	splitter parts.Splitter
	out      *sink // where bundles go: the archive, or with Long its spine
	err      error

	buf  []byte // input not yet cut
	need int    // the length at which buf can be cut
	cut  bool   // a bundle has been cut

	queue  *work.Queue[[]*container.Packed] // small bundles under way
	atOnce int
	spare  buffers // their buffers, once done with

	archive  *sink
	long     *longRun // nil without Long
	sketcher *long.Sketcher
}

// A sink writes the segments of one archive, and describes them.
type sink struct {
	*container.Writer
	outline outline
	info    Info
}

func newSink(w io.Writer) *sink { return &sink{Writer: container.NewWriter(w)} }

func (s *sink) emit(p *container.Packed) error {
	if err := s.Write(p); err != nil {
		return err
	}
	// A spine is not whole by itself, and the Reader is the judge of an archive.
	role, _ := s.outline.add(&p.Header)
	s.info.add(&p.Header, role)
	return nil
}

// NewWriter returns a Writer that writes an archive to w. The options may be nil.
func NewWriter(w io.Writer, o *Options) (*Writer, error) {
	o = cmp.Or(o, new(Options))
	z, err := newWriter(o)
	if err != nil {
		return nil, err
	}
	z.archive = newSink(w)
	if !o.Long {
		z.out = z.archive
		return z, nil
	}
	z.long.output = w
	if err := z.beginShard(long.Shard{Shards: 1}); err != nil {
		return nil, err
	}
	return z, nil
}

func newWriter(o *Options) (*Writer, error) {
	params, plan, err := o.resolve()
	if err != nil {
		return nil, err
	}
	w := &Writer{
		encoder:  encoder{params, o.Shard, o.Verify, o.Memory},
		splitter: parts.Splitter{Window: plan.Window, AlignedWindow: plan.AlignedWindow, Dense: plan.Dense, Records: plan.Records, Lines: plan.Lines, Parts: min(2*plan.Records, parts.MaxParts)},
		atOnce:   plan.AtOnce,
		queue:    work.NewQueue[[]*container.Packed](plan.AtOnce),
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
	w.out = newSink(w.sketcher.Bundles())
	return nil
}

// Write takes p into the archive. It may return before anything is written.
func (w *Writer) Write(p []byte) (int, error) {
	n := 0
	for w.err == nil && n < len(p) {
		copied := copy(w.room(), p[n:])
		n += copied
		w.took(copied)
	}
	return n, w.err
}

// ReadFrom takes the rest of r into the archive, reading straight into the
// Writer's buffer. An error from r ends the Writer as Abort does, so that Close
// cannot finish an archive that lacks part of its input.
func (w *Writer) ReadFrom(r io.Reader) (int64, error) {
	var total int64
	for w.err == nil {
		n, err := r.Read(w.room())
		total += int64(n)
		if w.took(n); err == io.EOF {
			break
		} else if err != nil {
			w.fail(err)
		}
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
	if len(w.buf) == cap(w.buf) {
		size := max(16*cap(w.buf), 64<<10)
		if w.cut || size > smallSegment || size > w.need/2 {
			size = w.need + w.need/slack
		}
		w.buf = append(heap.Make[byte](size)[:0], w.buf...)
	}
	return w.buf[len(w.buf):min(cap(w.buf), w.need)]
}

// took accounts for n bytes put in the room.
func (w *Writer) took(n int) {
	if w.buf = w.buf[:len(w.buf)+n]; len(w.buf) >= w.need {
		w.try(func() error { return w.cutBundles(false) })
	}
}

// try runs a step unless the Writer has ended, and ends it if the step fails or panics.
func (w *Writer) try(step func() error) {
	if w.err == nil {
		if err := work.Guard(step); err != nil {
			w.fail(err)
		}
	}
}

// cutBundles compresses as much of the buffer as can be cut.
func (w *Writer) cutBundles(atEOF bool) error {
	for {
		var b parts.Bundle
		if b, w.need = w.splitter.Next(w.buf, atEOF); w.need > 0 {
			return nil
		}
		t, err := w.prepare(w.buf[:b.Size:b.Size], b, b.Last && !w.cut, w.sketcher)
		if err != nil {
			return err
		}
		// A short bundle, such as a title, is not worth a buffer of its own.
		if w.cut = true; t.alone || w.splitter.Window > smallSegment || w.atOnce == 1 || b.Size < len(w.buf)/slack || w.sketcher != nil && len(t.piles[0].Text) == 0 {
			err = w.encodeNow(t)
		} else {
			err = w.encodeLater(t)
		}
		if err != nil || b.Last {
			return err
		}
	}
}

// encodeNow compresses and writes a bundle with all the threads.
func (w *Writer) encodeNow(t *task) error {
	if err := w.queue.Drain(0, w.emit); err != nil {
		return err
	}
	packed, err := w.encode(t, w.params.Threads)
	if err == nil {
		err = w.emit(packed)
	}
	if err != nil || t.Last {
		return err
	}
	if t.Size < len(w.buf)/slack {
		w.buf = w.buf[t.Size:]
	} else {
		w.buf = w.buf[:copy(w.buf, w.buf[t.Size:])]
	}
	if t.Size > smallSegment {
		heap.Collect() // so that the next bundle starts from the heap that this one did
	}
	return nil
}

// encodeLater hands the buffer to a goroutine and goes on in another.
func (w *Writer) encodeLater(t *task) error {
	// One bundle more than there are threads keeps them busy during reads and writes.
	if err := w.queue.Drain(w.atOnce, w.emit); err != nil {
		return err
	}
	buf := w.buf
	if w.buf = w.spare.get(); w.buf == nil && !t.Last {
		w.buf = heap.Make[byte](w.splitter.Window + w.splitter.Window/slack + parts.BlockSize)
	}
	w.buf = append(w.buf[:0], buf[t.Size:]...)
	w.queue.Start(func() ([]*container.Packed, error) {
		defer w.spare.put(buf)
		return w.encode(t, 1)
	})
	return nil
}

func (w *Writer) emit(bundle []*container.Packed) error {
	for _, p := range bundle {
		if err := w.out.emit(p); err != nil {
			return err
		}
	}
	return nil
}

// fail ends the Writer with err, unless it has ended, and waits for its goroutines.
func (w *Writer) fail(err error) {
	w.queue.Stop()
	if w.long != nil {
		w.long.Close()
	}
	w.spare.idle, w.buf, w.sketcher = nil, nil, nil
	w.err = cmp.Or(w.err, err)
}

// flush compresses what is left of the input.
func (w *Writer) flush() error {
	if err := w.cutBundles(true); err != nil {
		return err
	}
	if err := w.queue.Drain(0, w.emit); err != nil || w.sketcher == nil {
		return err
	}
	w.spare.idle, w.buf = nil, nil
	return w.sketcher.Finish()
}

// Close compresses what is left and ends the archive. It does not close the
// underlying writer. Closing again returns the same result.
func (w *Writer) Close() error {
	if w.try(w.flush); w.long != nil {
		w.try(func() error { return w.long.finish(w.archive) })
	}
	if w.fail(errClosed); w.err == errClosed {
		return nil
	}
	return w.err
}

// Abort stops the Writer without ending the archive, so that a Reader reports what
// was written as truncated. After Close it does nothing, so it suits a defer.
func (w *Writer) Abort() { w.fail(errAborted) }

// Info describes what has been written: after Close, the whole archive.
func (w *Writer) Info() Info { return w.archive.info.clone() }

// Pass names the pass that Close is making over the temporary files of Long, such as
// "grouping", and says how far it has come. The name is empty until the input has ended.
// Unlike the other methods, Pass may be called from any goroutine.
func (w *Writer) Pass() (name string, done, total int64) {
	if w.long == nil {
		return "", 0, 0
	}
	return w.long.Progress.Now()
}
