package protzip

import (
	"io"

	"github.com/protzip/protzip/internal/archive/write"
)

// A Writer compresses what is written to it. The archive is complete only after
// Close. A Writer is not safe for concurrent use, and it reads and writes only
// within the calls made on it.
type Writer struct {
	w *write.Writer
}

// NewWriter returns a Writer that writes an archive to w. The options may be nil.
func NewWriter(w io.Writer, o *Options) (*Writer, error) {
	writer, err := write.NewWriter(w, o.internal())
	if err != nil {
		return nil, err
	}
	return &Writer{writer}, nil
}

// Write takes p into the archive. It may return before anything is written.
func (w *Writer) Write(p []byte) (int, error) {
	n, err := w.w.Write(p)
	return n, public(err)
}

// ReadFrom takes the rest of r into the archive, reading straight into the
// Writer's buffer. An error from r ends the Writer as Abort does, so that Close
// cannot finish an archive that lacks part of its input.
func (w *Writer) ReadFrom(r io.Reader) (int64, error) {
	n, err := w.w.ReadFrom(r)
	return n, public(err)
}

// Close compresses what is left and ends the archive. It does not close the
// underlying writer. Closing again returns the same result.
func (w *Writer) Close() error { return public(w.w.Close()) }

// Abort stops the Writer without ending the archive, so that a Reader reports what
// was written as truncated. After Close it does nothing, so it suits a defer.
func (w *Writer) Abort() { w.w.Abort() }

// Info describes what has been written: after Close, the whole archive.
func (w *Writer) Info() Info { return newInfo(w.w.Contents()) }

// Pass names the pass that Close is making over the temporary files of Long, such as
// "grouping", and says how far it has come. The name is empty until the input has ended.
// Unlike the other methods, Pass may be called from any goroutine.
func (w *Writer) Pass() (name string, done, total int64) { return w.w.Pass() }
