//go:build linux

package mount

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// A disk is the system's files as they would be without the mount. The source may lie in the
// folder that the mount covers, hold it, or have links into it. A request that went through the
// mount again would never end, or would leave this process waiting for itself when it is killed.
//
// Every path that a disk takes is absolute, and has no link before its last name.
type disk struct {
	coveredPath string
	covered     *os.File // opened before the mount hid it
}

func newDisk(coveredPath string) (*disk, error) {
	covered, err := os.OpenFile(coveredPath, unix.O_PATH|unix.O_DIRECTORY, 0)
	if err != nil {
		return nil, err
	}
	return &disk{coveredPath, covered}, nil
}

func (d *disk) close() { d.covered.Close() }

// Contains reports whether a path is a folder's, or lies below it. Both are clean and absolute.
func Contains(folder, path string) bool {
	return strings.HasPrefix(path+"/", strings.TrimSuffix(folder, "/")+"/")
}

// beneath returns a path that leads to the same file without entering the mount.
func (d *disk) beneath(path string) string {
	if !Contains(d.coveredPath, path) {
		return path
	}
	return fmt.Sprintf("/proc/self/fd/%d/.%s", d.covered.Fd(), strings.TrimPrefix(path, d.coveredPath))
}

func (d *disk) lstat(path string) (fs.FileInfo, error) { return os.Lstat(d.beneath(path)) }

func (d *disk) readLink(path string) (string, error) { return os.Readlink(d.beneath(path)) }

func (d *disk) readDir(path string) ([]fs.DirEntry, error) { return os.ReadDir(d.beneath(path)) }

// open opens a regular file. If a link or a named pipe has taken its place, open neither
// follows nor waits.
func (d *disk) open(path string) (*os.File, fs.FileInfo, error) {
	file, err := os.OpenFile(d.beneath(path), os.O_RDONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, nil, err
	}
	info, err := file.Stat()
	if err != nil {
		file.Close()
		return nil, nil, err
	}
	return file, info, nil
}

// mostLinks is how many links Linux follows in one path before it calls that a loop.
const mostLinks = 40

// follow returns the path, without links, that a link's target leads to from a folder.
func (d *disk) follow(folder, target string) (string, error) {
	path := folder
	var ahead []string // the names that are still to be taken
	for range mostLinks {
		if filepath.IsAbs(target) {
			path = "/"
		}
		ahead = append(strings.Split(target, "/"), ahead...)
		var err error
		path, ahead, target, err = d.walk(path, ahead)
		if err != nil || target == "" {
			return path, err
		}
	}
	return "", syscall.ELOOP
}

// walk takes names from a folder until it meets a link. It returns the path before the link, the
// names after it, and its target, which is empty if there was no link.
func (d *disk) walk(folder string, names []string) (path string, rest []string, target string, err error) {
	path = folder
	for i, name := range names {
		next := filepath.Join(path, name)
		info, err := d.lstat(next)
		if err != nil {
			return "", nil, "", err
		}
		rest = names[i+1:]
		if isLink(info.Mode()) {
			target, err = d.readLink(next)
			return path, rest, target, err
		}
		if len(rest) > 0 && !info.IsDir() {
			return "", nil, "", syscall.ENOTDIR
		}
		path = next
	}
	return path, nil, "", nil
}

func isLink(mode fs.FileMode) bool { return mode.Type() == fs.ModeSymlink }

// An identity tells a file from one that has taken its name.
type identity struct{ device, inode uint64 }

func identify(info fs.FileInfo) identity {
	stat := info.Sys().(*syscall.Stat_t)
	return identity{uint64(stat.Dev), stat.Ino}
}

// A version tells a file's contents from those that it had before, or will have.
type version struct {
	identity
	size     int64
	modified instant
}

func versionOf(info fs.FileInfo) version {
	return version{identify(info), info.Size(), instantOf(info.ModTime())}
}
