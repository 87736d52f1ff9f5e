//go:build linux

package mount

import (
	"io"
	"io/fs"
	"syscall"
	"time"
)

// An entry is what a name in the mount stands for: a folder, a file or a link. Entries are
// compared with ==. While a name leads to an equal entry, the kernel keeps what it has cached.
type entry interface {
	// origin names, for messages, the file of the source that the entry comes from.
	origin() string
	stat() (attributes, error)
}

type folder interface {
	entry
	find(name string) (entry, error)
	list() ([]listing, error)
}

type file interface {
	entry
	open() (content, error)
}

// A content is an open file. Only at the file's end does ReadAt return io.EOF.
type content interface {
	io.ReaderAt
	io.Closer
}

// A link is a symbolic link that is shown as one.
type link struct {
	source   string
	target   string
	modified instant
}

func (l link) origin() string { return l.source }

func (l link) stat() (attributes, error) {
	return attributes{perm: fs.ModePerm, size: int64(len(l.target)), modified: l.modified, fixed: true}, nil
}

// A kind is the type bits of a mode, as FUSE has them.
type kind uint32

const (
	folderKind kind = syscall.S_IFDIR
	fileKind   kind = syscall.S_IFREG
	linkKind   kind = syscall.S_IFLNK
)

func kindOf(e entry) kind {
	switch e.(type) {
	case folder:
		return folderKind
	case file:
		return fileKind
	}
	return linkKind
}

// kindOfMode returns false for a device, a socket or a named pipe. Those are left out, since
// through a mount they would not lead to the same thing.
func kindOfMode(mode fs.FileMode) (k kind, shown bool) {
	switch mode.Type() {
	case 0:
		return fileKind, true
	case fs.ModeDir:
		return folderKind, true
	case fs.ModeSymlink:
		return linkKind, true
	}
	return 0, false
}

// A listing is a line in a folder's list.
type listing struct {
	name string
	kind kind
}

// attributes are what stat says of an entry, before the permission to write is taken away.
type attributes struct {
	perm     fs.FileMode
	size     int64
	modified instant
	fixed    bool // an equal entry will always have the same
}

// Bits of a permission.
const (
	anyoneReads  fs.FileMode = 0o444
	anyoneWrites fs.FileMode = 0o222
	ownerReads   fs.FileMode = 0o400
	ownerEnters  fs.FileMode = 0o100
)

func attributesOf(info fs.FileInfo) attributes {
	return attributes{perm: info.Mode().Perm(), size: info.Size(), modified: instantOf(info.ModTime())}
}

// An instant is a time that can be compared with ==.
type instant struct {
	seconds     int64
	nanoseconds uint32
}

func instantOf(t time.Time) instant { return instant{t.Unix(), uint32(t.Nanosecond())} }
