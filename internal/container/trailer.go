package container

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"slices"
)

// A trailer is sections that follow the blocks of an archive's last segment, so that they can
// be found from the end of a file. The segment's header gives only their length. They are
// framed as an empty archive of their own, which is all that a reader without trailers sees.
const (
	trailerLengthSize = 4

	// A trailer ends with a footer: its own length, that of the whole archive, and this mark.
	// The mark's last byte is not 0, so that padding can be told from it.
	footerMark = "\x89END"
	footerSize = trailerLengthSize + 8 + len(footerMark)

	// maxPadding is the most zeros that are passed over in search of a footer: many times what tar adds.
	maxPadding = 1 << 20

	// headerGuess is enough bytes for most headers, which then take one read.
	headerGuess = 4 << 10
)

// trailerLength returns the length that a header gives for its trailer, or 0.
func (h *Header) trailerLength() int {
	for _, x := range h.Extensions {
		if x.Kind == TrailerLength && h.Last && len(x.Fields) == trailerLengthSize {
			return int(min(binary.LittleEndian.Uint32(x.Fields), maxSection))
		}
	}
	return 0
}

// Checksum returns that of the header, which covers all of its segment and those before it.
func (h *Header) Checksum() uint32 { return h.crc }

// WriteWithTrailer writes an archive's last segment, and then the sections that describe
// returns for its header. That is called twice, and their lengths must be the same each time.
func (w *Writer) WriteWithTrailer(p *Packed, describe func(*Header) *Packed) error {
	length := make([]byte, trailerLengthSize)
	p.Extend(TrailerLength, length, nil)
	w.frame(p)
	size := len(frameTrailer(describe(&p.Header), 0, 0))
	binary.LittleEndian.PutUint32(length, uint32(size))
	w.frame(p)
	p.trailer = frameTrailer(describe(&p.Header), size, p.End)
	return w.Write(p)
}

// frameTrailer returns the bytes of a trailer, given their number and the archive's length with them.
func frameTrailer(sections *Packed, size int, archiveSize int64) []byte {
	footer := binary.LittleEndian.AppendUint32(nil, uint32(size))
	footer = binary.LittleEndian.AppendUint64(footer, uint64(archiveSize))
	sections.Extend(Footer, nil, append(footer, footerMark...))
	sections.Last = true
	var framed bytes.Buffer
	NewWriter(&framed).Write(sections) // a Buffer takes all
	return framed.Bytes()
}

// CheckTrailer checks the checksums of the segment's trailer, if it has one.
func (h *Header) CheckTrailer(src Source) error {
	if h.Trailer.Length == 0 {
		return nil
	}
	data, err := src(h.Trailer)
	if err != nil {
		return err
	}
	framed := bytes.NewReader(data)
	t, err := HeaderAt(framed, 0, framed.Size())
	if err != nil || t.End != framed.Size() || t.CheckStored(InFile(framed)) != nil {
		return damage(h.Trailer.Offset, "the checksum of its directory (%d bytes) does not match", len(data))
	}
	return nil
}

// HeaderAt reads the header at an offset of a file, whose segment must end by another.
func HeaderAt(r io.ReaderAt, offset, end int64) (*Header, error) {
	s := NewScanner(bufio.NewReaderSize(io.NewSectionReader(r, offset, end-offset), headerGuess))
	s.offset = offset
	h, err := s.header()
	if err == nil && h.End > end {
		return nil, truncated(end)
	}
	return h, err
}

// FindTrailer returns the header of the trailer that ends a file, apart from any padding, and
// the offset at which its archive begins. It returns nil if there is none that is intact. Its
// errors are those of r.
func FindTrailer(r io.ReaderAt, size int64) (trailer *Header, start int64, err error) {
	footer, end, err := lastBytes(r, size)
	if err != nil || len(footer) < footerSize || !bytes.HasSuffix(footer, []byte(footerMark)) {
		return nil, 0, err
	}
	length := int64(binary.LittleEndian.Uint32(footer))
	archiveSize := int64(min(binary.LittleEndian.Uint64(footer[trailerLengthSize:]), math.MaxInt64))
	if length >= archiveSize || archiveSize > end {
		return nil, 0, nil
	}
	t, err := HeaderAt(r, end-length, end)
	if IsArchivesFault(err) {
		return nil, 0, nil
	}
	if err != nil || t.End != end || !t.hasFooter(footer) {
		return nil, 0, err
	}
	return t, end - archiveSize, nil
}

// hasFooter reports whether a trailer's last section is the given bytes.
func (h *Header) hasFooter(footer []byte) bool {
	if len(h.Extensions) == 0 || len(h.Blocks) > 0 {
		return false
	}
	last := &h.Extensions[len(h.Extensions)-1]
	_, err := last.Load(func(Section) ([]byte, error) { return footer, nil })
	return err == nil && last.Kind == Footer && last.Length == footerSize
}

// lastBytes returns as many bytes as a footer has, or fewer, ahead of the zeros that end a
// file, and the offset at which those begin.
func lastBytes(r io.ReaderAt, size int64) (last []byte, end int64, err error) {
	for length := int64(headerGuess); ; length *= 16 {
		length = min(length, size, maxPadding)
		tail, err := InFile(r)(Section{Offset: size - length, Length: int(length)})
		if err != nil {
			return nil, 0, err
		}
		tail = bytes.TrimRight(tail, "\x00")
		if len(tail) >= footerSize || length == min(size, maxPadding) {
			return slices.Clone(tail[max(len(tail)-footerSize, 0):]), size - length + int64(len(tail)), nil
		}
	}
}
