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
	"time"
)

// Options say how a file is put in place.
type Options struct {
	Replace bool        // take the place of a file that has the name already
	Durable bool        // sync the file and its folder before Commit returns
	Folders bool        // let Commit make the folders that are missing above the file
	Like    fs.FileInfo // if not nil, gives the permissions, the time and, if allowed, the owner
}

// A File is an output that does not have its name yet. Its errors give that name.
type File struct {
	file    *os.File
	path    string
	options Options
	temp    string // the hidden name, if the file has one
	sealed  bool

	missing []string // the folders that Commit is to make, the outermost first
	made    []string // those of them that it has made
}

// Create starts a file that Commit will name path. The caller defers Discard.
func Create(path string, o Options) (*File, error) {
	f := &File{path: path, options: o}
	if o.Folders {
		f.missing = missingAbove(path)
	}
	f.file = openUnnamed(f.workFolder(), f.permissions())
	if f.file != nil {
		return f, nil
	}
	if err := f.openNamed(); err != nil {
		return nil, err
	}
	return f, nil
}

// workFolder is where the file lies until it has its name: the nearest folder that is there.
func (f *File) workFolder() string {
	if len(f.missing) > 0 {
		return folderOf(f.missing[0])
	}
	return folderOf(f.path)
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

// Seal does the slow part of Commit: it sets the file's attributes, and syncs it if
// it is to be durable. Nothing may be written after it.
func (f *File) Seal() error {
	if f.sealed {
		return nil
	}
	err := f.copyAttributes()
	if err == nil && f.options.Durable {
		err = f.file.Sync()
	}
	f.sealed = err == nil
	return f.named("write", err)
}

func (f *File) copyAttributes() error {
	like := f.options.Like
	if like == nil {
		return nil
	}
	copyOwner(f.file, like)
	if err := f.file.Chmod(like.Mode().Perm()); !tolerable(err) {
		return err
	}
	if err := os.Chtimes(f.file.Name(), time.Time{}, like.ModTime()); !tolerable(err) {
		return err
	}
	return nil
}

// Commit gives the file its name. Without Options.Replace it fails with
// fs.ErrExist if the name is taken, however recently.
func (f *File) Commit() error {
	defer f.Discard()
	err := f.Seal()
	if err == nil {
		err = f.makeFolders()
	}
	if err == nil {
		err = f.install()
	}
	if err != nil {
		f.removeFolders()
		return err
	}
	if f.options.Durable {
		return f.named("sync the folder of", syncFolder(folderOf(f.path)))
	}
	return nil
}

// install closes the file and names it. A file without a name takes a free one in one step.
func (f *File) install() error {
	link := func(path string) error { return linkUnnamed(f.file, path) }
	if f.temp == "" && link(f.path) == nil {
		err := f.file.Close()
		if err != nil {
			os.Remove(f.path)
		}
		return f.named("write", err)
	}
	if f.temp == "" {
		if err := f.takeTempName(link); err != nil {
			return f.named("write", err)
		}
	}
	if err := f.file.Close(); err != nil {
		return f.named("write", err)
	}
	rename := renameExclusive
	if f.options.Replace {
		rename = os.Rename
	}
	return f.named("create", rename(f.temp, f.path))
}

// tolerable accepts the refusals of file systems that keep no modes or times.
func tolerable(err error) bool {
	return err == nil || errors.Is(err, fs.ErrPermission) || errors.Is(err, errors.ErrUnsupported)
}

// Discard drops the file, unless Commit has named it.
func (f *File) Discard() {
	f.file.Close()
	if f.temp != "" {
		f.dropTempName()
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
