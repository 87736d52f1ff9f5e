//go:build linux

package mount

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

const fuseDevice = "/dev/fuse"

// unmounters are the programs that go-fuse mounts with, in its order.
var unmounters = []string{"fusermount3", "/bin/fusermount3", "fusermount", "/bin/fusermount"}

// Check returns nil if this user can mount, or else says what is missing.
func Check() error {
	_, err := findFUSE(fuseDevice, unmounters)
	return err
}

// findFUSE returns the first of the programs that is installed, provided that the device opens.
func findFUSE(device string, programs []string) (program string, err error) {
	for _, name := range programs {
		program, err = exec.LookPath(name)
		if err == nil {
			break
		}
	}
	if err != nil {
		return "", errors.New("mount needs the program fusermount3: install the package fuse3")
	}
	file, err := os.OpenFile(device, os.O_RDWR, 0)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return "", fmt.Errorf("mount needs %s, which you may not use: ask the administrator to allow it", device)
	case err != nil:
		return "", fmt.Errorf("mount needs %[1]s (%[2]w): install fuse3 and run modprobe fuse, or start the container with --device %[1]s", device, cause(err))
	}
	return program, file.Close()
}

// A mountPoint is the folder in which the file system appears.
type mountPoint struct {
	name       string // as the user gave it
	path       string // absolute, and without links
	fusermount string
	device     uint64 // of the file system, once it is mounted

	guard    *exec.Cmd
	lifeline io.Closer // the guard acts when this closes
}

func findMountPoint(name string) (*mountPoint, error) {
	fusermount, err := findFUSE(fuseDevice, unmounters)
	if err != nil {
		return nil, err
	}
	if err := checkVacant(name); err != nil {
		return nil, about(name, err)
	}
	path, err := realPath(name)
	if err != nil {
		return nil, about(name, err)
	}
	return &mountPoint{name: name, path: path, fusermount: fusermount}, nil
}

var (
	errMounted   = errors.New("something is mounted there already; choose another folder, or run fusermount3 -u on it")
	errDeadMount = errors.New("an earlier mount was left there; run fusermount3 -u on it")
)

// checkVacant refuses all but a folder without a FUSE mount. If two jobs shared one folder,
// each would see the later one's files.
func checkVacant(folder string) error {
	var system unix.Statfs_t
	err := unix.Statfs(folder, &system)
	if err == unix.ENOTCONN {
		return errDeadMount
	}
	if err != nil {
		return err
	}
	parent, err := deviceOf(folder + "/..")
	if err != nil {
		return err
	}
	device, err := deviceOf(folder)
	if err != nil {
		return err
	}
	if system.Type == unix.FUSE_SUPER_MAGIC && device != parent {
		return errMounted
	}
	return nil
}

func deviceOf(path string) (uint64, error) {
	info, err := os.Stat(path)
	if err != nil {
		return 0, err
	}
	return identify(info).device, nil
}

// realPath returns a file's absolute path, without links.
func realPath(path string) (string, error) {
	if !filepath.IsAbs(path) {
		here, err := unix.Getwd()
		if err != nil {
			return "", err
		}
		path = here + "/" + path // Join would take a .. back over a link
	}
	return filepath.EvalSymlinks(path)
}

// guardScript waits for its input to close, and then unmounts the folder $1 with the program $0
// if the folder cannot be opened. It outlasts the signals that Slurm sends to a whole job.
const guardScript = `trap '' HUP INT QUIT TERM USR1 USR2; read -r line; true <"$1" || exec "$0" -u -z "$1"`

// postGuard starts a process that clears the mount away should this one die unawares, as by
// SIGKILL. fusermount's auto_unmount is meant for that, but it keeps fusermount running, and
// go-fuse waits for it to end.
func (p *mountPoint) postGuard() error {
	guard := exec.Command("/bin/sh", "-c", guardScript, p.fusermount, p.path)
	guard.Dir = "/"
	guard.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // out of reach of a signal to the group
	lifeline, err := guard.StdinPipe()
	if err != nil {
		return err
	}
	if err := guard.Start(); err != nil {
		return fmt.Errorf("starting /bin/sh: %w", cause(err))
	}
	p.guard = guard
	p.lifeline = lifeline
	return nil
}

func (p *mountPoint) dismissGuard() {
	if p.guard == nil {
		return
	}
	p.lifeline.Close()
	p.guard.Wait() // its status says only whether it found something to do
	p.guard = nil
}

// noteMounted remembers which file system is ours.
func (p *mountPoint) noteMounted() {
	p.device, _ = deviceOf(p.path)
}

// showsAnother reports whether the folder is known to show another file system than ours, as
// when a user has detached ours while it was busy.
func (p *mountPoint) showsAnother() bool {
	device, err := deviceOf(p.path)
	bothKnown := err == nil && p.device != 0
	return bothKnown && device != p.device
}

// unmount detaches the file system, busy or not.
func (p *mountPoint) unmount() error {
	if p.showsAnother() {
		return nil
	}
	command := exec.Command(p.fusermount, "-u", "-z", p.path)
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // out of reach of a second Ctrl-C
	output, err := command.CombinedOutput()
	if err == nil || p.showsAnother() {
		return nil
	}
	return fmt.Errorf("it cannot be unmounted (%w): %s", err, strings.TrimSpace(string(output)))
}
