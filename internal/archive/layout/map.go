package layout

import (
	"io"
	"iter"
	"slices"

	"github.com/protzip/protzip/internal/container"
)

// A Map finds any segment of a file. It is safe for concurrent use.
type Map struct {
	Source  container.Source
	Volumes []*Volume
	Total   Tally
	Cut     bool // the file ends within its last directory
}

// Open maps a file of the given size. It reads the tops of the volumes' directories, and
// all the headers ahead of those that have one. Each header that is read, now or later, is
// shown to admit, whose error refuses it.
func Open(r io.ReaderAt, size int64, admit func(*Segment) error) (*Map, error) {
	f := &file{r, admit}
	volumes, err := f.byDirectories(size)
	if container.IsArchivesFault(err) { // what seemed a directory may be part of an archive within this one
		volumes, err = f.scan(0, size, nil)
	}
	if err != nil {
		return nil, err
	}
	m := &Map{Source: container.InFile(r), Volumes: volumes, Cut: volumes[len(volumes)-1].end > size}
	for _, v := range volumes {
		v.Before = m.Total
		m.Total = m.Total.Plus(v.Total)
		if slices.Max(m.Total[:]) > maxAmount {
			return nil, container.Damage(v.start, impossible)
		}
	}
	return m, nil
}

// byDirectories goes back through a file's volumes, for as long as they have directories.
func (f *file) byDirectories(size int64) (volumes []*Volume, err error) {
	end := size
	for end > 0 {
		trailer, start, err := container.FindTrailer(f, end)
		if err != nil {
			return nil, err
		}
		if trailer == nil {
			break
		}
		v := readDirectory(trailer, start)
		if v == nil {
			break
		}
		// If bytes were lost or added anywhere, the first header is not where it should be.
		v.file = f
		if _, err := v.Find(Segments, 0); err != nil {
			return nil, err
		}
		volumes = append(volumes, v)
		end = start
	}
	slices.Reverse(volumes)
	if end == 0 && volumes != nil {
		return volumes, nil
	}
	ahead, err := f.scan(0, end, nil)
	if err == nil && end < size && ahead[len(ahead)-1].end > end {
		err = container.Damage(end, "a directory is cut short")
	}
	return append(ahead, volumes...), err
}

// InFile returns how much of an axis lies ahead of a segment from a Map, in all the volumes.
func (s *Segment) InFile(axis Axis) int64 { return s.Volume.Before[axis] + s.Before[axis] }

// Find returns the segment that has number n of an axis, counted from 0 in the whole file.
func (m *Map) Find(axis Axis, n int64) (*Segment, error) {
	v := lastNotAfter(m.Volumes, n, func(v *Volume) int64 { return v.Before[axis] })
	return v.Find(axis, n-v.Before[axis])
}

// Next returns the segment that follows one from a Map, which is not the last of its volume.
func (s *Segment) Next() (*Segment, error) { return s.Volume.Find(Segments, s.Before[Segments]+1) }

// Each yields the segments that have any of an axis, in order. It ends after an error.
func (m *Map) Each(axis Axis) iter.Seq2[*Segment, error] { return each(axis, m.Total[axis], m.Find) }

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
