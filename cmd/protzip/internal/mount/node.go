//go:build linux

package mount

import (
	"context"
	"io"
	"io/fs"
	"os"
	"sync/atomic"
	"syscall"
	"time"

	fusefs "github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
	"github.com/zeebo/xxh3"
)

// A node serves an entry to the kernel, which asks of it only what suits the entry's kind.
type node struct {
	fusefs.Inode
	entry   entry
	reports *reports
	known   atomic.Pointer[attributes] // if they are fixed; asking again might open an archive
}

var (
	_ fusefs.NodeGetattrer  = (*node)(nil)
	_ fusefs.NodeLookuper   = (*node)(nil)
	_ fusefs.NodeReaddirer  = (*node)(nil)
	_ fusefs.NodeReadlinker = (*node)(nil)
	_ fusefs.NodeOpener     = (*node)(nil)
	_ fusefs.NodeStatfser   = (*node)(nil)

	_ fusefs.FileReader          = (*handle)(nil)
	_ fusefs.FileReleaser        = (*handle)(nil)
	_ fusefs.FilePassthroughFder = (*handle)(nil)
)

func newNode(e entry, r *reports) *node { return &node{entry: e, reports: r} }

// errno returns the reader's answer for an error of the node's entry.
func (n *node) errno(err error) syscall.Errno { return n.reports.answer(n.entry.origin(), err) }

// owner owns everything, since the kernel lets no other user into the mount.
var owner = fuse.Owner{Uid: uint32(os.Getuid()), Gid: uint32(os.Getgid())}

func (n *node) Getattr(_ context.Context, open fusefs.FileHandle, out *fuse.AttrOut) syscall.Errno {
	a, err := n.attributes(open)
	if err != nil {
		return n.errno(err)
	}
	describe(&out.Attr, kindOf(n.entry), a)
	return fusefs.OK
}

// attributes asks the open file if there is one on disk, since that may have lost its name.
func (n *node) attributes(open fusefs.FileHandle) (attributes, error) {
	if known := n.known.Load(); known != nil {
		return *known, nil
	}
	if h, ok := open.(*handle); ok && h.onDisk != nil {
		info, err := h.onDisk.Stat()
		if err != nil {
			return attributes{}, err
		}
		return attributesOf(info), nil
	}
	a, err := n.entry.stat()
	if err == nil && a.fixed {
		n.known.Store(&a)
	}
	return a, err
}

func describe(out *fuse.Attr, k kind, a attributes) {
	out.Mode = uint32(k) | uint32(readOnly(k, a.perm))
	out.Size = uint64(a.size)
	out.Nlink = 1 // for a folder, this tells find that the count says nothing
	out.Owner = owner
	out.Mtime, out.Mtimensec = uint64(a.modified.seconds), a.modified.nanoseconds
	out.Atime, out.Atimensec = out.Mtime, out.Mtimensec
	out.Ctime, out.Ctimensec = out.Mtime, out.Mtimensec
}

// readOnly takes away the permission to write, and lets the owner read.
func readOnly(k kind, perm fs.FileMode) fs.FileMode {
	switch k {
	case folderKind:
		return perm&^anyoneWrites | ownerReads | ownerEnters
	case fileKind:
		return perm&^anyoneWrites | ownerReads
	}
	return perm
}

// memberTimeout is how long the kernel trusts a name within a tar, which cannot change.
const memberTimeout = 24 * time.Hour

// generations tells apart the nodes that have stood under one name.
var generations atomic.Uint64

func (n *node) Lookup(ctx context.Context, name string, out *fuse.EntryOut) (*fusefs.Inode, syscall.Errno) {
	found, err := n.entry.(folder).find(name)
	if err != nil {
		return nil, n.errno(err)
	}
	child := n.nodeFor(name, found)
	a, err := child.attributes(nil)
	if err != nil {
		return nil, child.errno(err)
	}
	describe(&out.Attr, kindOf(found), a)
	if _, inTar := n.entry.(tarFolder); inTar {
		out.SetEntryTimeout(memberTimeout)
	}
	// A node that has an inode keeps it.
	id := fusefs.StableAttr{Mode: uint32(kindOf(found)), Ino: n.inodeNumber(name), Gen: generations.Add(1)}
	return n.NewInode(ctx, child, id), fusefs.OK
}

