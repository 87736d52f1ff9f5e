// Package tarfs presents a tar's members as the read-only file system that GNU tar
// would leave on unpacking them.
package tarfs

import (
	"io"
	"io/fs"
	"slices"
	"strings"
	"time"
)

// A Kind is what a member makes when it is unpacked.
type Kind uint8

// The kinds.
const (
	Regular Kind = iota
	Folder
	HardLink
	SymbolicLink
	Special // a device or a named pipe
)

// A Member is one entry of a tar.
type Member struct {
	Kind    Kind
	Perm    fs.FileMode
	Path    string // as the tar has it
	Target  string // of a link
	Size    int64  // of a regular file
	Offset  int64  // of a regular file's content in the text, or NoOffset
	ModTime time.Time
	ID      int // the caller's, to know the file by when a hard link leads to it
}

// NoOffset is the Offset of a sparse file, whose content is not a range of the text.
const NoOffset = -1

const (
	// maxPath is the longest path or link target that Linux takes. It bounds the work and
	// the memory that one member can cost.
	maxPath = 4095

	// impliedPerm is what tar gives a folder that has no member, under the usual umask.
	impliedPerm fs.FileMode = 0o755

	// nodeMemory and folderMemory bound the bytes of a node with its entry in a folder,
	// and of a folder's empty map.
	nodeMemory, folderMemory = 176, 256
)

// A node is a file, a folder or a symbolic link. Hard links share one.
type node struct {
	Member
	children map[string]*node // of a folder
	err      error            // if not nil, the node only says why its path holds nothing
}

// A Tree is the file system. Once its members are added, it is safe for concurrent use.
type Tree struct {
	text   io.ReaderAt
	root   *node
	memory int64

	// homeless has the files to which tar gives no path, by their names in the tar.
	homeless map[string]*node
}

// New returns an empty Tree. Its files are read through [Tree.Reading].
func New() *Tree {
	t := &Tree{homeless: map[string]*node{}}
	t.root = t.newFolder()
	return t
}

// Reading returns the same members, with their content in the tar that text holds.
func (t *Tree) Reading(text io.ReaderAt) *Tree {
	reading := *t
	reading.text = text
	return &reading
}

// Memory returns about how many bytes the Tree holds.
func (t *Tree) Memory() int64 { return t.memory }

func (t *Tree) newFolder() *node {
	t.memory += nodeMemory + folderMemory
	return &node{Member: Member{Kind: Folder, Perm: impliedPerm}, children: map[string]*node{}}
}

// Add unpacks the next member. If that is a regular file or a hard link to one, it returns
// the member that has the content; otherwise it returns nil.
func (t *Tree) Add(m Member) *Member {
	t.memory += int64(len(m.Path) + len(m.Target))
	n := t.newNode(m)
	if isUnpackable(m.Path) {
		t.place(m.Path, n)
	} else {
		t.homeless[m.Path] = n
	}
	if n.Kind != Regular {
		return nil
	}
	return &n.Member
}

// isUnpackable reports whether tar gives a member its path. It passes over any that has
// a .. in it, wherever that would lead.
func isUnpackable(path string) bool { return len(path) <= maxPath && !climbs(path) }

func climbs(path string) bool { return strings.Contains("/"+path+"/", "/../") }

func (t *Tree) newNode(m Member) *node {
	if m.Kind == Folder {
		n := t.newFolder()
		n.Member = m
		return n
	}
	t.memory += nodeMemory
	switch m.Kind {
	case HardLink:
		target, err := t.linked(m.Target)
		if err != nil {
			return &node{Member: m, err: &LinkError{m.Target, err}}
		}
		return target
	case Special:
		return &node{Member: m, err: errSpecial}
	}
	return &node{Member: m}
}

// linked returns what a hard link shares: whatever its target holds at this point of the
// tar, be that a symbolic link.
func (t *Tree) linked(target string) (*node, error) {
	n := t.homeless[target]
	if n == nil && climbs(target) {
		return nil, errOutside
	}
	if n == nil {
		w := t.newWalker()
		w.unpacking = true
		var err error
		if n, err = w.walk(target, keepLast); err != nil {
			return nil, errDangles
		}
	}
	switch {
	case n.err != nil:
		return nil, errDangles
	case n.Kind == Folder:
		return nil, errToFolder
	}
	return n, nil
}

// place puts a node at a path, in place of what is there. Like tar, it gives up if the
// path leads through a file, or ends at a folder that is not empty. A hard link that fails
// replaces nothing.
func (t *Tree) place(path string, n *node) {
	names := slices.DeleteFunc(strings.Split(path, "/"), staysInPlace)
	if len(names) == 0 {
		if n.Kind == Folder {
			t.root.Member = n.Member
		}
		return
	}
	last := len(names) - 1
	folder := t.makeFolders(names[:last])
	if folder == nil {
		return
	}
	switch old := folder.children[names[last]]; {
	case old != nil && n.isFailedHardLink():
	case old == nil || len(old.children) == 0:
		folder.children[names[last]] = n
	case n.Kind == Folder:
		old.Member = n.Member
	}
}

// makeFolders returns the folder that names lead to, making any that are missing. It
// returns nil if something else is in the way.
func (t *Tree) makeFolders(names []string) *node {
	w := t.newWalker()
	w.unpacking = true
	for _, name := range names {
		here := w.here()
		if child := here.children[name]; child == nil || child.isFailedHardLink() {
			here.children[name] = t.newFolder()
		}
		n, err := w.walk(name, followLast)
		if err != nil || n.Kind != Folder {
			return nil
		}
	}
	return w.here()
}

// isFailedHardLink reports whether tar would have made nothing for the node.
func (n *node) isFailedHardLink() bool { return n.Kind == HardLink }
