// Package tarfs presents ranges of one text as a read-only file system.
package tarfs

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"
)

// A File is a range of the text.
type File struct {
	Path    string
	Size    int64
	Offset  int64 // or -1 if its content cannot be read
	Mode    fs.FileMode
	ModTime time.Time
}

// ErrSparse reports a File without an Offset.
var ErrSparse = errors.New("tar stored this file without its holes, so only tar can restore it")

// ErrCut reports a File that reaches past the text. It wraps io.ErrUnexpectedEOF.
var ErrCut = fmt.Errorf("the tar ends within this file (%w)", io.ErrUnexpectedEOF)

// Clean returns the name under which a member's path is opened, unless it climbs out.
func Clean(member string) (name string, ok bool) {
	name = path.Clean(strings.TrimLeft(member, "/"))
	return name, fs.ValidPath(name) && name != "."
}

// Open returns a reader of a file's content.
func (f *File) Open(text io.ReaderAt) (*io.SectionReader, error) {
	if f.Offset < 0 {
		return nil, ErrSparse
	}
	return io.NewSectionReader(uncut{text}, f.Offset, f.Size), nil
}

// uncut is a text whose end is never reached by a sound file.
type uncut struct{ io.ReaderAt }

func (u uncut) ReadAt(p []byte, offset int64) (int, error) {
	n, err := u.ReaderAt.ReadAt(p, offset)
	if n < len(p) && err == io.EOF {
		err = ErrCut
	}
	return n, err
}

// A node is a file or a folder, and its own fs.FileInfo.
type node struct {
	file     File
	children map[string]*node // nil for a file
}

func (n *node) Name() string       { return path.Base(n.file.Path) }
func (n *node) Size() int64        { return n.file.Size }
func (n *node) Mode() fs.FileMode  { return n.file.Mode }
func (n *node) ModTime() time.Time { return n.file.ModTime }
func (n *node) IsDir() bool        { return n.children != nil }
func (n *node) Sys() any           { return nil }

func newFolder(name string) *node {
	return &node{File{Path: name, Mode: fs.ModeDir | 0o555}, map[string]*node{}}
}

type fileSystem struct {
	text io.ReaderAt
	root *node
}

// New returns the files of a text. A later one replaces any file or folder in its way.
func New(text io.ReaderAt, files []File) fs.FS {
	root := newFolder(".")
	for _, f := range files {
		var ok bool
		if f.Path, ok = Clean(f.Path); !ok {
			continue
		}
		folder, names := root, strings.Split(f.Path, "/")
		for _, name := range names[:len(names)-1] {
			if child := folder.children[name]; child == nil || !child.IsDir() {
				folder.children[name] = newFolder(name)
			}
			folder = folder.children[name]
		}
		folder.children[names[len(names)-1]] = &node{file: f}
	}
	return &fileSystem{text, root}
}

func (s *fileSystem) Open(name string) (fs.File, error) {
	fail := func(err error) (fs.File, error) { return nil, &fs.PathError{Op: "open", Path: name, Err: err} }
	if !fs.ValidPath(name) {
		return fail(fs.ErrInvalid)
	}
	n := s.root
	for step := range strings.SplitSeq(name, "/") {
		if name == "." {
			break
		} else if n = n.children[step]; n == nil {
			return fail(fs.ErrNotExist)
		}
	}
	if n.IsDir() {
		return &openFolder{opened{n}, slices.Sorted(maps.Keys(n.children))}, nil
	}
	content, err := n.file.Open(s.text)
	if err != nil {
		return fail(err)
	}
	return &openFile{opened{n}, content}, nil
}

type opened struct{ node *node }

func (o opened) Stat() (fs.FileInfo, error) { return o.node, nil }
func (o opened) Close() error               { return nil }

type openFile struct {
	opened
	*io.SectionReader
}

type openFolder struct {
	opened
	unread []string
}

func (f *openFolder) Read([]byte) (int, error) {
	return 0, &fs.PathError{Op: "read", Path: f.node.file.Path, Err: errors.New("is a directory")}
}

func (f *openFolder) ReadDir(count int) (entries []fs.DirEntry, err error) {
	if count > 0 && len(f.unread) == 0 {
		return nil, io.EOF
	}
	for ; len(f.unread) > 0 && (count <= 0 || len(entries) < count); f.unread = f.unread[1:] {
		entries = append(entries, fs.FileInfoToDirEntry(f.node.children[f.unread[0]]))
	}
	return entries, nil
}
