package container

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

// seal wraps fields in the envelope that every version of the format shares.
func seal(version byte, fields []byte) []byte {
	out := append([]byte(magic), version)
	out = binary.AppendUvarint(out, uint64(len(fields)))
	out = append(out, fields...)
	return binary.LittleEndian.AppendUint32(out, crc32.Checksum(out, castagnoli))
}

// prefixLength covers the magic, the version and the longest header length. No
// header is shorter.
const prefixLength = len(magic) + 1 + 4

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
