package stream

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/archive/patch"
	"github.com/protzip/protzip/internal/budget"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/work"
)

// A Loss is one damaged part of an archive. The root package's says what the fields mean.
type Loss struct {
	Segment, Block int
	Offset         int64
	Units          int
	Bytes          int64
	Err            error
	File           string
}

// Salvage writes every intact record and family of a damaged archive to w, and returns what
// it could not restore. The error is for failures other than damage.
func Salvage(w io.Writer, r io.Reader, limits archive.Limits) ([]Loss, error) {
	p, err := newScan(r, limits, true)
	if err != nil {
		return nil, err
	}
	defer p.stop()
	s := salvager{out: patch.New(w, limits.TempDir), pool: pool{dir: limits.TempDir}}
	s.holdLimit = min(limits.Memory, budget.DefaultWindow)
	defer s.out.Close()
	defer s.pool.close()
	err = work.Guard(func() error { return s.run(p) })
	for _, l := range s.out.Losses {
		s.losses = append(s.losses, Loss{File: l.File, Bytes: l.Bytes, Err: &container.CorruptError{Err: l.Err}})
	}
	return s.losses, err
}

func (s *salvager) run(p *pipeline) error {
	for {
		segments := p.next()
		if d := segments[0]; d.Segment == nil && !archive.IsDamage(d.err) {
			return s.finish(d)
		}
		if err := cmp.Or(s.take(segments), s.out.Flush()); err != nil {
			return err
		}
	}
}

var errRestMissing = fmt.Errorf("it and any later segments are missing (%w)", io.ErrUnexpectedEOF)

// finish takes what ended the input.
func (s *salvager) finish(d *decoding) error {
	s.breakUnit()
	if s.isUnfinished() && !s.afterGap && d.err == io.EOF {
		s.segments++
		s.lose(Loss{Err: &container.CorruptError{Offset: d.end, Err: errRestMissing}})
	}
	if err := cmp.Or(s.endVolume(true), s.out.Flush()); err != nil || d.err == io.EOF {
		return err
	}
	return d.err
}

type salvager struct {
	out      *patch.Patcher
	pool     pool
	losses   []Loss
	segments int

	// These describe the current volume.
	latest    *layout.Segment // nil until it has an intact one
	afterGap  bool            // a stretch with no readable header has come since
	firstLoss int             // its first among the losses
	wholeTar  bool            // it holds a tar as one file, as an early archive does

	// A unit that spans segments is open from its first piece to its last.
	open      bool
	held      [][]byte // its pieces, unless it has passed holdLimit
	heldKind  patch.Kind
	heldSize  int64
	holdLimit int64
	heldFrom  Loss // where it began
}

// isUnfinished reports whether the latest segment promises another.
func (s *salvager) isUnfinished() bool { return s.latest != nil && !s.latest.Last }

// skipsSegments reports whether d is not the next segment, with no gap to explain that.
func (s *salvager) skipsSegments(d *decoding) bool {
	return !s.afterGap && s.latest != nil && d.Number != s.latest.Number+1
}

// beginsVolume reports whether d belongs to another volume than the latest segment, even
// if the segments where the two meet are lost.
func (s *salvager) beginsVolume(d *decoding) bool {
	switch {
	case d.Segment != nil && d.Number == 0:
		return true
	case s.latest == nil:
		return false
	case s.latest.Last:
		return true
	}
	// A segment that is merely repeated comes with an error.
	return d.Segment != nil && d.err == nil && d.Number <= s.latest.Number
}

// lose records damage in the current segment.
func (s *salvager) lose(l Loss) {
	if damage, ok := errors.AsType[*container.CorruptError](l.Err); ok && l.Block == 0 {
		l.Offset = damage.Offset
	}
	l.Segment = s.segments
	s.losses = append(s.losses, l)
}

