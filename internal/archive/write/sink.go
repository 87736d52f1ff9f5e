package write

import (
	"io"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
)

const (
	// A volume with no more segments than one bundle may have opens in a few reads anyway. It
	// still gets a directory once that is a negligible part of it.
	fewSegments = parts.MaxPiles
	smallVolume = 64 << 10
)

// A sink writes the segments of one volume, and describes them.
type sink struct {
	out      *container.Writer
	outline  layout.Outline
	contents layout.Contents

	directory *layout.Directory // nil for a work file, which gets none
	joined    bool              // other volumes may precede it, whose directories are found through its own
}

// newSink returns the sink of an archive.
func newSink(w io.Writer, joined bool) *sink {
	return &sink{out: container.NewWriter(w), directory: new(layout.Directory), joined: joined}
}

func newWorkSink(w io.Writer) *sink { return &sink{out: container.NewWriter(w)} }

func (s *sink) emit(p *container.Packed) (err error) {
	if p.Last && s.wantsDirectory(p) {
		err = s.out.WriteWithTrailer(p, s.describe)
	} else {
		err = s.out.Write(p)
	}
	if err != nil {
		return err
	}
	// A shard's bundles break the rules for want of their pool, and a reader is the judge of an archive.
	header := p.Header
	segment, _ := s.outline.Add(&header)
	s.contents.Add(segment)
	if s.directory != nil {
		s.directory.Add(segment)
	}
	return nil
}

// wantsDirectory reports whether the volume gets a directory, given its last segment.
func (s *sink) wantsDirectory(last *container.Packed) bool {
	segments := s.contents.Segments + 1
	size := s.contents.Compressed + last.End - last.Start
	switch {
	case s.directory == nil:
		return false
	case s.joined || segments > fewSegments:
		return true
	}
	return segments > 1 && size > smallVolume
}

// describe returns the directory's sections, given the last header.
func (s *sink) describe(last *container.Header) *container.Packed {
	outline := s.outline
	segment, _ := outline.Add(last)
	return s.directory.Sections(segment)
}

func (s *sink) emitAll(bundle []*container.Packed) error {
	for _, p := range bundle {
		if err := s.emit(p); err != nil {
			return err
		}
	}
	return nil
}
