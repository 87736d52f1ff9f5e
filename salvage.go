package protzip

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/work"
)

// A Loss is one damaged part of an archive.
type Loss struct {
	Segment int   // from 1; a stretch with no readable header counts as one
	Block   int   // from 1 within the segment, or 0 if the part is not a block
	Offset  int64 // in the archive
	Units   int   // records or families lost, or 0 if none or not known
	Bytes   int64 // text lost, likewise
	Err     error // a *CorruptError
	// File, if not empty, is the path of a tar member that some other Loss has damaged.
	// Bytes is then how much of it is lost, and the fields above it are 0.
	File string
}

// String describes the loss in one line.
func (l Loss) String() string {
	if l.File != "" {
		return fmt.Sprintf("the file %q is incomplete", l.File)
	}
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
// intact; one longer than 256 MiB is written as far as it is intact. In a tar,
// line ends take the place of what a member has lost, so that the others still unpack.
func Salvage(w io.Writer, r io.Reader, o *ReaderOptions) ([]Loss, error) {
	options, err := o.resolve()
	if err != nil {
		return nil, err
	}
	p, err := newPipeline(r, options, true)
	if err != nil {
		return nil, err
	}
	defer p.stop()
	s := salvager{out: newPatcher(w), pool: pooler{dir: options.TempDir}, holdLimit: min(options.Memory, defaultWindow)}
	defer s.pool.close()
	err = work.Guard(func() error { return s.run(p) })
	return append(s.losses, s.out.files...), err
}

func (s *salvager) run(p *pipeline) error {
	for {
		segments := p.next()
		if d := segments[0]; d.Header == nil && !isDamage(d.err) {
			if s.breakUnit(); s.unfinished && d.err == io.EOF {
				s.segments++
				s.lose(Loss{Err: &CorruptError{Offset: d.end, Err: errRestMissing}})
				s.out.loseSome()
			}
			if err := cmp.Or(s.endArchive(), s.out.flush()); err != nil || d.err == io.EOF {
				return err
			}
			return d.err
		}
		if err := cmp.Or(s.take(segments), s.out.flush()); err != nil {
			return err
		}
	}
}

type salvager struct {
	out         *patcher
	pool        pooler
	poolSuspect bool // some of the pool's order is lost
	losses      []Loss
	segments    int
	unfinished  bool // the last segment taken promises another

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

// take writes what is intact of a bundle, or of a segment that is in none. It returns
// only errors other than damage.
func (s *salvager) take(segments []*decoding) error {
	d, lossesBefore := segments[0], len(s.losses)
	if d.Header != nil && d.Number == 0 {
		if err := s.endArchive(); err != nil {
			return err
		}
	}
	s.out.suspect = s.poolSuspect
	for _, d := range segments {
		if err := s.inspect(d); err != nil {
			return err
		}
	}
	switch {
	case d.Header == nil:
	case d.group != nil || d.places != nil:
		damage, err := s.pool.take(d)
		for _, cause := range damage {
			s.loseOrder(cause)
		}
		s.poolSuspect = s.out.suspect
		return err
	case d.heading != nil:
		return s.takeBundle(segments, len(s.losses) > lossesBefore)
	default:
		s.takeUnits(d, true)
	}
	return nil
}

// inspect waits for a segment, and records its damage.
func (s *salvager) inspect(d *decoding) error {
	s.segments++
	s.unfinished = d.Header != nil && !d.Last
	if d.err != nil {
		s.breakUnit()
		s.out.loseSome()
		s.out.untraced += container.MaxSize
		if damage, ok := errors.AsType[*CorruptError](d.err); ok && d.Header == nil && d.end > damage.Offset {
			d.err = &CorruptError{Offset: damage.Offset, Err: fmt.Errorf("%w; all up to offset %d is lost", damage.Err, d.end)}
		}
		if s.lose(Loss{Err: d.err}); d.Header == nil {
			return nil
		}
	}
	if d.wait(); d.indexErr != nil {
		s.lose(Loss{Err: d.indexErr})
	}
	if !d.Continued {
		s.breakUnit()
	}
	if d.orderErr != nil && !isDamage(d.orderErr) {
		return d.orderErr
	}
	s.loseOrder(d.orderErr)
	for i := range d.blocks {
		if err := d.blocks[i].err; isDamage(err) {
			s.loseBlock(d.Header, i, err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// loseOrder records any damage that costs no text, but only its order.
func (s *salvager) loseOrder(err error) {
	if damage, ok := errors.AsType[*CorruptError](err); ok {
		s.lose(Loss{Err: &CorruptError{Offset: damage.Offset, Err: fmt.Errorf("%w; its text is written out of order", damage.Err)}})
		s.out.suspect = true
	}
}

// takeUnits writes a segment's intact units. With patch, it makes up for the others.
func (s *salvager) takeUnits(d *decoding, patch bool) {
	var unended []byte // without the order, a unit that lacks a line end must come last
	for position := range d.Units {
		block, rank := d.layout.at(position)
		text, last := d.unit(position), position == d.Units-1
		spans := d.Continued || d.Open && last
		switch {
		case text == nil:
			if spans {
				s.breakUnit()
			}
			if rank == 0 && patch {
				s.out.lose(int64(d.Blocks[block].Size))
			}
		case spans:
			s.hold(d.Header, text, last)
		case d.orderErr != nil && unended == nil && rank == d.Blocks[block].Units-1 && !ascii.IsLineEnd(text[len(text)-1]):
			unended = text
		default:
			s.out.write(text)
		}
	}
	s.out.write(unended)
}

// takeBundle writes what is intact of a bundle's parts. damaged says that a loss in its
// segments is known.
func (s *salvager) takeBundle(segments []*decoding, damaged bool) error {
	d := segments[0]
	if d.heading.Tar && len(s.losses) > 0 {
		s.out.reach(d.heading.Offset)
	}
	var a *assembly
	if d.pile == 0 {
		var err error
		if a, err = newAssembly(segments, s.pool.Restorer); err != nil {
			s.loseOrder(err)
			a = nil
		}
	}
	if a == nil { // without the table, all that can be done is to keep the records
		s.out.untraced += int64(d.heading.Size)
		for _, d := range segments {
			if !isGlue(d.Header, d.role) {
				s.takeUnits(d, false)
			}
		}
		return nil
	}
	if err := s.takeStrays(a.FirstPooled); err != nil {
		return err
	}
	var text []byte
	for i := range a.table {
		var short int
		var err error
		if text, short, err = a.appendPart(text[:0], &a.table[i]); isDamage(err) {
			s.lose(Loss{Err: err})
			a.pool = nil
			s.pool.close()
		} else if err != nil {
			return err
		}
		damaged = damaged || len(s.losses) > 0 && (short != 0 || a.table[i].Pooled())
		switch {
		case !d.Open && !d.Continued:
			s.out.writePart(text, int(a.table[i].Size))
		case short == 0:
			s.hold(d.Header, text, true)
		default:
			s.breakUnit()
			s.out.lose(int64(a.table[i].Size))
		}
	}
	if err := a.check(); err != nil && !damaged {
		s.lose(Loss{Err: err})
	}
	return nil
}

// takeStrays writes the pool's records ahead of a place, whose bundles are lost.
func (s *salvager) takeStrays(end int64) (err error) {
	const atOnce = 256
	var text []byte
	for p := s.pool.Restorer; p != nil && p.Next() < min(end, p.Records); s.out.write(text) {
		if text, err = p.Take(text[:0], p.Next(), min(min(end, p.Records)-p.Next(), atOnce), nil); errors.Is(err, long.ErrPlaces) {
			s.lose(Loss{Err: &CorruptError{Err: err}})
			return nil
		} else if err != nil {
			return err
		}
	}
	return nil
}

// endArchive writes the records that have found no place, and ends the pool.
func (s *salvager) endArchive() error {
	err := s.takeStrays(parts.MaxPooled)
	s.pool.close()
	s.out.endArchive()
	s.poolSuspect = false
	return err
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
		s.out.lose(int64(len(piece)))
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
		s.out.write(p)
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
		s.out.lose(s.heldSize)
	} else {
		l.Units, l.Err = 0, &CorruptError{Offset: l.Offset, Err: errCutShort}
		s.out.endLine()
	}
	s.losses = append(s.losses, l)
	s.open, s.held, s.heldSize = false, nil, 0
}
