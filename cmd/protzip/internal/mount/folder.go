//go:build linux

package mount

import (
	"io/fs"
	"path/filepath"
	"strings"
)

// A sourceFolder is a folder on disk, shown with its archives as their text.
type sourceFolder struct {
	disk  *disk
	shelf *shelf
	name  string // the source as the user gave it, and the names that lead here
	path  string // on disk

	// depth counts the folders above this one that the mount shows as the disk has them: those
	// up to the source, or to the target of the last link that was followed.
	depth int
	// trail has the paths of the folders in which links were followed on the way here, each
	// with a NUL after it. A slice could not be compared.
	trail string
}

func (f sourceFolder) origin() string { return f.name }

func (f sourceFolder) stat() (attributes, error) {
	info, err := f.disk.lstat(f.path)
	if err != nil {
		return attributes{}, ordinary(err)
	}
	return attributesOf(info), nil
}

// The endings of archives' names. In a folder the name alone says which is a tar, so that
// listing the folder opens nothing.
const (
	textSuffix = ".ptz"
	tarSuffix  = ".tar.ptz"
)

// unpackedName returns the name and the kind that an archive of the given name is shown with.
// It returns false if that is no archive's name, or if the archive must stay as it is because
// it would hide something.
func unpackedName(name string, exists func(name string) bool) (shown listing, ok bool) {
	if stem, isTar := strings.CutSuffix(name, tarSuffix); isTar {
		free := !exists(stem) && !exists(stem+textSuffix)
		return listing{stem, folderKind}, isName(stem) && free
	}
	if stem, isText := strings.CutSuffix(name, textSuffix); isText {
		return listing{stem, fileKind}, isName(stem) && !exists(stem)
	}
	return listing{}, false
}

// longestName is the most bytes that a name has on Linux.
const longestName = 255

// isName reports whether a file can have the name.
func isName(name string) bool {
	reserved := name == "" || name == "." || name == ".."
	return !reserved && len(name) <= longestName && !strings.ContainsAny(name, "/\x00")
}

func (f sourceFolder) list() ([]listing, error) {
	entries, err := f.disk.readDir(f.path)
	if err != nil {
		return nil, ordinary(err)
	}
	names := make(map[string]bool, len(entries))
	for _, e := range entries {
		names[e.Name()] = true
	}
	exists := func(name string) bool { return names[name] }

	listings := make([]listing, 0, len(entries))
	for _, e := range entries {
		k, shown := kindOfMode(e.Type())
		if !shown {
			continue
		}
		if k == linkKind {
			k = f.kindOfLink(e.Name())
		}
		unpacked, unpacks := unpackedName(e.Name(), exists)
		if k == fileKind && unpacks {
			listings = append(listings, unpacked)
		} else {
			listings = append(listings, listing{e.Name(), k})
		}
	}
	return listings, nil
}

// kindOfLink returns what a link is shown as. Any error is left for whoever looks at the link.
func (f sourceFolder) kindOfLink(name string) kind {
	s, err := f.examine(name)
	if err != nil {
		return linkKind
	}
	k, _ := kindOfMode(s.info.Mode())
	return k
}

func (f sourceFolder) exists(name string) bool {
	_, err := f.disk.lstat(filepath.Join(f.path, name))
	return err == nil
}

// find agrees with list: of the files that could be shown under a name, at most one is.
func (f sourceFolder) find(name string) (entry, error) {
	s, err := f.examine(name)
	if err == nil {
		return f.asItIs(name, s)
	}
	if err != errAbsent {
		return nil, err
	}
	for _, suffix := range []string{textSuffix, tarSuffix} {
		e, err := f.unpacked(name, name+suffix)
		if err != errAbsent {
			return e, err
		}
	}
	return nil, errAbsent
}

// asItIs returns the entry of something that has the same name on disk.
func (f sourceFolder) asItIs(name string, s stored) (entry, error) {
	origin := filepath.Join(f.name, name)
	mode := s.info.Mode()
	switch {
	case mode.IsDir():
		return f.below(origin, s), nil
	case isLink(mode):
		return link{origin, s.target, instantOf(s.info.ModTime())}, nil
	case !mode.IsRegular():
		return nil, errAbsent
	}
	if _, unpacks := unpackedName(name, f.exists); unpacks {
		return nil, errAbsent
	}
	return plainFile{f.disk, origin, s.path, identify(s.info)}, nil
}

func (f sourceFolder) below(origin string, s stored) sourceFolder {
	sub := f
	sub.name = origin
	sub.path = s.path
	sub.depth++
	if s.followed {
		sub.depth = 0
		sub.trail += f.path + "\x00"
	}
	return sub
}

// unpacked returns the text or the folder of an archive, if that is shown under the name.
func (f sourceFolder) unpacked(name, archiveName string) (entry, error) {
	shown, unpacks := unpackedName(archiveName, f.exists)
	if !unpacks || shown.name != name || !isName(archiveName) {
		return nil, errAbsent
	}
	s, err := f.examine(archiveName)
	if err != nil {
		return nil, err
	}
	if !s.info.Mode().IsRegular() {
		return nil, errAbsent
	}
	a := archiveFile{f.shelf, filepath.Join(f.name, archiveName), s.path, s.info.Mode().Perm(), versionOf(s.info)}
	if shown.kind == folderKind {
		return topOfTar(a), nil
	}
	return textFile{a}, nil
}

// stored is what a name on disk comes to, once it is settled whether a link is followed.
type stored struct {
	path     string
	info     fs.FileInfo
	followed bool   // a link has led here
	target   string // of a link that is shown as one
}

func (f sourceFolder) examine(name string) (stored, error) {
	path := filepath.Join(f.path, name)
	info, err := f.disk.lstat(path)
	if err != nil {
		return stored{}, ordinary(err)
	}
	s := stored{path: path, info: info}
	if !isLink(info.Mode()) {
		return s, nil
	}
	s.target, err = f.disk.readLink(path)
	if err != nil {
		return stored{}, ordinary(err)
	}
	return f.settleLink(s), nil
}
