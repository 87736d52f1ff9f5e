package layout

import (
	"fmt"
	"io"
	"iter"
	"sort"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/long"
)

// A Map finds any segment of a file. It is safe for concurrent use.
type Map struct {
	Source  container.Source
	Volumes []*Volume
	Total   Tally
}

// A Volume is one of the archives that were joined to make a file. Most files have one.
type Volume struct {
	Before Tally // of the volumes ahead of it
	Total  Tally
	Pool   long.Totals // zero if it has none

	segments []*Segment
}

// Open reads the headers of a file of the given size. It shows each segment to admit,
// whose error ends that.
func Open(r io.ReaderAt, size int64, admit func(*Segment) error) (*Map, error) {
	headers, err := container.Index(r, size)
	if err != nil {
		return nil, err
	}
	m := &Map{Source: container.InFile(r)}
	var outline Outline
	var v *Volume
	for _, h := range headers {
		s, err := outline.Add(h)
		if err != nil {
			return nil, err
		}
		if err := admit(s); err != nil {
			return nil, err
		}
		if h.Number == 0 {
			v = &Volume{Before: m.Total}
			m.Volumes = append(m.Volumes, v)
		}
		s.Volume = v
		v.segments = append(v.segments, s)
		v.Total, v.Pool = outline.tally, s.Pool
		m.Total = v.Before.Plus(v.Total)
	}
	return m, nil
}

// InFile returns how much of an axis lies ahead of a segment from a Map, in all the volumes.
func (s *Segment) InFile(axis Axis) int64 { return s.Volume.Before[axis] + s.Before[axis] }

// Find returns the segment that has number n of an axis, counted from 0 in the whole file.
func (m *Map) Find(axis Axis, n int64) (*Segment, error) {
	after := sort.Search(len(m.Volumes), func(i int) bool { return m.Volumes[i].Before[axis] > n })
	v := m.Volumes[max(after-1, 0)]
	return v.Find(axis, n-v.Before[axis])
}

// Find returns the segment that has number n of an axis, counted from 0 in the volume.
func (v *Volume) Find(axis Axis, n int64) (*Segment, error) {
	if n < 0 || n >= v.Total[axis] {
		return nil, fmt.Errorf("the archive has no number %d along axis %d", n, axis)
	}
	after := sort.Search(len(v.segments), func(i int) bool { return v.segments[i].Before[axis] > n })
	return v.segments[after-1], nil
}

// Next returns the segment that follows one from a Map, which is not the last of its volume.
func (s *Segment) Next() (*Segment, error) { return s.Volume.Find(Segments, s.Before[Segments]+1) }

// Each yields the segments that have any of an axis, in order. It ends after an error.
func (m *Map) Each(axis Axis) iter.Seq2[*Segment, error] { return each(axis, m.Total[axis], m.Find) }

// Each is a Map's Each, for one volume.
func (v *Volume) Each(axis Axis) iter.Seq2[*Segment, error] { return each(axis, v.Total[axis], v.Find) }

func each(axis Axis, total int64, find func(Axis, int64) (*Segment, error)) iter.Seq2[*Segment, error] {
	return func(yield func(*Segment, error) bool) {
		for n := int64(0); n < total; {
			s, err := find(axis, n)
			if !yield(s, err) || err != nil {
				return
			}
			n += s.Tally()[axis]
		}
	}
}

// PoolIsVerbatim reports whether the headers alone show that no part changes the pool's
// records. They do if the pool is all that its bundles hold, and has their size. Such input
// has no JSON, and is UTF-16 throughout or nowhere; every other spelling is shorter than
// what it stores.
func (v *Volume) PoolIsVerbatim() bool {
	return v.Total[BesidePool] == 0 && v.Total[Recalls] == 0 && v.Total[PooledInput] == v.Pool.Bytes
}
