package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/remote"
	"github.com/protzip/protzip/internal/unpack"
	"github.com/protzip/protzip/internal/unwrap"
	"golang.org/x/term"
)

// stdio is the path that means standard input or standard output.
const stdio = "-"

var (
	errDirectory = errors.New("is a directory")
	errChanged   = errors.New("changed while it was being read")
)

// An input is a named file, standard input or a URL.
type input struct {
	path   string
	name   string // for messages
	reader io.Reader
	file   *os.File     // nil unless it is a named file
	remote *remote.File // nil unless it is a URL
	stat   fs.FileInfo  // of a named regular file when it was opened; else nil

	wrapper  *unwrap.Reader // if the text inside it is being read
	unpacked *unpack.Reader // in place of that, with --unwrap-all
	survey   *survey        // of its text, if that might hold compressed data
}

func inputName(path string) string {
	if path == stdio {
		return "standard input"
	}
	return safeName(path)
}

// openInput opens a file or standard input.
func openInput(path string, stdin io.Reader) (*input, error) {
	in := &input{path: path, name: inputName(path), reader: stdin}
	if path == stdio {
		return in, nil
	}
	if isRemote(path) {
		return nil, errURLInput
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	stat, err := file.Stat()
	if err == nil && stat.IsDir() {
		err = errDirectory
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	in.reader, in.file = file, file
	if stat.Mode().IsRegular() {
		in.stat = stat
	}
	return in, nil
}

func (in *input) close() {
	if in.unpacked != nil {
		in.unpacked.Close()
	}
	if in.file != nil {
		in.file.Close()
	}
	if in.remote != nil {
		in.remote.Close()
	}
}

// section returns the unread part of the input, or nil if it is not a regular file. For a
// URL it returns the whole.
func (in *input) section() *io.SectionReader {
	if in.remote != nil {
		return io.NewSectionReader(in.remote, 0, in.remote.Size())
	}
	stat := regularFile(in.reader)
	if stat == nil {
		return nil
	}
	file := in.reader.(*os.File)
	at, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil
	}
	return io.NewSectionReader(file, at, max(stat.Size()-at, 0))
}

// whole returns all of a named regular file, however much has been read, or else nil.
func (in *input) whole() *io.SectionReader {
	if in.stat == nil {
		return nil
	}
	return io.NewSectionReader(in.file, 0, in.stat.Size())
}

// size returns the bytes left to read, or -1 if that is not known.
func (in *input) size() int64 {
	if s := in.section(); s != nil {
		return s.Size()
	}
	return -1
}

// isSlow reports whether the input's text comes from a pipe, or is being unwrapped.
func (in *input) isSlow() bool {
	return in.wrapper != nil || in.unpacked != nil || in.size() < 0
}

// shard returns the records or families that begin in r.
func (in *input) shard(r byteRange) (*io.SectionReader, error) {
	whole := in.section()
	if whole == nil {
		return nil, errors.New("--range needs a regular file, because it seeks")
	}
	size := whole.Size()
	from, to, err := protzip.ShardRange(whole, size, min(r.start, size), min(r.end, size))
	if err != nil {
		return nil, err
	}
	return io.NewSectionReader(whole, from, to-from), nil
}

// unchanged fails if a named file has been written to since it was opened.
func (in *input) unchanged() error {
	if in.stat == nil {
		return nil
	}
	now, err := in.file.Stat()
	if err == nil && !sameContents(in.stat, now) {
		return errChanged
	}
	return err
}

// remove deletes a named regular file, if its name still leads to what was read.
func (in *input) remove() error {
	now, err := os.Stat(in.path)
	if err != nil {
		return err
	}
	if !sameContents(in.stat, now) {
		return fmt.Errorf("%w, so it is kept", errChanged)
	}
	in.close() // Windows does not remove an open file
	if err := os.Remove(in.path); err != nil {
		return fmt.Errorf("the output is complete, but the source stays: %w", errors.Unwrap(err))
	}
	return nil
}

func sameContents(a, b fs.FileInfo) bool {
	return os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}

// regularFile describes the regular file behind a reader or writer, or returns nil.
func regularFile(stream any) fs.FileInfo {
	if file, ok := stream.(*os.File); ok {
		if stat, err := file.Stat(); err == nil && stat.Mode().IsRegular() {
			return stat
		}
	}
	return nil
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// A replay keeps what is read through it, until it is told to forget.
type replay struct {
	source    io.Reader
	kept      []byte
	forgotten bool
}

func (r *replay) Read(p []byte) (int, error) {
	n, err := r.source.Read(p)
	if !r.forgotten {
		r.kept = append(r.kept, p[:n]...)
	}
	return n, err
}

// again returns a reader of all of the source.
func (r *replay) again() io.Reader { return io.MultiReader(bytes.NewReader(r.kept), r.source) }

func (r *replay) forget() { r.kept, r.forgotten = nil, true }
