package unwrap

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math"

	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

func openXZ(source io.Reader, window int64) (io.Reader, error) {
	config := xz.ReaderConfig{DictCap: int(min(max(window, lzma.MinDictCap), math.MaxInt))}
	return config.NewReader(bufio.NewReader(&xzSource{Reader: source}))
}

// isUnknownFilter reports whether package xz has refused a block's filters, for which it has
// no error value. It has verified the checksum of their list by then, so that is not damage.
func isUnknownFilter(err error) bool {
	return err.Error() == "xz: unsupported filter count" || err.Error() == "xz: invalid filter id"
}

// xzFooterSize counts a checksum, the six bytes that it covers, and "YZ".
const xzFooterSize = 12

// An xzSource ends with io.EOF only after a stream's footer and any padding. Package
// xz takes data that is cut between blocks for whole.
type xzSource struct {
	io.Reader
	tail  []byte // the last bytes before the zeros
	zeros int    // how many have come since, counted up to a footer's size
}

func (s *xzSource) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	data := bytes.TrimRight(p[:n], "\x00")
	if len(data) > 0 {
		s.tail = append(append(s.tail, make([]byte, s.zeros)...), footerOf(data)...)
		s.tail, s.zeros = footerOf(s.tail), 0
	}
	s.zeros = min(s.zeros+n-len(data), xzFooterSize)
	if err == io.EOF && !isXZFooter(s.tail) {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

func footerOf(data []byte) []byte { return data[max(len(data)-xzFooterSize, 0):] }

func isXZFooter(f []byte) bool {
	return len(f) == xzFooterSize && string(f[10:]) == "YZ" && crc32.ChecksumIEEE(f[4:10]) == binary.LittleEndian.Uint32(f)
}
