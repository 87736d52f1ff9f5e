package container

import (
	"bytes"
	"io"

	"github.com/protzip/protzip/internal/heap"
)

// searchStep is how much is read at a time where no header says how much is to come.
const searchStep = 1 << 16

// A Scanner reads an archive's segments in turn. It reads no byte ahead of need,
// except in Resync and among the zeros that may follow an archive.
type Scanner struct {
	r      io.Reader
	err    error  // what ended r
	ahead  []byte // read from r and not yet consumed
	offset int64  // of ahead[0]

	previous *Header
	body     []byte // previous's, if Body read it
	adrift   bool   // Resync has run since previous
	rewound  int64  // bytes before this offset are not scanned a third time
}

// NewScanner returns a Scanner that reads r.
func NewScanner(r io.Reader) *Scanner { return &Scanner{r: r} }

// Offset returns the number of bytes consumed.
func (s *Scanner) Offset() int64 { return s.offset }

// fill appends bytes from r to buf until it has n or r ends. The buffer grows with
// the bytes that arrive, so a forged n costs nothing.
func (s *Scanner) fill(buf []byte, n int64) []byte {
	const firstStep, growth = 1 << 20, 8
	for int64(len(buf)) < n && s.err == nil {
		if len(buf) == cap(buf) {
			roomy := n + n/16 // so that the buffer is likely to hold the next body too
			size := min(roomy, max(firstStep, growth*int64(len(buf))))
			buf = append(heap.Bytes(int(size))[:0], buf...)
		}
		var got int
		got, s.err = s.r.Read(buf[len(buf):min(n, int64(cap(buf)))])
		buf = buf[:len(buf)+got]
	}
	return buf
}

// peek returns the next n bytes, or fewer at the end of the input.
func (s *Scanner) peek(n int) []byte {
	s.ahead = s.fill(s.ahead, int64(n))
	return s.ahead[:min(n, len(s.ahead))]
}

func (s *Scanner) consume(n int) {
	s.ahead = s.ahead[n:]
	s.offset += int64(n)
}

// short returns the error for input that ended too soon.
func (s *Scanner) short() error {
	if s.err != io.EOF {
		return s.err
	}
	return truncated(s.offset + int64(len(s.ahead)))
}

// Next returns the next segment's header, or io.EOF at an archive's proper end.
// Body must follow. A header that is intact but out of turn comes with the error.
func (s *Scanner) Next() (*Header, error) {
	if s.atEnd() {
		s.skipPadding()
	}
	h, err := s.header()
	if err != nil {
		return nil, err
	}
	inTurn := s.adrift || h.Follows(s.previous)
	s.previous = h
	s.body = nil
	s.adrift = false
	s.consume(int(h.Body - h.Start))
	if !inTurn {
		return h, damage(h.Start, "a segment is missing or out of place")
	}
	return h, nil
}

// Follows reports whether h may come after previous, which is nil at the start of the input.
func (h *Header) Follows(previous *Header) bool {
	if previous == nil || previous.Last {
		return h.Number == 0
	}
	chained := h.Number == previous.Number+1 && h.link == previous.crc
	return chained && h.Continued == previous.Open
}

// atEnd reports whether the latest segment ended an archive.
func (s *Scanner) atEnd() bool { return s.previous != nil && s.previous.Last }

// skipPadding consumes the zeros with which tar and tape drives fill their last block.
func (s *Scanner) skipPadding() {
	for bytes.HasPrefix(s.peek(prefixLength), []byte{0}) {
		window := s.peek(searchStep)
		rest := bytes.TrimLeft(window, "\x00")
		s.consume(len(window) - len(rest))
	}
}

// Body reads what follows the header that Next returned, reusing buf's capacity.
// With an error it returns the bytes that were there.
func (s *Scanner) Body(buf []byte) ([]byte, error) {
	want := s.previous.End - s.previous.Body
	held := int(min(want, int64(len(s.ahead))))
	s.body = s.fill(append(buf[:0], s.ahead[:held]...), want)
	s.ahead = s.ahead[held:]
	s.offset += int64(len(s.body))
	if int64(len(s.body)) < want {
		return s.body, s.short()
	}
	return s.body, nil
}

// Index returns the header of every segment from one offset of a file up to another, where an
// archive ends. It reads nothing else, but for any zeros after an archive. The last segment's
// trailer may reach past the end.
func Index(r io.ReaderAt, start, end int64) ([]*Header, error) {
	var headers []*Header
	s := &Scanner{offset: start}
	for {
		s.r = io.NewSectionReader(r, s.offset, end-s.offset)
		s.err = nil
		h, err := s.Next()
		if err == io.EOF {
			return headers, nil
		}
		if err != nil {
			return nil, err
		}
		if h.Trailer.Offset > end {
			return nil, truncated(end)
		}
		headers = append(headers, h)
		s.offset = min(h.End, end)
		s.ahead = nil
	}
}
