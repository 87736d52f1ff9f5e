// Package spill keeps on disk what does not fit in memory: temporary files that no
// exit leaves behind, and a sorter that works through one.
package spill

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// A File is a file of work in progress. Its errors name its folder, because a
// temporary file has no name of its own.
type File struct {
	file *os.File
	dir  string
}

// Temp creates a file in dir, or in the system's temporary folder if dir is empty. The
// file disappears when it is closed or the process ends, however that happens.
func Temp(dir string) (*File, error) {
	f := &File{dir: cmp.Or(dir, os.TempDir())}
	var err error
	if f.file, err = createUnnamed(f.dir); err != nil {
		return nil, f.explain(err)
	}
	return f, nil
}

// Named wraps a file in dir that is to last.
func Named(file *os.File, dir string) *File { return &File{file, dir} }

func (f *File) explain(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("temporary files in %s: %w", f.dir, e.Err)
	}
	return err
}

func (f *File) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	return n, f.explain(err)
}

// WriteAt is io.WriterAt's.
func (f *File) WriteAt(p []byte, offset int64) (int, error) {
	n, err := f.file.WriteAt(p, offset)
	return n, f.explain(err)
}

// ReadAt is io.ReaderAt's.
func (f *File) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.file.ReadAt(p, offset)
	return n, f.explain(err)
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

// Afford fails if dir, as Temp takes it, is known to have fewer than need bytes free.
func Afford(dir string, need int64) error {
	dir = cmp.Or(dir, os.TempDir())
	if free, known := freeSpace(dir); known && free < uint64(need) {
		return &SpaceError{dir, need, int64(free)}
	}
	return nil
}

// A SpaceError reports a folder without room for the temporary files.
type SpaceError struct {
	Dir        string
	Need, Free int64
}

func (e *SpaceError) Error() string {
	return fmt.Sprintf("the temporary files need %d MiB, and %s has %d MiB free", (e.Need-1)>>20+1, e.Dir, e.Free>>20)
}
