package patch

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"

	"github.com/protzip/protzip/internal/format/parts"
)

const (
	// endMarkerSize is the zeros that end a tar.
	endMarkerSize = 2 * parts.BlockSize

	// maxHeldHeaders is the most of a member's headers that waits to be seen whole. Real
	// ones take a few blocks.
	maxHeldHeaders = 4 << 20

	// strayName is that of an extra member, less its extension. Its number is the first that
	// the tar has not used, as it may have been salvaged before.
	strayName = "protzip-unplaced-%d"
)

// A tarMender makes a sound tar of one with holes in it. A member whose headers are intact
// keeps its size, with line ends for what it has lost. The text of any other goes among the
// strays, which become extra members. A tar without holes passes through unchanged.
type tarMender struct {
	out    *bufio.Writer
	strays *strays
	losses []Loss // about files
	err    error

	tar      parts.Tar
	position int64  // in the original text
	block    []byte // the start of what may be a header
	headers  []byte // those of a member that has not begun yet
	zeros    int64  // the end marker so far, which waits so that extra members can precede it

	mended      bool  // there has been a hole
	headless    bool  // a hole took a header, and no other has come since
	nameInDoubt bool  // and it may have taken the next member's long name
	stopped     bool  // the output has ended within a member
	hasMembers  bool  // the output has some
	lastName    int   // the highest number of a strayName in the tar
	modTime     int64 // the latest member's, which the extra ones take
}

// newTarMender begins at an offset of the original text.
func newTarMender(out *bufio.Writer, s *strays, position int64) *tarMender {
	m := &tarMender{out: out, strays: s, position: position}
	m.tar.Seen = true
	m.tar.Glue = toNextBlock(position) // headers lie at multiples of the block size
	return m
}

func toNextBlock(offset int64) int64 { return -offset & (parts.BlockSize - 1) }

// write takes the next of the original text.
func (m *tarMender) write(text []byte, kind Kind) {
	for len(text) > 0 {
		var n int
		switch {
		case m.headless:
			n = m.takeHeadless(text, kind)
		case m.tar.Body > 0:
			n = int(min(m.tar.Body, int64(len(text))))
			m.out.Write(text[:n])
			m.tar.Body -= int64(n)
		case m.tar.Glue > 0:
			n = int(min(m.tar.Glue, int64(len(text))))
			m.takeGlue(text[:n])
		default:
			n = m.gather(text)
			if len(m.block) == parts.BlockSize {
				m.takeBlock()
			}
		}
		m.position += int64(n)
		text = text[n:]
	}
}

// gather adds the start of text to the block, and returns its length.
func (m *tarMender) gather(text []byte) int {
	n := min(parts.BlockSize-len(m.block), len(text))
	m.block = append(m.block, text[:n]...)
	return n
}

// takeGlue takes a member's padding, or the text of an extended header.
func (m *tarMender) takeGlue(glue []byte) {
	m.tar.TakeGlue(glue)
	if len(m.headers) == 0 {
		m.out.Write(glue)
		return
	}
	m.headers = append(m.headers, glue...)
	if len(m.headers) > maxHeldHeaders {
		m.release()
	}
}

// takeBlock takes a whole block that stands where a header may.
func (m *tarMender) takeBlock() {
	block := m.block
	m.block = m.block[:0]
	structure, member := m.tar.Header(block)
	if !member && len(m.headers) == 0 && isZeros(block) {
		m.zeros += parts.BlockSize
		return
	}
	m.headers = append(m.headers, block...)
	if member || !structure || len(m.headers) > maxHeldHeaders {
		m.release()
	}
	if member {
		m.noteName(path.Base(m.tar.Member.Path))
		m.hasMembers = true
		m.modTime = m.tar.Member.ModTime
	}
}

func isZeros(text []byte) bool { return len(bytes.TrimLeft(text, "\x00")) == 0 }

// release writes what has been held back.
func (m *tarMender) release() {
	m.fill(0, m.zeros)
	m.out.Write(m.headers)
	m.zeros, m.headers = 0, m.headers[:0]
}

func (m *tarMender) noteName(name string) {
	var number int32
	if _, err := fmt.Sscanf(name, strayName, &number); err == nil {
		m.lastName = max(m.lastName, int(number))
	}
}

// takeHeadless takes the start of text while no member is open, and returns its length.
func (m *tarMender) takeHeadless(text []byte, kind Kind) int {
	if kind == Records || kind == Other {
		// A header in here is that of a tar within the tar.
		m.block = m.block[:0]
		m.skip(text, kind)
		return len(text)
	}
	if ahead := toNextBlock(m.position); ahead > 0 && len(m.block) == 0 {
		n := min(int(ahead), len(text))
		m.skip(text[:n], kind)
		return n
	}
	n := m.gather(text)
	if len(m.block) < parts.BlockSize {
		return n
	}
	var probe parts.Tar
	structure, member := probe.Header(m.block)
	if structure && !(member && m.nameInDoubt) {
		m.headless = false
		m.strays.endLines()
		m.takeBlock()
		return n
	}
	m.nameInDoubt = m.nameInDoubt && !structure
	m.skip(m.block, kind)
	m.block = m.block[:0]
	return n
}

