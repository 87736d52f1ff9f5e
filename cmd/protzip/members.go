package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strconv"
	"strings"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/tarfs"
)

var errNoMember = errors.New("not found")

// members finds the files of an archive's tar by name.
type members struct {
	archive *protzip.Archive
	tree    *tarfs.Tree // nil until it is needed
}

// open returns what tar would leave at a path, which may be spelled as list prints it.
// If that is no file, the error matches errNoMember.
func (m *members) open(path string) (*io.SectionReader, error) {
	if m.tree == nil {
		files, err := m.archive.FS()
		if err != nil {
			return nil, err
		}
		m.tree = files.(*tarfs.Tree)
	}
	content, err := m.tree.Content(path)
	if err == fs.ErrNotExist {
		content, err = m.tree.Content(unescaped(path))
	}
	switch {
	case err == nil:
		return content, nil
	case err == fs.ErrNotExist:
		return nil, fmt.Errorf("file %q %w", path, errNoMember)
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, tarfs.ErrFolder):
		return nil, fmt.Errorf("file %q %w: %w", path, errNoMember, err)
	}
	return nil, fmt.Errorf("file %q: %w", path, err)
}

// printable spells with backslashes whatever in a name could break a line or steer a terminal.
func printable(name string) string {
	if !strings.ContainsFunc(name, mayNeedEscape) {
		return name
	}
	quoted := strconv.QuoteToGraphic(name)
	return strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`)
}

func mayNeedEscape(r rune) bool { return r < ' ' || r > '~' || r == '\\' }

// unescaped is the inverse of printable. It leaves alone a name that printable cannot have made.
func unescaped(name string) string {
	plain, err := strconv.Unquote(`"` + strings.ReplaceAll(name, `"`, `\"`) + `"`)
	if err != nil || printable(plain) != name {
		return name
	}
	return plain
}

// copyText copies a range of an archive's text in large reads, each of which decodes the
// blocks that it needs once, on all the threads.
func copyText(w io.Writer, text *io.SectionReader, o protzip.ReaderOptions) error {
	buf := make([]byte, min(text.Size(), 64<<20, cmp.Or(o.Memory, segment.DefaultMemory)/16+1))
	for at := int64(0); at < text.Size(); at += int64(len(buf)) {
		n, err := text.ReadAt(buf, at)
		if _, writeErr := w.Write(buf[:n]); writeErr != nil {
			return writeErr
		}
		if err != nil && err != io.EOF {
			return err
		}
	}
	return nil
}
