package unwrap

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"
)

const gzipMagic = "\x1f\x8b"

// The flags of a member's header, from RFC 1952.
const (
	flagHeaderCRC = 1 << (iota + 1)
	flagExtra
	flagName
	flagComment
	flagsReserved = 0xe0
)

var (
	errHeader   = errors.New("invalid header")
	errChecksum = errors.New("invalid checksum")
)

// members reads gzip members in turn. It does the framing itself, because Go's gzip
// packages refuse a name or comment of 512 bytes, and do not tell trailing bytes
// from damage.
type members struct {
	source  *bufio.Reader
	deflate io.Reader
	open    bool   // a member's text is being read
	crc     uint32 // of the header so far, and then of the text so far
	size    uint32 // of the text, modulo 1<<32
	bgzf    bool   // the latest member is a BGZF block
	owed    bool   // it held text too, so an empty block must come to end the run
	unended bool   // a run of blocks had no such end

	threads int
	batch   blockBatch
}

func (m *members) Read(p []byte) (n int, err error) {
	for n == 0 && len(p) > 0 && err == nil {
		if len(m.batch.unread) > 0 {
			n = copy(p, m.batch.unread)
			m.batch.unread = m.batch.unread[n:]
			continue
		}
		if !m.open {
			err = m.next()
			continue
		}
		n, err = m.deflate.Read(p)
		m.crc, m.size = crc32.Update(m.crc, crc32.IEEETable, p[:n]), m.size+uint32(n)
		if err == io.EOF {
			err = m.trailer()
		}
	}
	return n, err
}

// next opens the following member, or inflates a batch of them. It returns io.EOF after the last.
func (m *members) next() error {
	if m.bgzf && m.threads > 1 {
		if inflated, err := m.inflateBlocks(); inflated || err != nil {
			return err
		}
	}
	head, err := m.source.Peek(len(gzipMagic))
	if err != nil && err != io.EOF {
		return err
	}
	if string(head) != gzipMagic {
		m.unended = m.unended || m.owed
		return skipPadding(m.source)
	}
	if err := m.header(); err != nil {
		return inside(err)
	}
	m.unended = m.unended || m.owed && !m.bgzf
	m.open, m.crc, m.size = true, 0, 0
	if m.deflate == nil {
		m.deflate = flate.NewReader(m.source)
		return nil
	}
	return m.deflate.(flate.Resetter).Reset(m.source, nil)
}

func (m *members) header() error {
	const fixedSize, deflated = 10, 8
	m.crc, m.bgzf = 0, false
	fixed, err := m.take(fixedSize)
	if err != nil {
		return err
	}
	method, flags := fixed[2], fixed[3]
	if method != deflated || flags&flagsReserved != 0 {
		return errHeader
	}
	if flags&flagExtra != 0 {
		extra, err := m.take(2)
		if err == nil {
			extra, err = m.take(int(binary.LittleEndian.Uint16(extra)))
		}
		if err != nil {
			return err
		}
		m.bgzf = marksBGZF(extra)
	}
	for _, flag := range []byte{flagName, flagComment} {
		for more := flags&flag != 0; more; {
			text, err := m.source.ReadSlice(0)
			more = err == bufio.ErrBufferFull
			if err != nil && !more {
				return err
			}
			m.crc = crc32.Update(m.crc, crc32.IEEETable, text)
		}
	}
	if flags&flagHeaderCRC == 0 {
		return nil
	}
	want := uint16(m.crc)
	stored, err := m.take(2)
	if err == nil && binary.LittleEndian.Uint16(stored) != want {
		return errHeader
	}
	return err
}

// take reads n bytes, and adds them to the checksum.
func (m *members) take(n int) ([]byte, error) {
	field := make([]byte, n)
	_, err := io.ReadFull(m.source, field)
	m.crc = crc32.Update(m.crc, crc32.IEEETable, field)
	return field, err
}

// marksBGZF reports whether an extra field has BGZF's subfield, the block's size.
func marksBGZF(extra []byte) bool {
	const lead = 4 // a subfield's two letters and its length
	for len(extra) >= lead {
		if string(extra[:lead]) == "BC\x02\x00" {
			return true
		}
		extra = extra[min(lead+int(binary.LittleEndian.Uint16(extra[2:])), len(extra)):]
	}
	return false
}

func (m *members) trailer() error {
	want := uint64(m.size)<<32 | uint64(m.crc)
	m.open, m.owed = false, m.bgzf && m.size > 0
	stored, err := m.take(8)
	if err == nil && binary.LittleEndian.Uint64(stored) != want {
		return errChecksum
	}
	return inside(err)
}

// skipPadding reads the zeros with which tape and block devices fill a file.
func skipPadding(source io.ByteReader) error {
	for {
		b, err := source.ReadByte()
		if err != nil {
			return err
		}
		if b != 0 {
			return errTrailing
		}
	}
}
