package unpack

import (
	"archive/tar"
	"errors"
	"io"
	"path"
	"strings"
)

// GNU's types of member that package tar does not name.
const (
	typeListedFolder = 'D' // in an incremental backup, with the names of its files as content
	typeVolumeLabel  = 'V'
)

var (
	errEscapes = errors.New("its path leads out of the folder that its zip or tar becomes")
	errListing = errors.New("the incremental backup's list of this folder is left out")
)

// add puts a member of an archive in the output. It may alter h.
func (j *job) add(h *tar.Header, body io.Reader, at nesting) error {
	name := h.Name
	outer := j.member
	j.member = at.folder + name
	at.depth++
	err := j.addByType(h, io.TeeReader(body, &j.growth), at)
	j.member = outer
	if err != nil {
		return inMember(name, err)
	}
	return nil
}

func (j *job) addByType(h *tar.Header, body io.Reader, at nesting) error {
	if h.Typeflag == tar.TypeXGlobalHeader || h.Typeflag == typeVolumeLabel {
		return j.write(h, body) // these name no file
	}
	if h.Typeflag == typeListedFolder { // with the old names in its list, tar would delete the renamed files
		j.lose(errListing)
		if err := j.copy(io.Discard, body); err != nil {
			return err
		}
		h.Typeflag = tar.TypeDir
		h.Size = 0
	}
	if err := moveInto(at.folder, h); err != nil {
		return err
	}
	switch h.Typeflag {
	case tar.TypeReg, tar.TypeCont, tar.TypeGNUSparse:
		return j.addFile(h, body, at)
	case tar.TypeLink:
		return j.addHardLink(h)
	case tar.TypeSymlink:
		return j.tree.holdLink(h)
	}
	return j.place(h, change{}, body)
}

// moveInto puts a member's paths below a folder.
func moveInto(folder string, h *tar.Header) error {
	if len(folder)+max(len(h.Name), len(h.Linkname)) > longestPath {
		return errLongPath
	}
	if folder == "" {
		return nil
	}
	paths := []*string{&h.Name}
	if h.Typeflag == tar.TypeLink {
		paths = append(paths, &h.Linkname)
	}
	for _, p := range paths {
		inner := path.Clean(strings.TrimLeft(*p, "/"))
		if inner == ".." || strings.HasPrefix(inner, "../") {
			return errEscapes
		}
		*p = strings.TrimSuffix(folder+inner, "/.")
	}
	if h.Typeflag == tar.TypeDir {
		h.Name += "/"
	}
	return nil
}

func (j *job) addFile(h *tar.Header, body io.Reader, at nesting) error {
	c, err := j.peel(body, at)
	if err != nil {
		return err
	}
	// A spreadsheet is a zip too, and would be of no use as a folder.
	if !hasSuffix(change{layers: c.layers}.rename(h.Name), c.kind) {
		c.kind = plain
	}
	if c.kind != plain {
		return j.addAsFolder(h, c)
	}
	h.Typeflag = tar.TypeReg
	if c.layers == 0 {
		return j.place(h, c.change, c.text)
	}
	defer j.waiting.reset()
	if err := j.copy(&j.waiting, c.text); err != nil {
		return err
	}
	h.Size = j.waiting.size
	return j.place(h, c.change, j.waiting.contents())
}

// addAsFolder adds a member that is an archive as a folder of its own members.
func (j *job) addAsFolder(h *tar.Header, c content) error {
	const readBits, readToSearch = 0o444, 2 // whoever could read the file may enter the folder
	h.Typeflag = tar.TypeDir
	h.Size = 0
	h.Mode |= h.Mode & readBits >> readToSearch
	if err := j.place(h, c.change, nil); err != nil {
		return err
	}
	at := c.within
	at.folder = h.Name
	return j.addArchive(c, at)
}

// place writes a member under the name that the change leaves it, and gives h that name.
func (j *job) place(h *tar.Header, c change, body io.Reader) error {
	original := h.Name
	h.Name = c.rename(original)
	isFolder := h.Typeflag == tar.TypeDir
	if isFolder && c.kind != plain {
		h.Name += "/"
	}
	if err := j.tree.claim(h.Name, original, isFolder); err != nil {
		return err
	}
	if err := j.tree.record(original, c); err != nil {
		return err
	}
	return j.write(h, body)
}

// write writes a header, and a body if there is one.
func (j *job) write(h *tar.Header, body io.Reader) error {
	h.Format = tar.FormatPAX // which is plain ustar where that loses nothing
	if err := j.out.WriteHeader(h); err != nil || body == nil {
		return err
	}
	return j.copy(j.out, body)
}
