package tarfs

import (
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"
)

var (
	_ fs.StatFS     = (*Tree)(nil)
	_ fs.ReadLinkFS = (*Tree)(nil)
)

// Content returns the file at a path as a user may give it: with or without a leading /
// or ./. A member that tar would pass over for its name is found by exactly that name.
func (t *Tree) Content(name string) (*io.SectionReader, error) {
	if n := t.homeless[name]; n != nil && n.Kind == Regular {
		return t.content(n)
	}
	n, err := t.newWalker().walk(strings.TrimRight(name, "/"), followLast)
	switch {
	case err == errOutside: // it is the path itself that climbs out, and no link
		return nil, fs.ErrNotExist
	case err != nil:
		return nil, err
	case n.Kind == Folder:
		return nil, ErrFolder
	}
	return t.content(n)
}

func (t *Tree) content(n *node) (*io.SectionReader, error) {
	if n.Offset == NoOffset {
		return nil, errSparse
	}
	return io.NewSectionReader(uncut{t.text}, n.Offset, n.Size), nil
}

// uncut is a text whose end is never reached by a sound file.
type uncut struct{ io.ReaderAt }

func (u uncut) ReadAt(p []byte, offset int64) (int, error) {
	n, err := u.ReaderAt.ReadAt(p, offset)
	if n < len(p) && err == io.EOF {
		err = errCut
	}
	return n, err
}

// find returns what is at a name of the kind that package fs takes, but for one thing: a
// tar's names need not be UTF-8.
func (t *Tree) find(op, name string, last lastLink) (info, error) {
	if !fs.ValidPath(strings.ToValidUTF8(name, "?")) {
		return info{}, &fs.PathError{Op: op, Path: name, Err: fs.ErrInvalid}
	}
	n, err := t.newWalker().walk(name, last)
	if err != nil {
		return info{}, &fs.PathError{Op: op, Path: name, Err: err}
	}
	return info{path.Base(name), n}, nil
}

// Open opens a folder, or a file that is also an io.Seeker and an io.ReaderAt.
func (t *Tree) Open(name string) (fs.File, error) {
	found, err := t.find("open", name, followLast)
	if err != nil {
		return nil, err
	}
	if found.IsDir() {
		return &openFolder{opened{found}, found.node.entries()}, nil
	}
	content, err := t.content(found.node)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: err}
	}
	return &openFile{opened{found}, content}, nil
}

// Stat describes what a name leads to.
func (t *Tree) Stat(name string) (fs.FileInfo, error) { return t.stat("stat", name, followLast) }

// Lstat is Stat, but describes a symbolic link itself.
func (t *Tree) Lstat(name string) (fs.FileInfo, error) { return t.stat("lstat", name, keepLast) }

func (t *Tree) stat(op, name string, last lastLink) (fs.FileInfo, error) {
	found, err := t.find(op, name, last)
	if err != nil {
		return nil, err
	}
	return found, nil
}

// ReadLink returns a symbolic link's target as the tar has it, wherever that leads.
func (t *Tree) ReadLink(name string) (string, error) {
	found, err := t.find("readlink", name, keepLast)
	if err != nil {
		return "", err
	}
	if found.node.Kind != SymbolicLink {
		return "", &fs.PathError{Op: "readlink", Path: name, Err: fs.ErrInvalid}
	}
	return found.node.Target, nil
}

// An info is a node under one of its names, as an fs.FileInfo.
type info struct {
	name string
	node *node
}

func (i info) Name() string       { return i.name }
func (i info) ModTime() time.Time { return i.node.ModTime }
func (i info) IsDir() bool        { return i.node.Kind == Folder }
func (i info) Sys() any           { return nil }

func (i info) Size() int64 {
	switch i.node.Kind {
	case Folder:
		return 0
	case SymbolicLink:
		return int64(len(i.node.Target))
	}
	return i.node.Size
}

func (i info) Mode() fs.FileMode {
	switch i.node.Kind {
	case Folder:
		return fs.ModeDir | i.node.Perm
	case SymbolicLink:
		return fs.ModeSymlink | fs.ModePerm
	}
	return i.node.Perm
}

// entries returns what a folder holds, by name.
func (n *node) entries() []fs.DirEntry {
	entries := make([]fs.DirEntry, 0, len(n.children))
	for _, name := range slices.Sorted(maps.Keys(n.children)) {
		if child := n.children[name]; child.err == nil {
			entries = append(entries, fs.FileInfoToDirEntry(info{name, child}))
		}
	}
	return entries
}

type opened struct{ info info }

func (o opened) Stat() (fs.FileInfo, error) { return o.info, nil }
func (o opened) Close() error               { return nil }

type openFile struct {
	opened
	*io.SectionReader
}

type openFolder struct {
	opened
	unread []fs.DirEntry
}

func (f *openFolder) Read([]byte) (int, error) {
	return 0, &fs.PathError{Op: "read", Path: f.info.name, Err: ErrFolder}
}

func (f *openFolder) ReadDir(count int) ([]fs.DirEntry, error) {
	if count > 0 && len(f.unread) == 0 {
		return nil, io.EOF
	}
	if count <= 0 || count > len(f.unread) {
		count = len(f.unread)
	}
	entries := f.unread[:count:count]
	f.unread = f.unread[count:]
	return entries, nil
}
