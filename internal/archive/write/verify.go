package write

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/stream"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/work"
)

var errDiffers = errors.New("a segment does not decode to its input")

// failed says that an error, if there is one, comes from verifying.
func failed(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("verification failed: %w", err)
}

// decode writes an archive's text to w, and returns its length.
func decode(w io.Writer, r io.Reader, limits archive.Limits) (int64, error) {
	reader, err := stream.NewReader(r, limits, false)
	if err != nil {
		return 0, err
	}
	defer reader.Close()
	return reader.WriteTo(w)
}

// verifyAlone writes some segments as an archive of their own, reads that back and compares it with text.
func verifyAlone(packed []*container.Packed, text []byte, threads int) error {
	var stored bytes.Buffer
	w := container.NewWriter(&stored)
	for i, original := range packed {
		p := *original
		p.Last = i == len(packed)-1
		p.Lead = p.Lead || p.Continued
		p.Open, p.Continued = false, false
		p.Extensions, p.Blocks = slices.Clone(p.Extensions), slices.Clone(p.Blocks)
		if err := w.Write(&p); err != nil {
			return err
		}
	}
	rest := expected(text)
	_, err := decode(&rest, &stored, archive.Limits{Threads: threads, Memory: archive.Unlimited})
	if err == nil && len(rest) > 0 {
		err = errDiffers
	}
	return failed(err)
}

// verifying returns an encoder of groups that also decodes each, and compares.
func verifying(encode func([]byte) (*container.Packed, error)) func([]byte) (*container.Packed, error) {
	return func(text []byte) (*container.Packed, error) {
		p, err := encode(text)
		if err != nil {
			return nil, err
		}
		return p, verifyAlone([]*container.Packed{p}, text, 1)
	}
}

// expected is an io.Writer that accepts only the bytes it holds.
type expected []byte

func (e *expected) Write(p []byte) (int, error) {
	rest, ok := bytes.CutPrefix(*e, p)
	if !ok {
		return 0, errDiffers
	}
	*e = rest
	return len(p), nil
}

// A readBack verifies an archive with a pool, by decoding it as it is written. Each bundle has
// the hash of its input.
type readBack struct {
	work   *long.Work
	size   int64 // of the whole input
	memory int64 // for decoding
}

// run lets join write the archive to out.
func (b readBack) run(out io.Writer, join func(io.Writer) error) error {
	pipeOut, pipeIn := io.Pipe()
	checker := work.NewQueue[int64](1)
	defer checker.Stop()
	defer pipeIn.Close()
	checker.Start(func() (n int64, err error) {
		defer func() { pipeOut.CloseWithError(failed(cmp.Or(err, errDiffers))) }()
		return decode(io.Discard, pipeOut, archive.Limits{Threads: 1, Memory: b.memory, TempDir: b.work.Dir})
	})
	if err := join(io.MultiWriter(pipeIn, out)); err != nil {
		return err
	}
	pipeIn.Close()
	b.work.Progress.Begin("verifying", -1)
	return failed(checker.Drain(0, func(n int64) error {
		if n != b.size {
			return errDiffers
		}
		return nil
	}))
}
