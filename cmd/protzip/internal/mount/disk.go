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

// targetAt is the disk's symlink.Reader.
func (d *disk) targetAt(folder, name string) (string, error) {
	if name == "" || name == "." || name == ".." {
		// These need only a folder to start from. The system's own .. could enter the mount.
		_, err := d.lstat(folder + "/.")
		return "", err
	}
	path := filepath.Join(folder, name)
	info, err := d.lstat(path)
	if err != nil || !isLink(info.Mode()) {
		return "", err
	}
	return d.readLink(path)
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
