package main

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"syscall"

	"github.com/protzip/protzip/cmd/protzip/internal/mount"
)

// The exit statuses that shells give to a program that did not choose its own.
const (
	exitCannotRun = 126
	exitNotFound  = 127
	exitSignalled = 128 // and the signal's number
)

// supervise runs a program, passes the signals on to it, and returns its exit status.
//
// While Go starts a process, it can do nothing that needs the garbage collector. If the program or
// its working folder lay in the mount, each would wait for the other. So supervise starts a second
// protzip, which needs nothing from the mount, and that turns into the program.
func (m *mounting) supervise(program []string, mountPath string, signals <-chan os.Signal) int {
	child := &exec.Cmd{
		Path:   "/proc/self/exe",
		Args:   append([]string{os.Args[0], "mount", "--" + launchFlag, workingFolder(mountPath), "--"}, program...),
		Stdin:  m.stdin,
		Stdout: m.stdout,
		Stderr: m.stderr,
	}
	if err := child.Start(); err != nil {
		m.fail(printable(program[0]), err)
		return exitCannotRun
	}
	ended := make(chan error, 1)
	go func() { ended <- child.Wait() }()
	for {
		select {
		case s := <-signals:
			child.Process.Signal(s) // this fails only if it has just ended
		case err := <-ended:
			if child.ProcessState == nil {
				return m.fail(printable(program[0]), err)
			}
			return exitStatus(child.ProcessState)
		}
	}
}

// workingFolder returns where the program is to run. If the mount has covered this process's
// folder, then . still leads beneath the mount, and only the whole path leads into it.
func workingFolder(mountPath string) string {
	here, err := syscall.Getwd()
	if err == nil && mount.Contains(mountPath, here) {
		return here
	}
	return "."
}

func exitStatus(ended *os.ProcessState) int {
	status := ended.Sys().(syscall.WaitStatus)
	if status.Signaled() {
		return exitSignalled + int(status.Signal())
	}
	return status.ExitStatus()
}

// launch replaces this process with a program. It returns only if that fails.
func (m *mounting) launch(folder string, program []string) int {
	if folder != "." {
		if err := os.Chdir(folder); err != nil {
			m.fail(folder, err)
			return exitCannotRun
		}
	}
	err := execute(program)
	m.fail(printable(program[0]), err)
	if errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
		return exitNotFound
	}
	return exitCannotRun
}

// execute finds and runs a program as a shell does: a . in PATH counts, and a script needs no #! line.
func execute(program []string) error {
	path, err := exec.LookPath(program[0])
	if err != nil && !errors.Is(err, exec.ErrDot) {
		reason := errors.Unwrap(err)
		if named, ok := reason.(*fs.PathError); ok {
			return named.Err
		}
		return reason
	}
	err = syscall.Exec(path, program, os.Environ())
	if err != syscall.ENOEXEC {
		return err
	}
	return syscall.Exec("/bin/sh", append([]string{"sh", "--", path}, program[1:]...), os.Environ())
}
