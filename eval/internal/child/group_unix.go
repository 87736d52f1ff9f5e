//go:build unix

package child

import (
	"os/exec"
	"syscall"
)

// isolate gives cmd a process group of its own, so that cancelling it also ends
// what it started. The function returned ends the group.
func isolate(cmd *exec.Cmd) (killAll func()) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return func() { _ = cmd.Cancel() } // it fails when nothing is left, as is usual
}