// nodeFor returns the node that the kernel knows by a name if that has the same entry, or else
// a new one. So pages that were cached from one archive never pass for another's.
func (n *node) nodeFor(name string, e entry) *node {
	if inode := n.GetChild(name); inode != nil {
		if old := inode.Operations().(*node); old.entry == e {
			return old
		}
	}
	return newNode(e, n.reports)
}

// inodeNumber follows from the path, so that it is the same whenever a file is looked at. It
// is never 0, the root's 1, or the largest number, which go-fuse keeps for itself.
func (n *node) inodeNumber(name string) uint64 {
	const first = fuse.FUSE_ROOT_ID + 1
	return first + xxh3.HashStringSeed(name, n.StableAttr().Ino)>>1
}

func (n *node) Readdir(context.Context) (fusefs.DirStream, syscall.Errno) {
	listings, err := n.entry.(folder).list()
	if err != nil {
		return nil, n.errno(err)
	}
	_, parent := n.Parent()
	if parent == nil {
		parent = &n.Inode
	}
	entries := make([]fuse.DirEntry, 0, 2+len(listings))
	entries = append(entries,
		fuse.DirEntry{Name: ".", Mode: uint32(folderKind), Ino: n.StableAttr().Ino},
		fuse.DirEntry{Name: "..", Mode: uint32(folderKind), Ino: parent.StableAttr().Ino})
	for _, l := range listings {
		entries = append(entries, fuse.DirEntry{Name: l.name, Mode: uint32(l.kind), Ino: n.inodeNumber(l.name)})
	}
	return fusefs.NewListDirStream(entries), fusefs.OK
}

func (n *node) Readlink(context.Context) ([]byte, syscall.Errno) {
	return []byte(n.entry.(link).target), fusefs.OK
}

// Statfs gives what pathconf needs. With no blocks, df leaves the mount out.
func (n *node) Statfs(_ context.Context, out *fuse.StatfsOut) syscall.Errno {
	out.NameLen = longestName
	out.Bsize = uint32(os.Getpagesize())
	out.Frsize = out.Bsize
	return fusefs.OK
}

// Open lets the kernel keep the pages that it has. It drops a plain file's by itself, when
// that has a new time or size.
func (n *node) Open(context.Context, uint32) (fusefs.FileHandle, uint32, syscall.Errno) {
	c, err := n.entry.(file).open()
	if err != nil {
		return nil, 0, n.errno(err)
	}
	onDisk, _ := c.(*os.File)
	return &handle{node: n, content: c, onDisk: onDisk}, fuse.FOPEN_KEEP_CACHE, fusefs.OK
}

// A handle is a file that a reader has open.
type handle struct {
	node    *node
	content content
	onDisk  *os.File // the content, if it is a plain file
}

// Read gives nothing unless it can give all: to the kernel, fewer bytes mean that the file ends.
func (h *handle) Read(_ context.Context, buf []byte, offset int64) (fuse.ReadResult, syscall.Errno) {
	n, err := h.content.ReadAt(buf, offset)
	if err != nil && err != io.EOF {
		h.node.reports.fail(h.node.entry.origin(), err)
		return nil, syscall.EIO
	}
	return fuse.ReadResultData(buf[:n]), fusefs.OK
}

// PassthroughFd lets the kernel read a plain file by itself. Linux allows that only for root.
func (h *handle) PassthroughFd() (fd int, ok bool) {
	if h.onDisk == nil {
		return 0, false
	}
	return int(h.onDisk.Fd()), true
}

func (h *handle) Release(context.Context) syscall.Errno {
	h.content.Close() // nothing was written, and the kernel takes no answer
	return fusefs.OK
}
