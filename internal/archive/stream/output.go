package stream

import (
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/work"
)

// An output takes text from a goroutine that puts it together, to a reader. That fills one
// buffer while the other is read.
type output struct {
	buf, other []byte

	chunks  chan []byte // closed when the goroutine has ended; nil if there is none
	stopped chan struct{}
	err     error // the goroutine's
}

// start runs a writer on a goroutine. If that fails, the text that it left in buf is dropped.
func (o *output) start(write func(*output) error) {
	o.chunks, o.stopped = make(chan []byte), make(chan struct{})
	go func() {
		defer close(o.chunks)
		o.buf = o.buf[:0]
		o.err = work.Guard(func() error { return write(o) })
		if o.err == nil {
			o.err = o.flush()
		}
	}()
}

// next returns more text, valid until the following call. After it returns none, no
// goroutine is left.
func (o *output) next() ([]byte, error) {
	if o.chunks == nil {
		return nil, nil
	}
	if chunk, ok := <-o.chunks; ok {
		return chunk, nil
	}
	o.chunks = nil
	return nil, o.err
}

// stop waits for the goroutine, if there is one, which ends at its next hand-over.
func (o *output) stop() {
	if o.chunks == nil {
		return
	}
	close(o.stopped)
	for range o.chunks {
	}
	o.chunks = nil
}

// write appends text to the buffer.
func (o *output) write(text []byte) error {
	o.buf = append(o.buf, text...)
	return o.makeRoom()
}

// makeRoom hands the buffer over if it is full.
func (o *output) makeRoom() error {
	if len(o.buf) < layout.GatherSize {
		return nil
	}
	return o.flush()
}

// lend hands over text without copying it. It must stay as it is until next returns none.
func (o *output) lend(text []byte) error {
	if err := o.flush(); err != nil {
		return err
	}
	return o.send(text)
}

// flush hands the buffer over. The reader then has finished with the other.
func (o *output) flush() error {
	if len(o.buf) == 0 {
		return nil
	}
	err := o.send(o.buf)
	o.buf, o.other = o.other[:0], o.buf
	return err
}

func (o *output) send(text []byte) error {
	select {
	case <-o.stopped:
		return errStopped
	default:
		o.chunks <- text // stop takes it, if nothing else does
		return nil
	}
}
