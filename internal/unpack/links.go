package unpack

import (
	"archive/tar"
	"path"
	"strings"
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
		if end, inside := j.tree.follow(link); inside {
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

// follow returns the original path at which a symbolic link ends, unless it loops or leaves the archive.
func (t *tree) follow(link *tar.Header) (end string, inside bool) {
	const mostLinks = 40 // as in Linux
	end, name := path.Split(canonical(link.Name))
	end = path.Clean(end)
	steps := []string{name}
	for followed := 0; len(steps) > 0; {
		step := steps[0]
		steps = steps[1:]
		if step == ".." && end == "/" {
			return "", false
		}
		next := path.Join(end, step)
		via := t.linkAt[next]
		if via == nil {
			end = next
			continue
		}
		followed++
		if followed > mostLinks || path.IsAbs(via.Linkname) {
			return "", false
		}
		steps = append(strings.Split(via.Linkname, "/"), steps...)
	}
	return end, true
}
