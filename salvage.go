package protzip

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/protzip/protzip/internal/container"
)

// A Loss is one damaged part of an archive.
type Loss struct {
	Segment int   // from 1; a stretch with no readable header counts as one
	Block   int   // from 1 within the segment, or 0 if the part is not a block
	Offset  int64 // in the archive
	Units   int   // records or families lost, or 0 if none or not known
	Bytes   int64 // text lost, likewise
	Err     error // a *CorruptError
}

// String describes the loss in one line.
func (l Loss) String() string {
	s := fmt.Sprintf("segment %d", l.Segment)
	if l.Block > 0 {
		s += fmt.Sprintf(", block %d", l.Block)
	}
	cause := l.Err
	if damage, ok := errors.AsType[*CorruptError](cause); ok {
		cause = damage.Err
	}
	s += fmt.Sprintf(" at offset %d: %v", l.Offset, cause)
	switch {
	case l.Units > 0:
		s += fmt.Sprintf("; %d bytes lost, in %d of its records or families", l.Bytes, l.Units)
	case l.Bytes > 0:
		s += fmt.Sprintf("; %d bytes lost", l.Bytes)
	}
	return s
}

// Salvage writes every intact record and family of a damaged archive to w, and
// returns what it could not restore. With no losses it writes what a [Reader]
// would. The error is for failures other than damage, such as [ErrNotArchive].
//
// A record or family that spans segments is held back until its end is seen to be
// intact; one longer than 256 MiB is written as far as it is intact.
func Salvage(w io.Writer, r io.Reader, o *ReaderOptions) ([]Loss, error) {
	options, err := o.resolve()
	if err != nil {
		return nil, err
	}
	p := newPipeline(r, options, true)
	defer p.stop()
	if first := p.waiting.err; errors.Is(first, ErrNotArchive) {
		// The file may be an archive whose start was overwritten.
		if err := p.scanner.Resync(); err != nil {
			return nil, err
		}
		skipped := p.scanner.Offset()
		if p.waiting = p.scan(); p.waiting.Header == nil {
			return nil, first
		}
		p.queue = []*decoding{{err: &CorruptError{Err: errors.New("no segment begins where one should")}, skipped: skipped}}
	}
	s := salvager{out: bufio.NewWriterSize(w, 64<<10), holdLimit: min(options.Memory, defaultWindow)}
	for {
		d := p.next()
		if d.Header == nil && !isDamage(d.err) {
			if s.breakUnit(); s.unfinished && d.err == io.EOF {
				s.segments++
				s.lose(Loss{Err: &CorruptError{Offset: p.scanner.Offset(), Err: errRestMissing}})
			}
			if err := s.out.Flush(); err != nil || d.err == io.EOF {
				return s.losses, err
			}
			return s.losses, d.err
		}
		if err := s.take(d); err != nil {
			return s.losses, err
		}
	}
}

type salvager struct {
	out        *bufio.Writer
	losses     []Loss
	segments   int
	unfinished bool // the last segment taken promises another

	// A unit that spans segments is open from its first piece to its last.
	open      bool
	held      [][]byte // its pieces, unless it has passed holdLimit
	heldSize  int64
	holdLimit int64
	heldFrom  Loss // where it began
}

// lose records damage in the current segment.
func (s *salvager) lose(l Loss) {
	if damage, ok := errors.AsType[*CorruptError](l.Err); ok && l.Block == 0 {
		l.Offset = damage.Offset
	}
	l.Segment = s.segments
	s.losses = append(s.losses, l)
}

