package container

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/protzip/protzip/internal/wire"
)

// Every version of the format wraps a header's fields in the same envelope: the magic, the
// version and the fields' length ahead of them, and a checksum after.
const (
	versionAt = len(magic)
	lengthAt  = versionAt + 1

	// prefixLength covers the magic, the version and the longest length, a varint of four
	// bytes. No header is shorter.
	prefixLength = lengthAt + 4
)

// seal wraps fields in the envelope.
func seal(version byte, fields []byte) []byte {
	out := append([]byte(magic), version)
	out = wire.AppendChunk(out, fields)
	return binary.LittleEndian.AppendUint32(out, crc32.Checksum(out, castagnoli))
}

// envelope returns the lengths of what precedes the fields and of the whole header
// that begins with prefix, or zeros if no header can.
func envelope(prefix []byte) (fieldsAt, length int) {
	if len(prefix) < prefixLength {
		return 0, 0
	}
	n, width := binary.Uvarint(prefix[lengthAt:prefixLength])
	if width <= 0 || n > maxHeader {
		return 0, 0
	}
	fieldsAt = lengthAt + width
	return fieldsAt, fieldsAt + int(n) + crcSize
}

// storedCRC returns the checksum that a whole header ends with.
func storedCRC(header []byte) uint32 { return binary.LittleEndian.Uint32(header[len(header)-crcSize:]) }

// sealed reports whether a whole header passes its checksum once its first bytes
// are taken to be this version's.
func sealed(header []byte) bool {
	crc := crc32.Checksum(append([]byte(magic), version), castagnoli)
	return crc32.Update(crc, castagnoli, header[lengthAt:len(header)-crcSize]) == storedCRC(header)
}

// A candidate is the bytes that lie where a header should, as their envelope shows them.
type candidate struct {
	prefix           []byte // short only at the end of the input
	wrong            int    // bytes of the magic
	fieldsAt, length int    // as envelope returns them
	whole            bool   // the input has all of that length
	intact           bool   // it is whole and sealed
}

// maxWrong is the most wrong bytes in a magic that may have been altered, and not be something else.
const maxWrong = 1

// examine reads as much of the header that begins with prefix as is worth reading.
func (s *Scanner) examine(prefix []byte) candidate {
	c := candidate{prefix: prefix}
	for i := range min(len(prefix), len(magic)) {
		if prefix[i] != magic[i] {
			c.wrong++
		}
	}
	c.fieldsAt, c.length = envelope(prefix)
	if c.wrong <= maxWrong && c.length > 0 {
		c.whole = len(s.peek(c.length)) == c.length
	}
	c.intact = c.whole && sealed(s.ahead[:c.length])
	return c
}

// envelopeChecks are the rules for an envelope. Each relies on those before it, and the
// first that fails gives the most telling error.
var envelopeChecks = []func(*Scanner, candidate) error{
	(*Scanner).checkUnaltered,
	(*Scanner).checkSignature,
	(*Scanner).checkVersion,
	(*Scanner).checkWhole,
	(*Scanner).checkSealed,
}

// checkUnaltered fails a header whose checksum shows that its magic or version was once right.
func (s *Scanner) checkUnaltered(c candidate) error {
	switch {
	case !c.intact:
		return nil
	case c.wrong > 0:
		return damage(s.offset, "a segment's signature has been altered")
	case c.prefix[versionAt] != version:
		return damage(s.offset, "a segment claims version %d, but its checksum shows version %d and no newer protzip",
			c.prefix[versionAt], version)
	}
	return nil
}

// checkSignature fails bytes that do not begin with the magic, and an empty input.
func (s *Scanner) checkSignature(c candidate) error {
	switch {
	case s.offset == 0 && (c.wrong > 0 || len(c.prefix) == 0):
		return foreign(c.prefix)
	case c.wrong == 0:
		return nil
	case s.atEnd():
		return damage(s.previous.End, "bytes that are no archive follow its end")
	}
	return damage(s.offset, "no segment begins where one should")
}

// checkVersion fails an archive that begins with a later version. Within an archive, or
// from 128 on, another version is damage, which the checksum shows.
func (s *Scanner) checkVersion(c candidate) error {
	beginsArchive := s.offset == 0 || s.atEnd()
	if !beginsArchive || len(c.prefix) <= versionAt {
		return nil
	}
	if claimed := c.prefix[versionAt]; int8(claimed) > version {
		return fmt.Errorf("%w (format version %d at offset %d)", ErrNewer, claimed, s.offset)
	}
	return nil
}

// checkWhole fails a header that the input ends within.
func (s *Scanner) checkWhole(c candidate) error {
	switch {
	case len(c.prefix) < prefixLength:
		return s.short()
	case c.whole, c.length == 0: // an impossible length is for checkSealed
		return nil
	case s.err != io.EOF:
		return s.err
	}
	return damage(s.offset, "it is truncated at offset %d, within a segment header (%w)",
		s.offset+int64(len(s.ahead)), io.ErrUnexpectedEOF)
}

// checkSealed fails a header that does not pass its checksum.
func (s *Scanner) checkSealed(c candidate) error {
	if !c.intact {
		return damage(s.offset, "the checksum of a segment header does not match")
	}
	return nil
}

// header parses the header that comes next, without consuming it.
func (s *Scanner) header() (*Header, error) {
	prefix := s.peek(prefixLength)
	if len(prefix) < prefixLength && s.err != io.EOF {
		return nil, s.err
	}
	mayEnd := s.atEnd() || s.adrift
	if len(prefix) == 0 && mayEnd {
		return nil, io.EOF
	}
	c := s.examine(prefix)
	for _, check := range envelopeChecks {
		if err := check(s, c); err != nil {
			return nil, err
		}
	}
	h, err := parseFields(s.ahead[c.fieldsAt : c.length-crcSize])
	if errors.Is(err, ErrNewer) {
		return nil, err
	}
	if err != nil {
		return nil, &CorruptError{s.offset, err}
	}
	h.crc = storedCRC(s.ahead[:c.length])
	h.layOut(s.offset, c.length)
	return h, nil
}
