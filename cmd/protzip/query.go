package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/cmd/protzip/internal/atomicfile"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/spill"
)

// A query is what get and list share: one archive, read at random, and one output.
type query struct {
	*command
	stdin  io.Reader
	output string
	force  bool
	quiet  bool
	reader protzip.ReaderOptions

	stored *io.SectionReader // the archive's own bytes, once answer has opened it
}

func (q *query) declare() {
	q.output = stdio
	q.pathFlag(&q.output, "output", "o", "write to `FILE`, not to standard output")
	q.BoolVarP(&q.force, "force", "f", false, "overwrite an existing output")
	q.readerFlags(&q.reader)
	q.BoolVarP(&q.quiet, "quiet", "q", false, "print errors, and no warnings")
}

// warn prints the archive's warnings about its records and families.
func (q *query) warn(archive *protzip.Archive) error {
	warnings, err := archive.Warnings()
	for _, warning := range warnings {
		q.warning(warning)
	}
	return err
}

func (q *query) warning(text string) {
	if !q.quiet {
		fmt.Fprintf(q.stderr, "protzip: %s: warning: %s\n", inputName(q.Arg(0)), text)
	}
}

// answer opens the archive, which is the first of the inputs, and lets print write
// the output.
func (q *query) answer(inputs []string, print func(*bufio.Writer, *protzip.Archive) error) error {
	limitHeap(q.reader)
	tuneSmallHeap()
	heap.Confine(q.reader.Threads)
	in, err := openArchiveInput(inputs[0], q.stdin)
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
		if isTerminal(in.reader) {
			return errors.New("it is a terminal")
		}
		// Lookups seek, so a pipe is copied.
		file, err := spill.Temp(q.reader.TempDir)
		if err != nil {
			return err
		}
		defer file.Close()
		size, err := io.Copy(file, in.reader)
		if err != nil {
			return fmt.Errorf("copying the archive from a pipe: %w", err)
		}
		data = io.NewSectionReader(file, 0, size)
	}
	archive, err := protzip.OpenArchive(data, data.Size(), &q.reader)
	if err != nil {
		return err
	}
	q.stored = data
	w := bufio.NewWriterSize(out.writer, 64<<10)
	if err := cmp.Or(print(w, archive), w.Flush()); err != nil {
		return err
	}
	return out.commit()
}