// take writes what is intact of a segment, and returns only the writer's errors.
func (s *salvager) take(d *decoding) error {
	s.segments++
	s.unfinished = d.Header != nil && !d.Last
	if d.err != nil {
		s.breakUnit()
		if damage, ok := errors.AsType[*CorruptError](d.err); ok && d.Header == nil && d.skipped > damage.Offset {
			d.err = &CorruptError{Offset: damage.Offset, Err: fmt.Errorf("%w; all up to offset %d is lost", damage.Err, d.skipped)}
		}
		if s.lose(Loss{Err: d.err}); d.Header == nil {
			return nil
		}
	}
	<-d.done
	if d.filtersErr != nil {
		s.lose(Loss{Err: d.filtersErr})
	}
	if damage, ok := errors.AsType[*CorruptError](d.orderErr); ok {
		s.lose(Loss{Err: &CorruptError{Offset: damage.Offset, Err: fmt.Errorf("%w; its text is written out of order", damage.Err)}})
	}
	if !d.Continued {
		s.breakUnit()
	}
	var unended []byte // without the order, a unit that lacks a line end must come last
	for w := newWalk(d.Header, d.owners); w.left > 0; {
		block, unit := w.next()
		t, err := d.block(block)
		spans := d.Continued || d.Open && w.left == 0
		switch {
		case err != nil:
			if unit == 0 {
				s.loseBlock(d.Header, block, err)
			}
			if spans {
				s.breakUnit()
			}
		case spans:
			s.hold(d.Header, unitText(t, unit), w.left == 0)
		default:
			text := unitText(t, unit)
			if end := text[len(text)-1]; d.orderErr != nil && unended == nil && unit == len(t.Ends)-1 && end != '\n' && end != '\r' {
				unended = text
			} else {
				s.out.Write(text)
			}
		}
	}
	s.out.Write(unended)
	return s.out.Flush()
}

func (s *salvager) loseBlock(h *container.Header, i int, err error) {
	l := Loss{Block: i + 1, Offset: h.Blocks[i].Offset, Bytes: int64(h.Blocks[i].Size), Err: err}
	if itemCount(h) > 0 {
		l.Units = h.Blocks[i].Units
	}
	s.lose(l)
}

// hold takes a piece of a unit that spans segments; last says that it ends h's text.
func (s *salvager) hold(h *container.Header, piece []byte, last bool) {
	if !h.Continued {
		s.open, s.heldFrom = true, Loss{Segment: s.segments, Offset: h.Start, Units: 1}
	}
	if !s.open {
		// An earlier piece was lost. Written, this one would pass for the end of
		// another unit.
		if n := len(s.losses); n > 0 && errors.Is(s.losses[n-1].Err, errBroken) {
			s.losses[n-1].Bytes += int64(len(piece))
		} else {
			s.lose(Loss{Bytes: int64(len(piece)), Err: &CorruptError{Offset: h.Start, Err: errBroken}})
		}
		return
	}
	s.heldSize += int64(len(piece))
	ends := last && !h.Open
	if !ends && s.heldSize <= s.holdLimit {
		s.held = append(s.held, append([]byte(nil), piece...))
		return
	}
	for _, p := range append(s.held, piece) {
		s.out.Write(p)
	}
	if s.held = nil; ends {
		s.open, s.heldSize = false, 0
	}
}

var (
	errRestMissing = fmt.Errorf("it and any later segments are missing (%w)", io.ErrUnexpectedEOF)
	errBroken      = errors.New("its text belongs to a record or family that is damaged elsewhere")
	errCutShort    = errors.New("a record or family that begins here is damaged further on, and is written only up to there")
)

// breakUnit gives up the open unit, if there is one.
func (s *salvager) breakUnit() {
	if !s.open {
		return
	}
	l := s.heldFrom
	if s.held != nil {
		l.Bytes, l.Err = s.heldSize, &CorruptError{Offset: l.Offset, Err: errBroken}
	} else {
		l.Units, l.Err = 0, &CorruptError{Offset: l.Offset, Err: errCutShort}
		s.out.WriteByte('\n') // so that the next unit starts a line
	}
	s.losses = append(s.losses, l)
	s.open, s.held, s.heldSize = false, nil, 0
}
