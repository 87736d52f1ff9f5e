//go:build linux

package mount

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/view"
	"github.com/protzip/protzip/internal/tarfs"
)

// A member is a file or a folder in an archive of a tar.
type member struct {
	archiveFile
	inTar      string // its path, as package fs has them
	attributes attributes
}

func (m member) stat() (attributes, error) { return m.attributes, nil }

// borrowTree returns the tar's files, which can be used until the volume is given back.
func (m member) borrowTree() (*tarfs.Tree, *volume, error) {
	v, err := m.shelf.borrow(m.archiveFile)
	if err != nil {
		return nil, nil, err
	}
	tree, err := treeOfTar(v.text)
	if err != nil {
		v.giveBack()
		return nil, nil, err
	}
	return tree, v, nil
}

// treeOfTar returns the files of a text that is taken for a tar. A tar without members has no
// header to show what it is.
func treeOfTar(text *view.Text) (*tarfs.Tree, error) {
	tree, err := text.Tree()
	if errors.Is(err, archive.ErrNotTar) && isEmptyTar(text) {
		return tarfs.New(), nil
	}
	return tree, err
}

// mostPadding is far more than the 10 KiB of zeros that tar writes by default.
const mostPadding = 1 << 20

// isEmptyTar reports whether a text is no more than a tar's end marker and padding.
func isEmptyTar(text *view.Text) bool {
	if text.Size() > mostPadding {
		return false
	}
	all, err := io.ReadAll(io.NewSectionReader(text, 0, text.Size()))
	return err == nil && len(bytes.TrimLeft(all, "\x00")) == 0
}

type tarFolder struct{ member }

// topOfTar does not open the archive. Whoever may read that may enter the folder.
func topOfTar(a archiveFile) tarFolder {
	const readToEnter = 2 // bits
	perm := a.perm | (a.perm&anyoneReads)>>readToEnter
	return tarFolder{member{a, ".", attributes{perm: perm, modified: a.modified, fixed: true}}}
}

func (f tarFolder) list() ([]listing, error) {
	tree, v, err := f.borrowTree()
	if err != nil {
		return nil, err
	}
	defer v.giveBack()
	entries, err := fs.ReadDir(tree, f.inTar)
	if err != nil {
		return nil, err
	}
	listings := make([]listing, 0, len(entries))
	for _, e := range entries {
		k, shown := kindOfMode(e.Type())
		if shown && isName(e.Name()) {
			listings = append(listings, listing{e.Name(), k})
		}
	}
	return listings, nil
}

func (f tarFolder) find(name string) (entry, error) {
	tree, v, err := f.borrowTree()
	if err != nil {
		return nil, err
	}
	defer v.giveBack()
	inTar := path.Join(f.inTar, name)
	info, err := tree.Lstat(inTar)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errAbsent
	}
	if err != nil {
		return nil, err
	}
	found := member{f.archiveFile, inTar, attributesOf(info)}
	found.attributes.fixed = true
	if info.ModTime().IsZero() { // a folder that has no member of its own
		found.attributes.modified = f.modified
	}
	switch {
	case info.IsDir():
		return tarFolder{found}, nil
	case isLink(info.Mode()):
		target, err := tree.ReadLink(inTar)
		return link{f.name, target, found.attributes.modified}, err
	}
	return tarFile{found}, nil
}

type tarFile struct{ member }

func (f tarFile) open() (content, error) {
	tree, v, err := f.borrowTree()
	if err != nil {
		return nil, err
	}
	text, err := tree.Content(f.inTar)
	if err != nil {
		v.giveBack()
		return nil, fmt.Errorf("%q: %w", f.inTar, err)
	}
	return &excerpt{text, text.Size(), v}, nil
}
