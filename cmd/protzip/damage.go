package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/protzip/protzip"
)

// check decodes one archive to its end, past any damage.
func (b *batch) check(path string) error {
	in, err := openArchiveInput(path, b.stdin)
	if err != nil {
		return err
	}
	defer in.close()
	losses, err := b.readIntact(&output{writer: io.Discard}, in)
	switch {
	case err != nil:
		return err
	case losses > 0:
		return fmt.Errorf("damaged in %s; -d --salvage restores the rest", plural(losses, "place"))
	case b.verbosity != quiet:
		fmt.Fprintf(b.stderr, "%s: ok\n", in.name)
	}
	return nil
}

// salvageTo keeps what is intact, and still fails if anything was lost.
func (b *batch) salvageTo(out *output, in *input) error {
	losses, err := b.readIntact(out, in)
	if err != nil {
		return err
	}
	if err := out.commit(); err != nil {
		return err
	}
	if losses > 0 {
		return fmt.Errorf("damaged in %s; what is intact went to %s", plural(losses, "place"), out.name)
	}
	b.note("%s: no damage; all of it went to %s", in.name, out.name)
	return nil
}

// readIntact writes out what can be decoded, names each loss, and counts them.
// It fails if nothing can, so that no empty file takes the original's name.
func (b *batch) readIntact(out *output, in *input) (int64, error) {
	bar := b.newProgress(in, out)
	archive := bar.follow(in.reader, in.size())
	bar.start()
	text := &watchedWriter{Writer: out, discards: out.writer == io.Discard}
	losses, err := protzip.Salvage(text, archive, &b.reader)
	bar.stop()
	for _, loss := range losses {
		b.fail(in.name, errors.New(loss.String()))
	}
	losses = slices.DeleteFunc(losses, func(l protzip.Loss) bool { return l.File != "" }) // no further places
	if err == nil && len(losses) > 0 && !text.written {
		err = fmt.Errorf("damaged in %s, and none of its text is intact", plural(int64(len(losses)), "place"))
	}
	return int64(len(losses)), err
}

// A watchedWriter notes whether anything has passed through it.
type watchedWriter struct {
	io.Writer
	written, discards bool
}

// Discards tells protzip.Salvage that it need not set text aside in temporary files.
func (w *watchedWriter) Discards() bool { return w.discards }

func (w *watchedWriter) Write(p []byte) (int, error) {
	w.written = w.written || len(p) > 0
	return w.Writer.Write(p)
}

func adviseSalvage(err error) error {
	if _, damaged := errors.AsType[*protzip.CorruptError](err); damaged {
		return fmt.Errorf("%w; -d --salvage restores what is intact", err)
	}
	return err
}
