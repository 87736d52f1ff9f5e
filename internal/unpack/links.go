package unpack

import (
	"archive/tar"
	"errors"
	"path"
	"strings"

	"github.com/protzip/protzip/internal/symlink"
)

// A link undergoes the change of the file that it leads to. So its name and its target lose
// the same suffixes as that file, and a chain of links stays whole.

// addHardLink adds a further name of an earlier member.
func (j *job) addHardLink(h *tar.Header) error {
	h.Size = 0
	target := canonical(h.Linkname)
	if link := j.tree.linkAt[target]; link != nil {
		h.Typeflag = tar.TypeSymlink
		h.Linkname = link.Linkname
		return j.tree.holdLink(h)
	}
	c := j.tree.changes[target]
	if c.kind != plain { // a folder can have no hard link
		h.Typeflag = tar.TypeSymlink
		h.Linkname = relative(path.Dir(canonical(h.Name)), target)
		return j.tree.holdLink(h)
	}
	h.Linkname = c.rename(h.Linkname)
	return j.place(h, c, nil)
}

// relative returns the way from a folder to a target. Both are canonical.
func relative(folder, target string) string {
	way := ""
	for folder != "/" && !strings.HasPrefix(target, folder+"/") {
		way += "../"
		folder = path.Dir(folder)
	}
	return way + strings.TrimPrefix(target[len(folder):], "/")
}

// addSymbolicLinks comes last, because a link may precede the member that it leads to.
func (j *job) addSymbolicLinks() error {
	for _, link := range j.tree.links {
		var c change
		end, err := symlink.Follow(canonical(link.Name), j.tree.readLink)
		if err == nil { // one that loops or leaves the archive stays as it is
			c = j.tree.changes[end]
		}
		h := *link // later links follow the original
		h.Linkname = c.rename(h.Linkname)
		if err := j.place(&h, c, nil); err != nil {
			return inMember(link.Name, err)
		}
	}
	return nil
}

var errOutside = errors.New("the link leaves the archive")

// readLink is the symlink.Reader of the original paths.
func (t *tree) readLink(folder, name string) (string, error) {
	if folder == "/" && name == ".." {
		return "", errOutside
	}
	link := t.linkAt[path.Join(folder, name)]
	switch {
	case link == nil:
		return "", nil
	case path.IsAbs(link.Linkname):
		return "", errOutside
	}
	return link.Linkname, nil
}
