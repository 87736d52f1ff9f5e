package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/cmd/protzip/internal/atomicfile"
)

// A query is what get and list share: one archive, read at random, and one output.
type query struct {
	*command
	stdin  io.Reader
	output string
	force  bool
	reader protzip.ReaderOptions
}

func (q *query) declare() {
	q.output = stdio
	q.pathFlag(&q.output, "output", "o", "write to `FILE`, not to standard output")
	q.BoolVarP(&q.force, "force", "f", false, "overwrite an existing output")
	q.readerFlags(&q.reader)
}

// answer opens the archive, which is the first of the inputs, and lets print write
// the output.
func (q *query) answer(inputs []string, print func(*bufio.Writer, *protzip.Archive) error) error {
	postponeCollection()
	limitHeap(q.reader)
	in, err := openInput(inputs[0], q.stdin)
	if err != nil {
		return err
	}
	defer in.close()
	out, err := newOutputs(q.stdin, q.stdout, q.stderr, inputs).create(q.output, atomicfile.Options{Replace: q.force})
	if err != nil {
		return err
	}
	defer out.discard()

	data := in.section()
	if data == nil {
		var remove func()
		if data, remove, err = spool(in.reader); err != nil {
			return fmt.Errorf("copying the archive from a pipe: %w", err)
		}
		defer remove()
	}
	archive, err := protzip.OpenArchive(data, data.Size(), &q.reader)
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(out.writer, 64<<10)
	err = print(w, archive)
	if flushed := w.Flush(); err == nil {
		err = flushed
	}
	if err != nil {
		return err
	}
	return out.commit()
}

// spool copies a pipe to a temporary file, because lookups seek.
func spool(pipe io.Reader) (data *io.SectionReader, remove func(), err error) {
	if isTerminal(pipe) {
		return nil, nil, errors.New("it is a terminal")
	}
	file, err := os.CreateTemp("", "protzip-*"+suffix)
	if err != nil {
		return nil, nil, err
	}
	gone := os.Remove(file.Name()) == nil // at once, except on Windows, so that no exit leaves it
	remove = func() {
		if file.Close(); !gone {
			os.Remove(file.Name())
		}
	}
	size, err := io.Copy(file, pipe)
	if err != nil {
		remove()
		return nil, nil, err
	}
	return io.NewSectionReader(file, 0, size), remove, nil
}
