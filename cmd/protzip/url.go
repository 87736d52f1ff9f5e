package main

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/protzip/protzip/internal/remote"
)

var (
	errURLInput  = errors.New("only an archive can be read from a URL; download this first, or pipe it in")
	errURLOutput = errors.New("a URL cannot be written to")
)

// isRemote reports whether an argument is a URL. A local file of that very name wins.
func isRemote(path string) bool {
	if !remote.IsURL(path) {
		return false
	}
	_, err := os.Lstat(path)
	return err != nil
}

// safeName returns an argument as it may be printed: a URL loses its password and query string.
func safeName(path string) string {
	if isRemote(path) {
		return remote.SafeName(path)
	}
	return path
}

// isURLOutput is isRemote for a file that is yet to be made, in a folder that may have such a name.
func isURLOutput(path string) bool {
	if !isRemote(path) {
		return false
	}
	_, err := os.Stat(filepath.Dir(path))
	return err != nil
}

// openArchiveInput is openInput for an archive, which may be at a URL.
func openArchiveInput(path string, stdin io.Reader) (*input, error) {
	if !isRemote(path) {
		return openInput(path, stdin)
	}
	file, err := remote.Open(path, nil)
	if err != nil {
		return nil, err
	}
	return &input{path: path, name: inputName(path), reader: file.Stream(), remote: file}, nil
}

// A seekable is a regular file or a URL, open for reading at random. Its ReadAt is safe for
// concurrent use.
type seekable struct {
	*io.SectionReader
	name  string // for messages
	close func()
}

// openSeekable opens a path or a URL. Report its error under inputName(path).
func openSeekable(path string) (*seekable, error) {
	in, err := openArchiveInput(path, nil)
	if err != nil {
		return nil, err
	}
	data := in.section()
	if data == nil {
		in.close()
		return nil, errors.New("is not a regular file")
	}
	return &seekable{data, in.name, in.close}, nil
}
