// Package atomicfile writes files that appear whole or not at all.
//
// Where Linux allows it a file has no name while it is written, so not even a
// kill leaves anything behind. Elsewhere it has a hidden temporary name, which an
// interrupt removes.
package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// Options say how a file is put in place.
type Options struct {
	Replace bool        // take the place of a file that has the name already
	Durable bool        // sync the file and its folder before Commit returns
	Like    fs.FileInfo // if not nil, gives the permissions, the time and, if allowed, the owner
}

// A File is an output that does not have its name yet. Its errors give that name.
type File struct {
	file    *os.File
	path    string
	options Options
	temp    *tempName // nil while the file has no name, and after Discard
}

// Create starts a file that Commit will name path. The caller defers Discard.
func Create(path string, o Options) (*File, error) {
	f := &File{path: path, options: o}
	if f.file = openUnnamed(f.folder(), f.permissions()); f.file != nil {
		return f, nil
	}
	if err := f.openNamed(); err != nil {
		return nil, err
	}
	return f, nil
}

// folder is not cleaned, because "link/.." need not be ".".
func (f *File) folder() string {
	dir, _ := filepath.Split(f.path)
	return dir + "." + string(filepath.Separator)
}

// permissions keeps a copy of another file private until it takes that file's mode.
func (f *File) permissions() fs.FileMode {
	if f.options.Like != nil {
		return 0o600
	}
	return 0o666
}

func (f *File) openNamed() error {
	return f.named("create", f.takeTempName(func(path string) (err error) {
		f.file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, f.permissions())
		return err
	}))
}

func (f *File) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	return n, f.named("write", err)
}

// Commit gives the file its name. Without Options.Replace it fails with
// fs.ErrExist if the name is taken, however recently.
func (f *File) Commit() error {
	defer f.Discard()
	if err := f.finish(); err != nil {
		return f.named("write", err)
	}
	rename := renameExclusive
	if f.options.Replace {
		rename = os.Rename
	}
	if err := rename(f.temp.path, f.path); err != nil {
		return f.named("create", err)
	}
	if f.options.Durable {
		return f.named("sync the folder of", syncFolder(f.folder()))
	}
	return nil
}

// finish leaves the file complete and closed under its temporary name.
func (f *File) finish() error {
	if like := f.options.Like; like != nil {
		copyOwner(f.file, like)
		if err := f.file.Chmod(like.Mode().Perm()); !tolerable(err) {
			return err
		}
		if err := os.Chtimes(f.file.Name(), time.Time{}, like.ModTime()); !tolerable(err) {
			return err
		}
	}
	if f.options.Durable {
		if err := f.file.Sync(); err != nil {
			return err
		}
	}
	if f.temp == nil {
		if err := f.takeTempName(func(path string) error { return linkUnnamed(f.file, path) }); err != nil {
			return err
		}
	}
	return f.file.Close()
}

// tolerable accepts the refusals of file systems that keep no modes or times.
func tolerable(err error) bool {
	return err == nil || errors.Is(err, fs.ErrPermission) || errors.Is(err, errors.ErrUnsupported)
}

// Discard drops the file, unless Commit has named it.
func (f *File) Discard() {
	f.file.Close()
	if f.temp != nil {
		f.temp.release()
		f.temp = nil
	}
}

// linkExclusive gives a file a second name that must be free. A file system with
// no hard links leaves only a check and then a rename.
func linkExclusive(from, to string) error {
	err := os.Link(from, to)
	if err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	if _, err := os.Lstat(to); err == nil {
		return fs.ErrExist
	}
	return os.Rename(from, to)
}

// named puts the final name in err in place of a temporary one.
func (f *File) named(op string, err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return &fs.PathError{Op: op, Path: f.path, Err: err}
}
