package stream

import (
	"errors"
	"slices"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/archive/patch"
	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
)

// This file writes what is intact of each kind of segment.

// takePooled stores a group, or places.
func (s *salvager) takePooled(d *decoding) error {
	damage, err := s.pool.take(d, d.Pool.Bytes)
	if err != nil {
		return err
	}
	for _, cause := range damage {
		s.loseOrder(cause)
	}
	// A group that is out of place may be another archive's.
	inDoubt := d.orderErr != nil || d.err != nil
	if d.Group != nil && damage == nil && inDoubt {
		s.pool.DoubtOrder(*d.Group)
	}
	return nil
}

// takePlain writes a segment that is in no bundle, or whose bundle's heading is lost.
func (s *salvager) takePlain(d *decoding) {
	if d.Size > 0 && (d.Number == 0 || s.out.IsAtStart()) {
		s.beginPlain(d)
	}
	// A block's size does not say where its units stood among those of the others.
	lacksBlocks := slices.ContainsFunc(d.blocks, func(b decodedBlock) bool { return b.err != nil })
	scrambled := d.orderErr != nil || d.IsShuffled() && lacksBlocks
	switch {
	case !scrambled:
		s.takeUnits(d)
	case s.out.FitsOneFile(int64(d.Size)):
		s.out.MarkIncomplete()
		s.takeUnits(d)
	default:
		s.breakUnit()
		s.takeAsStrays(d)
		s.out.Lose(int64(d.Size))
	}
}

// beginPlain finds out whether an archive that begins with a plain segment holds a tar.
func (s *salvager) beginPlain(d *decoding) {
	startsAsTar := func(b decodedBlock) bool {
		return b.err == nil && layout.BeginsTar(b.text.Data)
	}
	first, _ := d.order.At(0)
	if d.orderErr != nil {
		s.wholeTar = slices.ContainsFunc(d.blocks, startsAsTar)
	} else {
		s.wholeTar = startsAsTar(d.blocks[first])
	}
	if !s.wholeTar && d.blocks[first].err != nil && d.MayBeOldTar() {
		s.out.Drift(0)
		return
	}
	s.out.Reach(0, s.wholeTar)
}

// kindOfText returns what a segment's units are.
func (s *salvager) kindOfText(d *decoding) patch.Kind {
	switch {
	case s.wholeTar:
		return patch.WholeTar
	case d.Heading() != nil && d.IsGlue():
		return patch.Glue
	case d.Format.HasRecords() && d.Format != segment.RawResidues:
		return patch.Records
	}
	return patch.Other
}

// takeUnits writes a segment's intact units, and passes over the others.
func (s *salvager) takeUnits(d *decoding) {
	kind := s.kindOfText(d)
	var unended []byte // without the order, a unit that lacks a line end must come last
	lacksLineEnd := func(text []byte, block, rank int) bool {
		return rank == d.Blocks[block].Units-1 && !ascii.IsLineEnd(text[len(text)-1])
	}
	for position := range d.Units {
		block, rank := d.order.At(position)
		text, last := d.unit(position), position == d.Units-1
		spans := d.Continued || d.Open && last
		switch {
		case text == nil:
			if spans {
				s.breakUnit()
			}
			if rank == 0 {
				s.out.Lose(int64(d.Blocks[block].Size))
			}
		case spans:
			s.hold(d.Header, text, kind, last)
		case d.orderErr != nil && unended == nil && lacksLineEnd(text, block, rank):
			unended = text
		default:
			s.out.Write(text, kind)
		}
	}
	s.out.Write(unended, kind)
}

// takeAsStrays keeps the intact units of a segment whose positions are unknown.
func (s *salvager) takeAsStrays(d *decoding) {
	kind := s.kindOfText(d)
	switch {
	case kind == patch.Glue:
	case !s.out.InTar():
		s.takeUnits(d)
	case !d.Continued:
		whole := d.Units
		if d.Open {
			whole--
		}
		for position := range whole {
			s.out.WriteStray(d.unit(position), kind)
		}
	}
}

// takeBundle writes what is intact of a bundle's parts. damaged says that a loss in its
// segments is known.
func (s *salvager) takeBundle(segments []*decoding, damaged bool) error {
	d := segments[0]
	if d.Pile > 0 { // a gap has parted them from their table, which has passed over their text
		for _, d := range segments {
			s.takeAsStrays(d)
		}
		return nil
	}
	if !s.open {
		s.out.Reach(d.Heading().Offset, d.Heading().Tar)
	}
	if err := s.takeSkipped(d.Heading().FirstPooled); err != nil {
		return err
	}
	a, err := newAssembly(segments, s.pool.Restorer)
	if err != nil { // without the table, all that can be done is to keep the records
		s.loseOrder(err)
		if s.out.InTar() {
			s.breakUnit()
		}
		for _, d := range segments {
			s.takeAsStrays(d)
		}
		s.out.Lose(int64(d.Heading().Size))
		return nil
	}
	for _, d := range segments {
		if d.orderErr != nil && s.out.InTar() {
			s.takeAsStrays(d)
			a.piles[d.Pile] = nil
		}
	}
	return s.takeParts(a, d.Header, damaged)
}

// takeParts writes the parts of the bundle that h begins.
func (s *salvager) takeParts(a *assembly, h *container.Header, damaged bool) error {
	var text []byte
	for i := range a.Parts {
		part := &a.Parts[i]
		var short int
		var err error
		text, short, err = a.appendPart(text[:0], part)
		if archive.IsDamage(err) {
			s.lose(Loss{Err: err})
			a.pool = nil
			s.pool.close()
		} else if err != nil {
			return err
		}
		mayBeWrong := short != 0 || part.Pooled()
		damaged = damaged || len(s.losses) > 0 && mayBeWrong
		kind, spans := s.kindOfPart(a, part), h.Open || h.Continued
		switch {
		case spans && short == 0:
			s.hold(h, text, kind, true)
		case spans:
			s.breakUnit()
			s.out.Lose(int64(part.Size))
		case short < 0: // these are not the part's records
			s.out.WriteStray(text, kind)
			s.out.Lose(int64(part.Size))
		default:
			s.out.Write(text, kind)
			s.out.Lose(int64(short))
		}
	}
	if err := a.check(); err != nil && !damaged {
		s.lose(Loss{Err: err})
	}
	return nil
}

func (s *salvager) kindOfPart(a *assembly, p *parts.Part) patch.Kind {
	kind := patch.Records
	if d := a.piles[p.Pile]; d != nil && !p.Pooled() {
		kind = s.kindOfText(d)
	}
	if kind == patch.Records && p.Spelling&^parts.Unended != 0 {
		return patch.Other
	}
	return kind
}

// takeSkipped writes the pool's records ahead of a place, whose bundles are lost. From here
// on, the pool puts no record in a tar's file on a guess.
func (s *salvager) takeSkipped(end int64) error {
	const atOnce = 256
	p := s.pool.Restorer
	if p == nil {
		return nil
	}
	if s.out.InTar() {
		p.Divert = func(record []byte) { s.out.WriteStray(record, patch.Records) }
	}
	end = min(end, p.Records)
	var text []byte
	for p.Next() < end {
		text = text[:0]
		err := p.Take(p.Next(), min(end-p.Next(), atOnce), func(record []byte) error {
			text = append(text, record...)
			return nil
		})
		s.out.WriteStray(text, patch.Records)
		if errors.Is(err, long.ErrPlaces) { // the pool does without them from now on
			s.lose(Loss{Err: &container.CorruptError{Err: err}})
		} else if err != nil {
			return err
		}
	}
	return nil
}
