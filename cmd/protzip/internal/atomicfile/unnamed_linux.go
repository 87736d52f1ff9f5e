package atomicfile

import (
	"io/fs"
	"os"
	"strconv"
	"sync"

	"golang.org/x/sys/unix"
)

// openUnnamed returns a file in dir that has no name, or nil if the file system
// has no such files. Its Name is a path under /proc that reaches it.
func openUnnamed(dir string, perm fs.FileMode) *os.File {
	if !hasProc() { // without /proc it could never be named
		return nil
	}
	fd, err := unix.Open(dir, unix.O_TMPFILE|unix.O_WRONLY|unix.O_CLOEXEC, uint32(perm))
	if err != nil {
		return nil
	}
	return os.NewFile(uintptr(fd), "/proc/self/fd/"+strconv.Itoa(fd))
}

var hasProc = sync.OnceValue(func() bool {
	_, err := os.Stat("/proc/self/fd")
	return err == nil
})

func linkUnnamed(file *os.File, path string) error {
	return unix.Linkat(unix.AT_FDCWD, file.Name(), unix.AT_FDCWD, path, unix.AT_SYMLINK_FOLLOW)
}

// renameExclusive names a file, unless the name is taken. The old name may remain.
func renameExclusive(from, to string) error {
	err := unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.RENAME_NOREPLACE)
	if err == nil || err == unix.EEXIST {
		return err
	}
	return linkExclusive(from, to) // NFS, for one, lacks the flag
}