// skip takes text that is in no member.
func (m *tarMender) skip(text []byte, kind Kind) {
	if kind == Glue {
		m.strays.endLines()
		return
	}
	m.nameInDoubt = false
	if kind == WholeTar {
		text = bytes.Trim(text, "\x00")
	}
	m.strays.of(kind).Write(text)
}

// lose passes over so many bytes of the original text.
func (m *tarMender) lose(size int64) {
	if size <= 0 {
		return
	}
	m.mended = true
	m.position += size
	if body := min(size, m.tar.Body); body > 0 {
		m.markIncomplete(body)
		m.fill('\n', body)
		m.tar.Body -= body
		size -= body
	}
	if len(m.headers) == 0 {
		padding := min(size, m.tar.Glue)
		m.fill(0, padding)
		m.tar.Glue -= padding
		size -= padding
	}
	if size > 0 {
		m.loseHeader()
	}
}

// loseHeader forgets any part of a member's headers, which must not be taken for the next one's.
func (m *tarMender) loseHeader() {
	m.tar = parts.Tar{Seen: true}
	m.block, m.headers = m.block[:0], m.headers[:0]
	m.mended, m.headless, m.nameInDoubt = true, true, true
	m.strays.endLines()
}

// bridge passes over a hole whose size has only now become known, as it ends at an offset.
// At most limit bytes are made up.
func (m *tarMender) bridge(offset, limit int64) {
	hole, undecided := offset-m.position, &m.strays.undecided
	withinMember := undecided.size <= hole && hole <= m.tar.Body
	switch {
	case hole < 0 || min(hole, m.tar.Body) > limit+undecided.size:
		m.abandon(limit)
	case withinMember:
		m.copy(undecided)
		m.tar.Body -= undecided.size
		m.lose(hole - undecided.size)
		m.strays.forgetUndecided()
	default:
		m.err = cmp.Or(m.err, m.strays.giveUp())
		m.lose(hole)
	}
}

// resume takes the offset of the next text within its archive.
func (m *tarMender) resume(offset int64) {
	m.position = offset
	if offset == 0 {
		m.nameInDoubt = false
	}
}

// restOfMember returns the bytes that the open member has still to get.
func (m *tarMender) restOfMember() int64 { return m.tar.Body }

// abandon passes over a hole whose size will never be known. It ends the output there if
// the open member lacks more than limit bytes beyond the strays, as a header may claim any size.
func (m *tarMender) abandon(limit int64) {
	m.err = cmp.Or(m.err, m.strays.giveUp())
	if m.tar.Body+m.tar.Glue > limit+m.strays.size() {
		m.markIncomplete(m.tar.Body)
		m.remark(m.tar.Member.Path, "the output ends within the file %q, and so is no longer a tar", m.tar.Member.Path)
		m.stopped = true
		m.out = bufio.NewWriter(io.Discard)
	} else {
		m.lose(m.tar.Body + m.tar.Glue)
	}
	m.loseHeader()
}

// hasEnded reports whether the text so far ends with an end marker.
func (m *tarMender) hasEnded() bool { return m.zeros > 0 && !m.headless }

// finish writes the extra members and the end marker.
func (m *tarMender) finish(limit int64) {
	if m.strays.size() > 0 {
		m.strays.other.Write(bytes.Trim(m.block, "\x00"))
		m.abandon(limit)
		m.appendStrays(&m.strays.records, ".fa")
		m.appendStrays(&m.strays.other, ".txt")
		m.strays.reset()
	}
	betweenMembers := m.tar.Body == 0 && len(m.headers) == 0 && (m.headless || len(m.block) == 0)
	if m.mended && m.hasMembers && betweenMembers {
		m.zeros = max(m.zeros, endMarkerSize)
	}
	m.release()
	if !m.headless {
		m.out.Write(m.block)
	}
}

func (m *tarMender) appendStrays(s *spool, extension string) {
	name := fmt.Sprintf(strayName, m.lastName+1) + extension
	switch {
	case s.size == 0:
	case m.stopped:
		m.remark(name, "%d intact bytes whose file is unknown are left out", s.size)
	default:
		m.out.Write(parts.FileHeader(name, s.size, m.modTime))
		m.hasMembers = true
		m.copy(s)
		m.fill(0, toNextBlock(s.size))
		m.remark(name, "%d intact bytes whose file is unknown are salvaged as the extra file %q", s.size, name)
	}
}

func (m *tarMender) copy(s *spool) {
	_, err := io.CopyN(m.out, s.reader(), s.size)
	m.err = cmp.Or(m.err, err)
}

func (m *tarMender) fill(b byte, size int64) {
	if size > 0 {
		io.CopyN(m.out, filling(b), size)
	}
}

var errIncomplete = errors.New("a file in the tar is incomplete")

// markIncomplete notes that the open member, if there is one, is not as it was.
func (m *tarMender) markIncomplete(lost int64) {
	if m.tar.Body == 0 {
		return
	}
	if len(m.losses) == 0 || m.losses[len(m.losses)-1].File != m.tar.Member.Path {
		m.losses = append(m.losses, Loss{File: m.tar.Member.Path, Err: errIncomplete})
	}
	m.losses[len(m.losses)-1].Bytes += lost
}

// A Remark is all that a Loss says about a file.
type Remark string

func (r Remark) Error() string { return string(r) }

func (m *tarMender) remark(file, format string, args ...any) {
	m.losses = append(m.losses, Loss{File: file, Err: Remark(fmt.Sprintf(format, args...))})
}
