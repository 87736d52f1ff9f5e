//go:build linux

package mount

import (
	"errors"
	"io"
	"io/fs"
	"os"
)

// An archiveFile is one version of an archive, which may or may not be open.
type archiveFile struct {
	shelf *shelf
	name  string // for messages
	path  string // on disk; empty for a source that stays open
	perm  fs.FileMode
	version
}

func (a archiveFile) origin() string { return a.name }

// reopen opens the archive on disk, provided that it is still the same.
func (a archiveFile) reopen(d *disk) (content, error) {
	file, info, err := d.open(a.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errReplaced
	}
	if err != nil {
		return nil, err
	}
	if versionOf(info) != a.version {
		file.Close()
		return nil, errReplaced
	}
	return steadyFile{file, a.version}, nil
}

// A steadyFile gives the bytes of one version of a file. If the file is overwritten where it
// lies, it fails: the new blocks would pass their checksums.
type steadyFile struct {
	file    *os.File
	version version
}

func (s steadyFile) ReadAt(p []byte, offset int64) (int, error) {
	n, readErr := s.file.ReadAt(p, offset)
	info, err := s.file.Stat()
	if err != nil {
		return 0, cause(err)
	}
	if versionOf(info) != s.version {
		return 0, errChanged
	}
	return n, cause(readErr)
}

func (s steadyFile) Close() error { return s.file.Close() }

// A textFile is the text of an archive, with the time and the permissions that -d would give it.
type textFile struct{ archiveFile }

func (t textFile) stat() (attributes, error) {
	v, err := t.shelf.borrow(t.archiveFile)
	if err != nil {
		return attributes{}, err
	}
	defer v.giveBack()
	return attributes{perm: t.perm, size: v.text.Size(), modified: t.modified, fixed: true}, nil
}

func (t textFile) open() (content, error) {
	v, err := t.shelf.borrow(t.archiveFile)
	if err != nil {
		return nil, err
	}
	return &excerpt{v.text, v.text.Size(), v}, nil
}

// An excerpt is an open file whose bytes come from an archive, which it keeps open.
type excerpt struct {
	text   io.ReaderAt
	size   int64
	volume *volume
}

// ReadAt lets no error pass for the end of the file.
func (e *excerpt) ReadAt(p []byte, offset int64) (int, error) {
	if offset >= e.size {
		return 0, io.EOF
	}
	wanted := int(min(int64(len(p)), e.size-offset))
	n, err := e.text.ReadAt(p[:wanted], offset)
	switch {
	case n == len(p):
		return n, nil
	case n == wanted:
		return n, io.EOF
	case err == nil || err == io.EOF:
		return n, io.ErrUnexpectedEOF
	}
	return n, err
}

func (e *excerpt) Close() error {
	e.volume.giveBack()
	return nil
}
