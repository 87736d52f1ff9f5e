//go:build linux

// Package mount shows archives as plain files, in a read-only FUSE file system.
//
// What is shown is a tree of entries, which know nothing of FUSE: the source's folders, links
// and plain files, an archive's text, and a tar's members. A node serves one entry to the
// kernel. The shelf opens archives when they are needed, and the disk reaches the source's
// files without passing through the mount.
package mount

import (
	"fmt"
	"io"
	"log"
	"strings"
	"time"

	fusefs "github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/work"
)

// Options say how archives are read, and who hears of trouble.
type Options struct {
	Limits   archive.Limits // for all the archives together
	AnyOrder bool           // show a --long archive's records as they are stored

	// Note gets remarks about a file of the source, and Fail the causes of the errors that
	// readers get. They are called one at a time, and never twice with the same news.
	Note func(name, message string)
	Fail func(name string, err error)
}

// A Mount is a file system for one folder. [New] prepares it, [Mount.Attach] makes it
// appear, and [Mount.Close] takes it away.
type Mount struct {
	point   *mountPoint
	disk    *disk
	shelf   *shelf
	reports *reports
	root    folder

	attached bool
	done     chan struct{}
}

// New prepares to show a source in a folder. It changes nothing. Its errors are a
// *fs.PathError if they concern one of the two.
func New(source Source, folder string, o Options) (*Mount, error) {
	point, err := findMountPoint(folder)
	if err != nil {
		return nil, err
	}
	disk, err := newDisk(point.path)
	if err != nil {
		return nil, about(folder, err)
	}
	reports := newReports(o)
	m := &Mount{point: point, disk: disk, shelf: newShelf(o, disk, reports), reports: reports, done: make(chan struct{})}
	err = work.Guard(func() (err error) {
		m.root, err = m.openSource(source)
		return err
	})
	if err != nil {
		m.release()
		return nil, about(source.Name, err)
	}
	return m, nil
}

// Path returns the folder's absolute path, which has no links in it.
func (m *Mount) Path() string { return m.point.path }

// Attach mounts the file system, and serves it in the background. Even if it fails, the
// caller must call Close.
func (m *Mount) Attach() error {
	if err := m.point.postGuard(); err != nil {
		return about(m.point.name, err)
	}
	options := m.fuseOptions()
	files := fusefs.NewNodeFS(newNode(m.root, m.reports), options)
	server, err := fuse.NewServer(files, m.point.path, &options.MountOptions)
	if err != nil {
		return about(m.point.name, fmt.Errorf("it cannot be mounted: %s", strings.TrimSpace(err.Error())))
	}
	m.attached = true
	go func() {
		server.Serve()
		close(m.done)
		m.release()
	}()
	if err := server.WaitMount(); err != nil {
		return about(m.point.name, err)
	}
	m.point.noteMounted()
	return nil
}

const (
	// sourceTimeout is how long the kernel trusts what it knows of a name or a file, and so
	// how long a change in the source may go unseen.
	sourceTimeout = time.Second

	// largestRead is the most that Linux asks for at once, unless it is tuned.
	largestRead = 1 << 20

	// pendingReads bounds the kernel's reads ahead. They wait for decoding, so the default
	// of 12 would let a few slow archives hold up all the others.
	pendingReads = 128

	// stackDepth lets the kernel read plain files by itself even if they lie in an overlay,
	// as in a container.
	stackDepth = 2
)

func (m *Mount) fuseOptions() *fusefs.Options {
	return &fusefs.Options{
		EntryTimeout:   new(sourceTimeout),
		AttrTimeout:    new(sourceTimeout),
		RootStableAttr: &fusefs.StableAttr{Ino: fuse.FUSE_ROOT_ID},
		MountOptions: fuse.MountOptions{
			// Every user can read the table of mounts, so the source's name stays out of it.
			FsName:             "protzip",
			Name:               "protzip",
			Options:            []string{"ro"},
			MaxWrite:           largestRead,
			MaxBackground:      pendingReads,
			MaxStackDepth:      stackDepth,
			DisableReadDirPlus: true, // it asks for every size, which would open every archive
			DisableXAttrs:      true,
			DisableSplice:      true, // it would pass a read that failed halfway for the end of the file
			Logger:             log.New(io.Discard, "", 0),
			PanicHandler:       m.panicked,
		},
	}
}

func (m *Mount) panicked(value any) fuse.Status {
	m.reports.fail(m.root.origin(), &work.PanicError{Value: fmt.Sprint(value)})
	return fuse.EIO
}

// Done is closed once the file system is unmounted, by anyone, and no program uses it.
func (m *Mount) Done() <-chan struct{} { return m.done }

// Close unmounts the file system, if that is still to do. It does not wait for programs that
// use the mount: their open files are served until they close them, or this process ends.
func (m *Mount) Close() error {
	if !m.attached {
		m.release()
	} else if !m.isDone() {
		if err := m.point.unmount(); err != nil {
			return about(m.point.name, err) // the guard stays, to try again when this process ends
		}
	}
	m.point.dismissGuard()
	return nil
}

func (m *Mount) isDone() bool {
	select {
	case <-m.done:
		return true
	default:
		return false
	}
}

// release closes what the file system holds, once no request can come.
func (m *Mount) release() {
	m.shelf.close()
	m.disk.close()
}