// take writes what is intact of a bundle, or of a segment that is in none. It returns
// only errors other than damage.
func (s *salvager) take(segments []*decoding) error {
	d := segments[0]
	if s.beginsVolume(d) {
		if err := s.endVolume(false); err != nil {
			return err
		}
	}
	lossesBefore := len(s.losses)
	for _, d := range segments {
		if err := s.inspect(d); err != nil {
			return err
		}
	}
	damaged := len(s.losses) > lossesBefore
	switch {
	case d.Segment == nil:
	case d.OfPool():
		return s.takePooled(d)
	case d.Heading() != nil:
		return s.takeBundle(segments, damaged)
	default:
		s.takePlain(d)
	}
	return nil
}

// inspect waits for a segment, and records its damage.
func (s *salvager) inspect(d *decoding) error {
	s.segments++
	// After a segment that is cut short, the scanner takes whichever comes next.
	if d.err == nil && s.skipsSegments(d) {
		d.err = container.Damage(d.Start, "the segments before it are missing")
	}
	if d.err != nil {
		s.loseTrack(d)
	}
	if d.Segment == nil {
		s.afterGap = true
		return nil
	}
	if s.latest == nil && d.Number > 0 {
		s.out.Drift(0) // the start of its archive is lost
	}
	s.latest, s.afterGap = d.Segment, false
	d.wait()
	if d.indexErr != nil {
		s.lose(Loss{Err: d.indexErr})
	}
	if d.directoryErr != nil {
		s.lose(Loss{Err: d.directoryErr})
	}
	if !d.Continued {
		s.breakUnit()
	}
	if d.orderErr != nil && !archive.IsDamage(d.orderErr) {
		return d.orderErr
	}
	s.loseOrder(d.orderErr)
	for i := range d.blocks {
		if err := d.blocks[i].err; archive.IsDamage(err) {
			s.loseBlock(d.Segment, i, err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// loseTrack records a stretch with no readable header, or a segment that is out of place.
func (s *salvager) loseTrack(d *decoding) {
	s.breakUnit()
	var skipped int64
	damage, ok := errors.AsType[*container.CorruptError](d.err)
	if ok && d.Segment == nil && d.end > damage.Offset {
		skipped = d.end - damage.Offset
		d.err = &container.CorruptError{Offset: damage.Offset, Err: fmt.Errorf("%w; all up to offset %d is lost", damage.Err, d.end)}
	}
	if d.Segment != nil {
		s.out.MarkIncomplete()
	}
	s.out.Drift(skipped)
	s.lose(Loss{Err: d.err})
}

// loseOrder records any damage that costs no text, but only its order.
func (s *salvager) loseOrder(err error) {
	if damage, ok := errors.AsType[*container.CorruptError](err); ok {
		s.lose(Loss{Err: &container.CorruptError{Offset: damage.Offset, Err: fmt.Errorf("%w; its text is written out of order", damage.Err)}})
	}
}

// endVolume writes the records that have found no place, and ends the pool. last says
// that no other volume follows.
func (s *salvager) endVolume(last bool) error {
	s.breakUnit()
	if s.isUnfinished() {
		s.out.Drift(0)
	}
	err := s.takeSkipped(parts.MaxPooled)
	s.pool.close()
	switch s.out.EndVolume(last) {
	case patch.TarInDoubt:
		s.addToFirstLoss("if the original was a tar, the output is no longer one")
	case patch.TarForfeited:
		s.addToFirstLoss("the output is no longer a tar, as it begins with text whose file is unknown")
	}
	s.latest, s.afterGap, s.wholeTar, s.firstLoss = nil, false, false, len(s.losses)
	return err
}

// addToFirstLoss tells of a consequence of the current volume's damage.
func (s *salvager) addToFirstLoss(consequence string) {
	if s.firstLoss == len(s.losses) {
		return
	}
	l := &s.losses[s.firstLoss]
	if damage, ok := errors.AsType[*container.CorruptError](l.Err); ok {
		l.Err = &container.CorruptError{Offset: damage.Offset, Err: fmt.Errorf("%w; %s", damage.Err, consequence)}
	}
}

func (s *salvager) loseBlock(h *layout.Segment, i int, err error) {
	l := Loss{Block: i + 1, Offset: h.Blocks[i].Offset, Bytes: int64(h.Blocks[i].Size), Err: err}
	if h.Items() > 0 {
		l.Units = h.Blocks[i].Units
	}
	s.lose(l)
}
