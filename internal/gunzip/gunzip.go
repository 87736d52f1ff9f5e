// Package gunzip reads the text inside files that are named and formatted as gzip.
package gunzip

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
)

var magic = []byte{0x1f, 0x8b}

// CutSuffix returns name without its .gz or .bgz, and whether it had either.
func CutSuffix(name string) (stem string, found bool) {
	ext := filepath.Ext(name)
	if ext != filepath.Base(name) && (strings.EqualFold(ext, ".gz") || strings.EqualFold(ext, ".bgz")) {
		return strings.TrimSuffix(name, ext), true
	}
	return name, false
}

// Unwrap returns a reader for the text of the file that has this name and whose
// bytes r gives. If both the name and the first bytes say gzip, unwrapped is true
// and the text is that of every member in turn, so BGZF is read too. Any other
// file is its own text. Damage, a cut, and anything but zeros after the last
// member are errors from Read.
func Unwrap(name string, r io.Reader) (text io.Reader, unwrapped bool, err error) {
	if _, named := CutSuffix(name); !named {
		return r, false, nil
	}
	source := bufio.NewReaderSize(r, 256<<10)
	found, err := atMember(source)
	if !found {
		return source, false, err
	}
	return &members{source: source}, true, nil
}

func atMember(source *bufio.Reader) (bool, error) {
	head, err := source.Peek(len(magic))
	if err == io.EOF {
		err = nil
	}
	return bytes.Equal(head, magic), err
}

// members steps from one gzip member to the next itself, to tell trailing
// garbage from damage.
type members struct {
	source *bufio.Reader
	member gzip.Reader
	inside bool
	err    error
}

func (m *members) Read(p []byte) (n int, err error) {
	for n == 0 && len(p) > 0 && m.err == nil {
		if !m.inside {
			m.err = m.next()
			continue
		}
		if n, err = m.member.Read(p); err == io.EOF {
			m.inside = false
		} else if err != nil {
			m.err = explain(err)
		}
	}
	return n, m.err
}

// next opens the following member, or returns io.EOF after the last.
func (m *members) next() error {
	found, err := atMember(m.source)
	if err != nil {
		return err
	}
	if !found {
		return skipPadding(m.source)
	}
	if err := m.member.Reset(m.source); err != nil {
		return explain(err)
	}
	m.member.Multistream(false)
	m.inside = true
	return nil
}

// skipPadding reads the zeros with which tape and block devices fill a file.
func skipPadding(source io.ByteReader) error {
	for {
		b, err := source.ReadByte()
		if err != nil {
			return err
		}
		if b != 0 {
			return errors.New("other bytes follow the gzip data, and would be lost")
		}
	}
}

func explain(err error) error {
	if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
		return err
	}
	if err == io.EOF || err == io.ErrUnexpectedEOF {
		return errors.New("the gzip data is cut short")
	}
	return fmt.Errorf("the gzip data is damaged: %w", err)
}
