package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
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
	byName  map[string]tarfs.File // nil until it is needed
}

// open takes a path as the tar has it, as list prints it, or without a leading / or ./.
// Of several members with one path it opens the last, which is what tar would leave.
func (m *members) open(path string) (*io.SectionReader, error) {
	if m.byName == nil {
		files, err := m.archive.Files()
		if err != nil {
			return nil, err
		}
		m.byName = map[string]tarfs.File{}
		cleaned := func(path string) string { name, _ := tarfs.Clean(path); return name }
		for _, spell := range []func(string) string{cleaned, printable, strings.Clone} { // the last wins
			for _, f := range files {
				m.byName[spell(f.Path)] = tarfs.File{Size: f.Size, Offset: f.Offset}
			}
		}
	}
	f, found := m.byName[path]
	if name, ok := tarfs.Clean(path); !found && ok {
		f, found = m.byName[name]
	}
	if !found {
		return nil, fmt.Errorf("file %q %w", path, errNoMember)
	}
	content, err := f.Open(m.archive)
	if err != nil {
		return nil, fmt.Errorf("file %q: %w", path, err)
	}
	return content, nil
}

// printable spells with backslashes whatever in a name could break a line or steer a terminal.
func printable(name string) string {
	quoted := strconv.QuoteToGraphic(name)
	return strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`)
}

// copyText copies a range of an archive's text in large reads, each of which decodes the
// blocks that it needs once, on all the threads.
func copyText(w io.Writer, text *io.SectionReader, o protzip.ReaderOptions) error {
	buf := make([]byte, min(text.Size(), 64<<20, cmp.Or(o.Memory, segment.DefaultMemory)/16+1))
	for at := int64(0); at < text.Size(); at += int64(len(buf)) {
		n, err := text.ReadAt(buf, at)
		if _, writeErr := w.Write(buf[:n]); writeErr != nil || err != nil && err != io.EOF {
			return cmp.Or(writeErr, err)
		}
	}
	return nil
}
