// Package spill keeps on disk what does not fit in memory: files that check what they read
// back, temporary ones that no exit leaves behind, and a sorter that works through one.
package spill

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// A File is a file of work in progress. It returns no byte that has not passed its checksum.
// Reads are safe for concurrent use, and writes are not.
type File struct {
	file *os.File
	dir  string // for messages, because a temporary file has no name of its own
	name string // empty for a temporary file
	key  uint32

	written int64  // by Write, in whole pages
	tail    []byte // and what it wrote beyond those
}

// Temp creates a file in dir, or in the system's temporary folder if dir is empty. The
// file disappears when it is closed or the process ends, however that happens.
func Temp(dir string) (*File, error) {
	f := &File{dir: cmp.Or(dir, os.TempDir())}
	file, err := createUnnamed(f.dir)
	if err != nil {
		return nil, f.explain(err)
	}
	f.file = file
	return f, nil
}

// Create creates a file that is to last, replacing any at the path. The key goes into its
// checksums, so that no other file passes for it.
func Create(path string, key uint32) (*File, error) {
	return openNamed(path, key, os.O_RDWR|os.O_CREATE|os.O_TRUNC)
}

// Open opens, for reading, a file that was created with the key.
func Open(path string, key uint32) (*File, error) { return openNamed(path, key, os.O_RDONLY) }

func openNamed(path string, key uint32, flags int) (*File, error) {
	file, err := os.OpenFile(path, flags, 0o666)
	if err != nil {
		return nil, err
	}
	return &File{file: file, name: path, key: key}, nil
}

// explain names the folder of a temporary file in an error.
func (f *File) explain(err error) error {
	e, isPathError := errors.AsType[*fs.PathError](err)
	if isPathError && f.name == "" {
		return fmt.Errorf("temporary files in %s: %w", f.dir, e.Err)
	}
	return err
}

// ErrDamaged reports a file that does not hold what was written to it.
var ErrDamaged = errors.New("is damaged: it does not hold what was written to it")

// Damaged returns ErrDamaged with the file's name.
func (f *File) Damaged() error {
	if f.name == "" {
		return fmt.Errorf("a temporary file in %s %w", f.dir, ErrDamaged)
	}
	return fmt.Errorf("the work file %s %w", f.name, ErrDamaged)
}

// Sync puts what was written on the disk, where other machines see it.
func (f *File) Sync() error { return f.explain(f.file.Sync()) }

// Close closes the file. It does nothing for a nil *File.
func (f *File) Close() error {
	if f == nil {
		return nil
	}
	return f.explain(f.file.Close())
}
