package layout

import (
	"cmp"
	"fmt"
	"io"
	"iter"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/long"
)

// A Volume is one of the archives that were joined to make a file. Most files have one. If it
// has a directory, its pages and its headers are read when they are first wanted.
type Volume struct {
	Before Tally // of the volumes ahead of it
	Total  Tally
	Pool   long.Totals // zero if it has none

	file       *file
	start, end int64
	pages      atomic.Pointer[[]*page] // replaced if the directory turns out to be damaged
	scanned    lazy[bool]              // once it has
}

// A file is where a Map's headers come from.
type file struct {
	io.ReaderAt
	admit func(*Segment) error
}

// A page is a run of entries.
type page struct {
	before, own extent // within the volume
	section     *container.Extension
	entries     lazy[[]*entry]
}

// An entry is a bundle, or a segment that is in none.
type entry struct {
	before, own extent
	checksum    uint32 // of its first header
	segments    lazy[[]*Segment]
}

// A lazy value is made by the first caller that wants it. A failure is not kept.
type lazy[T any] struct {
	mu    sync.Mutex
	value atomic.Pointer[T]
}

func (l *lazy[T]) get(load func() (T, error)) (T, error) {
	if value := l.value.Load(); value != nil {
		return *value, nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if value := l.value.Load(); value != nil {
		return *value, nil
	}
	value, err := load()
	if err == nil {
		l.value.Store(&value)
	}
	return value, err
}

// A directoryError is a fault in a directory, which a scan of the headers can do without.
type directoryError struct{ error }

// Find returns the segment that has number n of an axis, counted from 0 in the volume.
func (v *Volume) Find(axis Axis, n int64) (*Segment, error) {
	if n < 0 || n >= v.Total[axis] {
		return nil, container.Damage(v.start, fmt.Sprintf("a section refers to %d of %d", n+1, v.Total[axis]))
	}
	s, err := v.find(axis, n)
	fault, inDirectory := err.(directoryError)
	if !inDirectory {
		return s, err
	}
	if _, err := v.scanned.get(func() (bool, error) { return true, v.rescan(fault.error) }); err != nil {
		return nil, err
	}
	return v.find(axis, n)
}

func (v *Volume) find(axis Axis, n int64) (*Segment, error) {
	p := lastNotAfter(*v.pages.Load(), n, func(p *page) int64 { return p.before.tally[axis] })
	entries, err := p.entries.get(func() ([]*entry, error) { return v.readPage(p) })
	if err != nil {
		return nil, err
	}
	e := lastNotAfter(entries, n, func(e *entry) int64 { return e.before.tally[axis] })
	segments, err := e.segments.get(func() ([]*Segment, error) { return v.readEntry(e) })
	if err != nil {
		return nil, err
	}
	return lastNotAfter(segments, n, func(s *Segment) int64 { return s.Before[axis] }), nil
}

// lastNotAfter returns the last of a sorted list that begins at n or before, or else the first.
func lastNotAfter[T *Volume | *page | *entry | *Segment](list []T, n int64, begins func(T) int64) T {
	after := sort.Search(len(list), func(i int) bool { return begins(list[i]) > n })
	return list[max(after-1, 0)]
}

func (v *Volume) readPage(p *page) ([]*entry, error) {
	data, err := p.section.Load(container.InFile(v.file))
	var entries []*entry
	if err == nil {
		entries, err = p.parse(data)
	}
	if archive.IsDamage(err) {
		return nil, directoryError{err}
	}
	return entries, err
}

const misdescribed = "a segment is not what the directory says"

// readEntry reads an entry's headers, and holds them to the rules and to what the directory says.
func (v *Volume) readEntry(e *entry) (segments []*Segment, err error) {
	outline := Outline{tally: e.before.tally, pool: v.Pool}
	start := v.start + e.before.length
	var found extent
	for found.tally[Segments] < e.own.tally[Segments] {
		h, err := container.HeaderAt(v.file, start+found.length, v.end)
		if err != nil {
			return nil, err
		}
		if !e.expects(h, segments) {
			return nil, container.Damage(h.Start, "a segment is missing or out of place")
		}
		s, err := outline.Add(h)
		if err != nil {
			return nil, err
		}
		if s.OfPool() && s.Pool != v.Pool {
			return nil, directoryError{container.Damage(start, misdescribed)}
		}
		s.Pool, s.Volume = v.Pool, v
		segments = append(segments, s)
		found = found.plus(s.extent())
		if s.EndsBundle() {
			break
		}
	}
	if found != e.own || !segments[len(segments)-1].EndsBundle() {
		return nil, directoryError{container.Damage(start, misdescribed)}
	}
	for _, s := range segments {
		if err := v.file.admit(s); err != nil {
			return nil, err
		}
	}
	return segments, nil
}

// expects reports whether a header is the entry's next, after those that have been read.
func (e *entry) expects(h *container.Header, earlier []*Segment) bool {
	if len(earlier) > 0 {
		return !earlier[len(earlier)-1].Last && h.Follows(earlier[len(earlier)-1].Header)
	}
	return h.Checksum() == e.checksum && int64(h.Number) == e.before.tally[Segments]
}

// rescan puts the volume's headers in place of its directory. They must add up to the same.
func (v *Volume) rescan(fault error) error {
	volumes, err := v.file.scan(v.start, v.end, v)
	if err != nil {
		return err
	}
	if len(volumes) != 1 || volumes[0].Total != v.Total || volumes[0].Pool != v.Pool {
		return fault
	}
	v.pages.Store(volumes[0].pages.Load())
	return nil
}

// scan reads every header from one offset up to another, and returns their volumes. The
// segments count as owner's, if that is not nil.
func (f *file) scan(start, end int64, owner *Volume) (volumes []*Volume, err error) {
	headers, err := container.Index(f, start, end)
	if err != nil {
		return nil, err
	}
	var outline Outline
	var segments []*Segment
	for _, h := range headers {
		s, err := outline.Add(h)
		if err != nil {
			return nil, err
		}
		if err := f.admit(s); err != nil {
			return nil, err
		}
		segments = append(segments, s)
		if s.Last {
			volumes = append(volumes, f.volumeOf(segments, owner))
			segments = nil
		}
	}
	return volumes, nil
}

// volumeOf returns a volume whose segments are all known, as one page of one entry.
func (f *file) volumeOf(segments []*Segment, owner *Volume) *Volume {
	last := segments[len(segments)-1]
	v := &Volume{Total: last.Before.Plus(last.Tally()), Pool: last.Pool, file: f, start: segments[0].Start, end: last.End}
	for _, s := range segments {
		s.Volume = cmp.Or(owner, v)
	}
	e, p := new(entry), new(page)
	e.segments.value.Store(&segments)
	p.entries.value.Store(&[]*entry{e})
	v.pages.Store(&[]*page{p})
	return v
}

// Each is a Map's Each, for one volume.
func (v *Volume) Each(axis Axis) iter.Seq2[*Segment, error] { return each(axis, v.Total[axis], v.Find) }

// PoolIsVerbatim reports whether the headers alone show that no part changes the pool's
// records. They do if the pool is all that its bundles hold, and has their size. Such input
// has no JSON, and is UTF-16 throughout or nowhere; every other spelling is shorter than
// what it stores.
func (v *Volume) PoolIsVerbatim() bool {
	return v.Total[BesidePool] == 0 && v.Total[Recalls] == 0 && v.Total[PooledInput] == v.Pool.Bytes
}
