package unpack

import (
	"archive/tar"
	"fmt"
	"path"
)

// What a path and a held link are taken to need, besides their text.
const (
	entryMemory  = 96
	headerMemory = 320
)

// A tree remembers the paths of the members. Its keys are canonical.
type tree struct {
	owners  map[string]owner       // by the path in the output
	changes map[string]change      // by the original path, for those that have one
	links   []*tar.Header          // the symbolic links, as they came
	linkAt  map[string]*tar.Header // the same, by the original path
	room    int64                  // the memory that is left
}

// An owner is the first member to need a path, for itself or as a folder above it.
type owner struct {
	original string
	isFolder bool
}

func newTree(memory int64) tree {
	return tree{owners: map[string]owner{}, changes: map[string]change{}, linkAt: map[string]*tar.Header{}, room: memory}
}

// canonical gives one spelling to all the paths that tar extracts to one place, such as a and ./a.
func canonical(name string) string { return path.Clean("/" + name) }

// claim takes a path and the folders above it for a member. Only folders can be shared.
func (t *tree) claim(name, original string, isFolder bool) error {
	for at := canonical(name); ; at = path.Dir(at) {
		first, taken := t.owners[at]
		if taken && first.isFolder && isFolder {
			return nil
		}
		if taken {
			return fmt.Errorf("it and %q would both need the name %q", first.original, at[1:])
		}
		t.owners[at] = owner{original, isFolder}
		if err := t.spend(entryMemory + len(at) + len(original)); err != nil || at == "/" {
			return err
		}
		isFolder = true
	}
}

// record notes what was done to a member, for the links that lead to it.
func (t *tree) record(original string, c change) error {
	if c == (change{}) {
		return nil
	}
	t.changes[canonical(original)] = c
	return t.spend(entryMemory + len(original))
}

// holdLink keeps a symbolic link until all the other members are known.
func (t *tree) holdLink(h *tar.Header) error {
	h.Size = 0
	t.links = append(t.links, h)
	t.linkAt[canonical(h.Name)] = h
	size := headerMemory + 2*len(h.Name) + len(h.Linkname)
	for key, value := range h.PAXRecords {
		size += entryMemory + len(key) + len(value)
	}
	return t.spend(size)
}

func (t *tree) spend(memory int) error {
	t.room -= int64(memory)
	if t.room < 0 {
		return ErrPaths
	}
	return nil
}
