package stream

import (
	"errors"

	"github.com/protzip/protzip/internal/archive/patch"
	"github.com/protzip/protzip/internal/container"
)

// This file holds back a unit that spans segments, until it is known to be whole.

// hold takes a piece of a unit that spans segments; last says that it ends h's text.
func (s *salvager) hold(h *container.Header, piece []byte, kind patch.Kind, last bool) {
	if !h.Continued {
		s.open, s.heldFrom = true, Loss{Segment: s.segments, Offset: h.Start, Units: 1}
		s.heldKind = kind
	}
	if !s.open {
		// An earlier piece was lost. Written, this one would pass for the end of
		// another unit.
		s.out.Lose(int64(len(piece)))
		if n := len(s.losses); n > 0 && errors.Is(s.losses[n-1].Err, errBroken) {
			s.losses[n-1].Bytes += int64(len(piece))
		} else {
			s.lose(Loss{Bytes: int64(len(piece)), Err: &container.CorruptError{Offset: h.Start, Err: errBroken}})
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
		s.out.Write(p, s.heldKind)
	}
	s.held = nil
	if ends {
		s.open, s.heldSize = false, 0
	}
}

var (
	errBroken   = errors.New("its text belongs to a record or family that is damaged elsewhere")
	errCutShort = errors.New("a record or family that begins here is damaged further on, and is written only up to there")
)

// breakUnit gives up the open unit, if there is one.
func (s *salvager) breakUnit() {
	if !s.open {
		return
	}
	l := s.heldFrom
	if s.held != nil {
		l.Bytes, l.Err = s.heldSize, &container.CorruptError{Offset: l.Offset, Err: errBroken}
		s.out.Lose(s.heldSize)
	} else {
		l.Units, l.Err = 0, &container.CorruptError{Offset: l.Offset, Err: errCutShort}
		s.out.EndLine(s.heldKind)
	}
	s.losses = append(s.losses, l)
	s.open, s.held, s.heldSize = false, nil, 0
}
