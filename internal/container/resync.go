package container

import (
	"bytes"
	"io"
	"slices"
)

// Resync moves on, after damage, to the next intact header or the end of the input.
// The last body must be unchanged since Body returned it.
func (s *Scanner) Resync() error {
	s.rewind()
	s.adrift = true
	// Checking a false header costs its claimed length; the allowance keeps the
	// search linear on input that is full of them.
	allowance := 4 * maxHeader
	for {
		window := s.peek(searchStep)
		i := bytes.Index(window, []byte(magic))
		if i < 0 && len(window) < searchStep {
			s.consume(len(window))
			if s.err != io.EOF {
				return s.err
			}
			return nil
		} else if i < 0 {
			s.consume(searchStep - len(magic))
			continue
		}
		s.consume(i)
		allowance = min(allowance+16*(i+1), 4*maxHeader)
		if _, total := envelope(s.peek(prefixLength)); total <= allowance {
			allowance -= total
			if _, err := s.header(); err == nil {
				return nil
			}
		}
		s.consume(1)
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
	from := h.Body
	for i := range slices.Backward(h.Blocks) {
		b := &h.Blocks[i]
		if _, err := b.Load(h.InBody(body)); err == nil && b.Length > 0 {
			from = b.Offset + int64(b.Length)
			break
		}
	}
	if from < s.offset {
		s.ahead = slices.Concat(body[from-h.Body:], make([]byte, zeros), s.ahead)
		s.offset, s.rewound = from, s.offset
	}
}
