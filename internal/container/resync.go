package container

import (
	"bytes"
	"io"
	"slices"
)

// Checking a false header costs its claimed length. An allowance for that, which each byte
// that is passed adds to, keeps the search linear on input that is full of them.
const (
	maxAllowance     = 4 * maxHeader
	allowancePerByte = 16
)

// Resync moves on, after damage, to the next intact header or the end of the input.
// The last body must be unchanged since Body returned it.
func (s *Scanner) Resync() error {
	s.rewind()
	s.adrift = true
	allowance := maxAllowance
	for {
		passed, found := s.skipToMagic()
		if !found {
			break
		}
		allowance = min(allowance+allowancePerByte*(passed+1), maxAllowance)
		if _, length := envelope(s.peek(prefixLength)); length <= allowance {
			allowance -= length
			if h, err := s.header(); err == nil && h.Find(Footer) == nil { // a trailer has no text
				return nil
			}
		}
		s.consume(1)
	}
	if s.err != io.EOF {
		return s.err
	}
	return nil
}

// skipToMagic consumes the bytes ahead of the next magic, or else all of the input. It
// returns how far the magic was into the last stretch that it searched.
func (s *Scanner) skipToMagic() (passed int, found bool) {
	for {
		window := s.peek(searchStep)
		if i := bytes.Index(window, []byte(magic)); i >= 0 {
			s.consume(i)
			return i, true
		}
		if len(window) < searchStep {
			s.consume(len(window))
			return 0, false
		}
		s.consume(searchStep - len(magic))
	}
}

// rewind puts back the part of the last body that follows its last intact block.
// If bytes were lost from that body, the next header is in there.
func (s *Scanner) rewind() {
	h, body := s.previous, s.body
	s.body = nil
	if len(body) == 0 || h.Body < s.rewound {
		return
	}
	// Zeros that were taken for padding may be part of that header, and go back too.
	// No header has a long run of them.
	zeros := s.offset - h.Body - int64(len(body))
	if zeros > searchStep {
		return
	}
	if from := h.endOfIntact(body); from < s.offset {
		s.ahead = slices.Concat(body[from-h.Body:], make([]byte, zeros), s.ahead)
		s.rewound = s.offset
		s.offset = from
	}
}

// endOfIntact returns the offset at which the last intact block of body ends, or else h.Body.
func (h *Header) endOfIntact(body []byte) int64 {
	for i := range slices.Backward(h.Blocks) {
		b := &h.Blocks[i]
		if _, err := b.Load(h.InBody(body)); err == nil && b.Length > 0 {
			return b.Offset + int64(b.Length)
		}
	}
	return h.Body
}
