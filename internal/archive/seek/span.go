package seek

import (
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/segment"
)

// join completes the unit that ends an open segment, given its entry there. first is its text
// there, or nil if that has not been decoded.
func (a *Archive) join(s *layout.Segment, entry segment.Entry, first []byte, withText bool) (_ segment.Entry, whole []byte, err error) {
	if first == nil {
		if first, err = a.lastUnit(s); err != nil {
			return entry, nil, err
		}
	}
	rest, restSize, err := continuations(s)
	if err != nil {
		return entry, nil, err
	}
	if withText {
		size := int64(len(first)) + restSize
		if err := a.limits.Afford("a record or family", size); err != nil {
			return entry, nil, err
		}
		whole = make([]byte, 0, size)
	}
	m := detect.NewMeasure(s.Format, entry)
	take := func(text []byte) {
		m.Add(text)
		if withText {
			whole = append(whole, text...)
		}
	}
	take(first)
	for _, next := range rest {
		if err := a.eachPiece(next, take); err != nil {
			return entry, nil, err
		}
	}
	return m.Entry(), whole, nil
}

func (a *Archive) lastUnit(s *layout.Segment) ([]byte, error) {
	u, err := a.unitAt(s, s.Units-1)
	if err != nil {
		return nil, err
	}
	t, err := s.Text(u.block, a.Source, a.limits.Threads, nil)
	if err != nil {
		return nil, err
	}
	return t.Unit(u.rank), nil
}

// continuations returns the segments in which an open one's last unit goes on, and their size.
func continuations(s *layout.Segment) (rest []*layout.Segment, size int64, err error) {
	for s.Open {
		if s, err = s.Next(); err != nil {
			return nil, 0, err
		}
		rest = append(rest, s)
		size += int64(s.Size)
	}
	return rest, size, nil
}

// eachPiece passes all of a segment's text to take, in order. It bypasses the cache.
func (a *Archive) eachPiece(s *layout.Segment, take func([]byte)) error {
	if err := layout.AffordSegment(a.limits, s.Header); err != nil {
		return err
	}
	order, err := a.order(s)
	if err != nil {
		return err
	}
	texts := make([]segment.Text, len(s.Blocks))
	err = a.eachBlock(blocksOf(s), layout.SegmentNeed(s.Header).Held, func(i, threads int) (err error) {
		texts[i], err = s.Text(i, a.Source, threads, nil)
		return err
	})
	if err != nil {
		return err
	}
	for piece := range order.Units(0, s.Units) {
		take(piece.Of(texts[piece.Block]))
	}
	return nil
}
