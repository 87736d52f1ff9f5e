//go:build linux

package mount

import (
	"strings"

	"github.com/protzip/protzip/internal/symlink"
)

// settleLink decides what a link of the folder is shown as. One that means the same in the mount
// stays a link. Any other is followed, so that it still leads to its file, and so that the
// archives it leads to appear as their text.
func (f sourceFolder) settleLink(l stored) stored {
	mayBeArchive := strings.HasSuffix(l.path, textSuffix) || strings.HasSuffix(l.target, textSuffix)
	if !mayBeArchive && staysWithin(l.target, f.depth) {
		return l
	}
	path, err := symlink.Follow(l.path, f.disk.targetAt)
	if err != nil {
		return l
	}
	info, err := f.disk.lstat(path)
	if err != nil {
		return l
	}
	_, shown := kindOfMode(info.Mode())
	if !shown || f.liesBelow(path) {
		l.target = path
		return l
	}
	return stored{path: path, info: info, followed: true}
}

// staysWithin reports whether a link's target is relative, and climbs no more than depth folders.
// A .. after a name does not count as staying, since that name may be a link.
func staysWithin(target string, depth int) bool {
	if strings.HasPrefix(target, "/") {
		return false
	}
	for name := range strings.SplitSeq(target, "/") {
		switch name {
		case "", ".":
		case "..":
			depth--
		default:
			depth = min(depth, 0)
		}
	}
	return depth >= 0
}

// liesBelow reports whether the way to f leads through a folder, or through one below it.
// Following a link to that folder would make a tree without end.
func (f sourceFolder) liesBelow(folder string) bool {
	for path := range strings.SplitSeq(f.trail+f.path, "\x00") {
		if Contains(folder, path) {
			return true
		}
	}
	return false
}
