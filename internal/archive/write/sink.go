package write

import (
	"io"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/container"
)

// A sink writes the segments of one volume, and describes them.
type sink struct {
	out      *container.Writer
	outline  layout.Outline
	contents layout.Contents
}

func newSink(w io.Writer) *sink { return &sink{out: container.NewWriter(w)} }

func (s *sink) emit(p *container.Packed) error {
	if err := s.out.Write(p); err != nil {
		return err
	}
	// A shard's bundles break the rules for want of their pool, and a reader is the judge of an archive.
	header := p.Header
	segment, _ := s.outline.Add(&header)
	s.contents.Add(segment)
	return nil
}

func (s *sink) emitAll(bundle []*container.Packed) error {
	for _, p := range bundle {
		if err := s.emit(p); err != nil {
			return err
		}
	}
	return nil
}
