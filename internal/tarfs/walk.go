package tarfs

import (
	"errors"
	"io/fs"
	"strings"

	"github.com/protzip/protzip/internal/symlink"
)

// A lastLink says what becomes of a symbolic link at the end of a path.
type lastLink bool

const (
	followLast lastLink = true
	keepLast   lastLink = false
)

// A walker follows one path through a Tree, as the kernel would.
type walker struct {
	folders []*node // from the root to where it stands
	links   int     // followed so far

	// unpacking says that tar is still at work. Until it is done, it puts off the links
	// that could lead outside, so nothing can be reached through them.
	unpacking bool
}

func (t *Tree) newWalker() *walker { return &walker{folders: []*node{t.root}} }

func (w *walker) here() *node { return w.folders[len(w.folders)-1] }

func staysInPlace(name string) bool { return name == "" || name == "." }

// walk returns the node at a path from where w stands. If that is a folder, w moves there.
func (w *walker) walk(path string, last lastLink) (*node, error) {
	for {
		name, rest, more := strings.Cut(path, "/")
		n, err := w.step(name)
		if err == nil && n.Kind == SymbolicLink && (more || last == followLast) {
			n, err = w.follow(n.Target)
		}
		switch {
		case err != nil:
			return nil, err
		case !more:
			return n, nil
		case n.Kind != Folder:
			return nil, fs.ErrNotExist
		}
		path = rest
	}
}

// step takes one name of a path.
func (w *walker) step(name string) (*node, error) {
	switch {
	case staysInPlace(name):
		return w.here(), nil
	case name == ".." && len(w.folders) == 1:
		return nil, errOutside
	case name == "..":
		w.folders = w.folders[:len(w.folders)-1]
		return w.here(), nil
	}
	n := w.here().children[name]
	switch {
	case n == nil:
		return nil, fs.ErrNotExist
	case n.err != nil:
		return nil, n.err
	case n.Kind == Folder:
		w.folders = append(w.folders, n)
	}
	return n, nil
}

// follow returns the node that a symbolic link leads to. Its error names the link at fault.
func (w *walker) follow(target string) (*node, error) {
	w.links++
	switch {
	case w.links > symlink.Most:
		return nil, &LinkError{target, errLoops}
	case target == "" || len(target) > maxPath:
		return nil, &LinkError{target, errDangles}
	case target[0] == '/' || w.unpacking && climbs(target):
		return nil, &LinkError{target, errOutside}
	}
	n, err := w.walk(target, followLast)
	if _, named := errors.AsType[*LinkError](err); named {
		return nil, err
	}
	switch err {
	case errOutside:
		return nil, &LinkError{target, errOutside}
	case fs.ErrNotExist:
		return nil, &LinkError{target, errDangles}
	}
	return n, err
}
