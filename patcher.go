package protzip

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/protzip/protzip/internal/format/parts"
)

// A patcher writes salvaged text. If that is a tar, it fills the holes so that the
// members stay where their headers say, and notes which members had them.
type patcher struct {
	out     *bufio.Writer
	tar     parts.Follower
	written int64 // since the archive began
	files   []Loss

	// suspect says that records may be in the wrong members, so that none can be vouched for.
	suspect bool
	// untraced is the most text that can have been lost without its size being known.
	untraced int64
	strays   []byte // records for which their member had no room
}

func newPatcher(w io.Writer) *patcher { return &patcher{out: bufio.NewWriterSize(w, 64<<10)} }

// endArchive writes the strays, past the end of the tar.
func (p *patcher) endArchive() {
	p.write(p.strays)
	p.written, p.untraced, p.strays = 0, 0, nil
}

// maxStrays is the most that waits for the end of the tar.
const maxStrays = 16 << 20

// writePart writes what there is of a part of the given size, and makes up the rest.
func (p *patcher) writePart(text []byte, size int) {
	if p.tar.Seen && len(text) > size && len(p.strays) < maxStrays {
		end := bytes.LastIndex(text[:size+1], []byte("\n>")) + 1
		text, p.strays = text[:end], append(p.strays, text[end:]...)
	}
	p.write(text)
	p.lose(int64(size - len(text)))
}

// write leaves any error to be found by flush.
func (p *patcher) write(text []byte) {
	p.out.Write(text)
	p.written += int64(len(text))
	for p.suspect && len(text) > 0 {
		n := min(int64(len(text)), p.tar.Step())
		p.loseSome()
		p.tar.Follow(text[:n])
		text = text[n:]
	}
	p.tar.Follow(text)
}

func (p *patcher) flush() error { return p.out.Flush() }

// endLine follows a unit that was cut short, so that the next starts a line.
func (p *patcher) endLine() {
	if !p.tar.Seen {
		p.write([]byte{'\n'})
	}
}

// loseSome notes that the member being written, if there is one, is not as it was.
func (p *patcher) loseSome() {
	if n := len(p.files); p.tar.Body > 0 && (n == 0 || p.files[n-1].File != p.tar.Member.Path) {
		p.files = append(p.files, Loss{File: p.tar.Member.Path, Err: errIncomplete})
	}
}

var errIncomplete = &CorruptError{Err: errors.New("a file in the tar is incomplete")}

// lose makes up for so many bytes of a tar: with line ends within a member, and with the
// NULs that tar skips elsewhere.
func (p *patcher) lose(size int64) {
	for p.tar.Seen && size > 0 {
		n, fill := min(size, p.tar.Step(), 64<<10), byte(0)
		if p.tar.Body > 0 {
			p.loseSome()
			p.files[len(p.files)-1].Bytes += n
			fill = '\n'
		}
		p.write(bytes.Repeat([]byte{fill}, int(n)))
		size -= n
	}
}

// reach makes up for whatever is missing ahead of a known offset in a tar.
func (p *patcher) reach(offset int64) {
	hole := offset - p.written
	if p.tar.Seen = true; hole < 0 || hole > p.untraced {
		hole &= parts.BlockSize - 1 // headers are then at least where tar looks for them
	}
	p.lose(hole)
	p.written, p.untraced = offset, 0
}
