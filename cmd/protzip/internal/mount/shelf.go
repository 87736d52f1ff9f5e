//go:build linux

package mount

import (
	"slices"
	"sync"

	"github.com/protzip/protzip/internal/archive/view"
	"github.com/protzip/protzip/internal/work"
)

// mostIdle is how many archives stay open while no reader uses them. A pipeline comes back to
// a few databases, and a folder may have 100,000 archives.
const mostIdle = 64

// A shelf keeps archives open: those in use, and the last few that were. It is safe for
// concurrent use.
type shelf struct {
	library  *view.Library
	anyOrder bool
	disk     *disk
	reports  *reports

	mu      sync.Mutex
	volumes map[archiveFile]*volume
	idle    []*volume // those that nobody has borrowed, the oldest first
}

// A volume is an open archive.
type volume struct {
	file      archiveFile
	borrowers int // guarded by the shelf's mu

	opening sync.Once
	data    content
	text    *view.Text
	err     error // if it did not open
}

func newShelf(o Options, d *disk, r *reports) *shelf {
	return &shelf{library: view.NewLibrary(o.Limits), anyOrder: o.AnyOrder, disk: d, reports: r, volumes: map[archiveFile]*volume{}}
}

// borrow returns an archive, which stays open until it is given back.
func (s *shelf) borrow(a archiveFile) (*volume, error) {
	return s.borrowFrom(a, func() (content, error) { return a.reopen(s.disk) })
}

// borrowFrom is borrow, with the way to the archive's bytes should it not be open.
func (s *shelf) borrowFrom(a archiveFile, open func() (content, error)) (*volume, error) {
	v := s.reserve(a)
	v.opening.Do(func() {
		v.err = work.Guard(func() error { return v.open(open) })
	})
	if v.err != nil {
		v.giveBack()
		return nil, v.err
	}
	return v, nil
}

func (s *shelf) reserve(a archiveFile) *volume {
	s.mu.Lock()
	defer s.mu.Unlock()
	v := s.volumes[a]
	if v == nil {
		v = &volume{file: a}
		s.volumes[a] = v
	}
	if i := slices.Index(s.idle, v); i >= 0 {
		s.idle = slices.Delete(s.idle, i, i+1)
	}
	v.borrowers++
	return v
}

func (v *volume) open(open func() (content, error)) error {
	data, err := open()
	if err != nil {
		return err
	}
	v.data = data
	s := v.file.shelf
	note := func(message string) { s.reports.note(v.file.name, message) }
	text, err := s.library.Open(data, v.file.size, view.Options{AnyOrder: s.anyOrder, Note: note})
	if err != nil {
		return err
	}
	v.text = text
	return nil
}

func (v *volume) giveBack() {
	if unwanted := v.file.shelf.putBack(v); unwanted != nil {
		unwanted.close() // this may wait for decoding, so the shelf is not locked
	}
}

// putBack returns the volume, if any, that leaves the shelf. One that did not open leaves at once,
// so that the next reader tries again.
func (s *shelf) putBack(v *volume) (unwanted *volume) {
	s.mu.Lock()
	defer s.mu.Unlock()
	v.borrowers--
	switch {
	case v.borrowers > 0:
		return nil
	case v.err != nil:
		delete(s.volumes, v.file)
		return v
	}
	s.idle = append(s.idle, v)
	if len(s.idle) <= mostIdle {
		return nil
	}
	oldest := s.idle[0]
	s.idle = slices.Delete(s.idle, 0, 1)
	delete(s.volumes, oldest.file)
	return oldest
}

func (v *volume) close() {
	if v.text != nil {
		v.text.Close()
	}
	if v.data != nil {
		v.data.Close()
	}
}

// close closes every archive, borrowed or not. Nothing may use the shelf afterwards.
func (s *shelf) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, v := range s.volumes {
		v.close()
	}
	clear(s.volumes)
	s.idle = nil
}
