package protzip

import (
	"cmp"
	"io"
	"runtime"
	"sync/atomic"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/huge"
)

// A Writer compresses what is written to it. The archive is complete only after
// Close. A Writer is not safe for concurrent use, and it reads and writes only
// within the calls made on it.
type Writer struct {
	encoder
	out    *container.Writer
	cutter detect.Cutter
	info   Info
	err    error

	buf  []byte // input not yet cut
	need int    // the length at which buf can be cut
	cut  bool   // a piece has been cut

	queue   []*encoding   // small segments under way, in order
	slots   chan struct{} // holds a token for each that is running
	spare   buffers       // their buffers, once done with
	stopped atomic.Bool
}

// An encoding is a segment being compressed on a goroutine of its own.
type encoding struct {
	buf    []byte
	done   chan struct{}
	packed *container.Packed
	err    error
}

// NewWriter returns a Writer that writes an archive to w. The options may be nil.
func NewWriter(w io.Writer, o *Options) (*Writer, error) {
	o = cmp.Or(o, new(Options))
	params, cutter, err := o.resolve()
	if err != nil {
		return nil, err
	}
	z := &Writer{
		encoder: encoder{params, o.Shard, o.Verify},
		out:     container.NewWriter(w),
		cutter:  cutter,
		slots:   make(chan struct{}, params.Threads),
	}
	_, z.need = z.cutter.Next(nil, false)
	return z, nil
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

// room returns the buffer's free space. The buffer grows in long strides, the last
// of them from a small segment's size to the whole window: memory that is never
// touched costs nothing, and copies do.
func (w *Writer) room() []byte {
	if len(w.buf) == cap(w.buf) {
		size := max(16*cap(w.buf), 64<<10)
		if w.cut || size > smallSegment || size > w.need/2 {
			size = w.need
		}
		w.buf = append(huge.Make[byte](size)[:0], w.buf...)
	}
	return w.buf[len(w.buf):min(cap(w.buf), w.need)]
}

// took accounts for n bytes put in the room.
func (w *Writer) took(n int) {
	if w.buf = w.buf[:len(w.buf)+n]; len(w.buf) >= w.need {
		w.cutPieces(false)
	}
}

// cutPieces compresses as much of the buffer as can be cut.
func (w *Writer) cutPieces(atEOF bool) {
	for w.err == nil {
		var piece detect.Piece
		if piece, w.need = w.cutter.Next(w.buf, atEOF); w.need > 0 {
			return
		}
		alone := piece.Last && !w.cut
		w.cut = true
		if alone || w.cutter.Window > smallSegment {
			w.encodeNow(piece, alone)
		} else {
			w.encodeLater(piece)
		}
		if piece.Last {
			return
		}
	}
}

// encodeNow compresses and writes a piece with all the threads.
func (w *Writer) encodeNow(piece detect.Piece, alone bool) {
	w.emit(w.encode(w.buf[:piece.Size], piece, alone, w.params.Threads))
	if w.err != nil || piece.Last {
		return
	}
	w.buf = w.buf[:copy(w.buf, w.buf[piece.Size:])]
	if piece.Size > smallSegment {
		runtime.GC() // so that the next segment starts from the heap that this one did
	}
}

// encodeLater hands the buffer to a goroutine and goes on in another.
func (w *Writer) encodeLater(piece detect.Piece) {
	e := &encoding{buf: w.buf, done: make(chan struct{})}
	w.queue = append(w.queue, e)
	go func() {
		defer close(e.done)
		w.slots <- struct{}{}
		defer func() { <-w.slots }()
		if !w.stopped.Load() {
			e.packed, e.err = w.encode(e.buf[:piece.Size], piece, false, 1)
		}
	}()
	// One segment more than there are threads keeps them busy during reads and writes.
	if w.drain(w.params.Threads + 1); w.err != nil {
		return
	}
	if w.buf = w.spare.get(); w.buf == nil && !piece.Last {
		w.buf = huge.Make[byte](cap(e.buf))
	}
	w.buf = append(w.buf[:0], e.buf[piece.Size:]...)
}

// drain writes the segments that are done, and waits until at most keep are left.
func (w *Writer) drain(keep int) {
	for len(w.queue) > 0 && (len(w.queue) > keep || isClosed(w.queue[0].done)) {
		e := w.queue[0]
		<-e.done
		w.queue[0], w.queue = nil, w.queue[1:]
		w.spare.put(e.buf)
		w.emit(e.packed, e.err)
	}
}

func isClosed(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	default:
		return false
	}
}

// emit writes a segment, unless there was an error in making it.
func (w *Writer) emit(p *container.Packed, err error) {
	if err == nil {
		err = w.out.Write(p)
	}
	if err != nil {
		w.fail(err)
		return
	}
	w.info.add(&p.Header)
}

// fail ends the Writer with err, unless it has ended, and waits for its goroutines.
func (w *Writer) fail(err error) {
	w.stopped.Store(true)
	for _, e := range w.queue {
		<-e.done
	}
	w.queue, w.spare.idle, w.buf = nil, nil, nil
	w.err = cmp.Or(w.err, err)
}

// Close compresses what is left and ends the archive. It does not close the
// underlying writer. Closing again returns the same result.
func (w *Writer) Close() error {
	w.cutPieces(true)
	w.drain(0)
	if w.fail(errClosed); w.err == errClosed {
		return nil
	}
	return w.err
}

// Abort stops the Writer without ending the archive, so that a Reader reports what
// was written as truncated. After Close it does nothing, so it suits a defer.
func (w *Writer) Abort() { w.fail(errAborted) }

// Info describes what has been written: after Close, the whole archive.
func (w *Writer) Info() Info { return w.info.clone() }
