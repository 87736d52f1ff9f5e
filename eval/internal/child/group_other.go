//go:build !unix

package child

import "os/exec"

// isolate does nothing where there are no process groups: cancelling cmd ends only
// its first process.
func isolate(*exec.Cmd) (killAll func()) { return func() {} }
