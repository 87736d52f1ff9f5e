package container

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/protzip/protzip/internal/heap"
)

// prefixLength covers the magic, the version and the longest header length. No
// header is shorter.
const prefixLength = len(magic) + 1 + 4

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
	const firstStep = 1 << 20
	for int64(len(buf)) < n && s.err == nil {
		if len(buf) == cap(buf) {
			size := min(n+n/16, max(firstStep, 4*int64(len(buf))))
			buf = append(heap.Make[byte](int(size))[:0], buf...)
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
// Body must follow. A header that is intact but out of place comes with the error.
func (s *Scanner) Next() (*Header, error) {
	if s.atEnd() {
		s.skipPadding()
	}
	h, err := s.header()
	if err != nil {
		return nil, err
	}
	p, adrift := s.previous, s.adrift
	s.previous, s.body, s.adrift = h, nil, false
	s.consume(int(h.Body - h.Start))
	switch begins := p == nil || p.Last; {
	case adrift, begins && h.Number == 0:
	case begins || h.Number != p.Number+1 || h.link != p.crc || h.Continued != p.Open:
		return h, damage(h.Start, "a segment is missing or out of place")
	}
	return h, nil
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

// envelope returns the lengths of what precedes the fields and of the whole header
// that begins with prefix, or zeros if no header can.
func envelope(prefix []byte) (lead, total int) {
	if len(prefix) < prefixLength {
		return 0, 0
	}
	n, width := binary.Uvarint(prefix[len(magic)+1 : prefixLength])
	if width <= 0 || n > maxHeader {
		return 0, 0
	}
	lead = len(magic) + 1 + width
	return lead, lead + int(n) + 4
}

// sealed reports whether a whole header passes its checksum once its first bytes
// are taken to be this version's.
func sealed(header []byte) bool {
	end := len(header) - 4
	crc := crc32.Checksum(append([]byte(magic), version), castagnoli)
	return crc32.Update(crc, castagnoli, header[len(magic)+1:end]) == binary.LittleEndian.Uint32(header[end:])
}

// header parses the header that comes next, without consuming it.
func (s *Scanner) header() (*Header, error) {
	prefix := s.peek(prefixLength)
	atEnd := s.atEnd()
	if len(prefix) < prefixLength && s.err != io.EOF {
		return nil, s.err
	}
	if len(prefix) == 0 && (atEnd || s.adrift) {
		return nil, io.EOF
	}
	wrong := 0
	for i := range min(len(prefix), len(magic)) {
		if prefix[i] != magic[i] {
			wrong++
		}
	}
	lead, total := envelope(prefix)
	whole := wrong <= 1 && total > 0 && len(s.peek(total)) == total
	intact := whole && sealed(s.ahead[:total])
	switch {
	case intact && wrong > 0:
		return nil, damage(s.offset, "a segment's signature has been altered")
	case intact && prefix[len(magic)] != version:
		return nil, damage(s.offset, "a segment claims version %d, but its checksum shows version %d and no newer protzip",
			prefix[len(magic)], version)
	case s.offset == 0 && (wrong > 0 || len(prefix) == 0):
		return nil, foreign(prefix)
	case wrong > 0 && atEnd:
		return nil, damage(s.previous.End, "bytes that are no archive follow its end")
	case wrong > 0:
		return nil, damage(s.offset, "no segment begins where one should")
	case (atEnd || s.offset == 0) && len(prefix) > len(magic) && int8(prefix[len(magic)]) > version:
		return nil, fmt.Errorf("%w (format version %d at offset %d)", ErrNewer, prefix[len(magic)], s.offset)
	case len(prefix) < prefixLength:
		return nil, s.short()
	case total > 0 && !whole && s.err != io.EOF:
		return nil, s.err
	case total > 0 && !whole:
		return nil, damage(s.offset, "it is truncated at offset %d, within a segment header (%w)",
			s.offset+int64(len(s.ahead)), io.ErrUnexpectedEOF)
	case !intact:
		return nil, damage(s.offset, "the checksum of a segment header does not match")
	}
	h, err := parseFields(s.ahead[lead : total-4])
	if errors.Is(err, ErrNewer) {
		return nil, err
	} else if err != nil {
		return nil, &CorruptError{s.offset, err}
	}
	h.crc = binary.LittleEndian.Uint32(s.ahead[total-4:])
	h.place(s.offset, total)
	return h, nil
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

// Index returns the header of every segment in an archive of the given size. It
// reads nothing else, but for any zeros after an archive.
func Index(r io.ReaderAt, size int64) ([]*Header, error) {
	var headers []*Header
	s := new(Scanner)
	for {
		s.r, s.err = io.NewSectionReader(r, s.offset, size-s.offset), nil
		h, err := s.Next()
		if err == io.EOF {
			return headers, nil
		} else if err != nil {
			return nil, err
		}
		if h.End > size {
			return nil, truncated(size)
		}
		headers = append(headers, h)
		s.offset, s.ahead = h.End, nil
	}
}
