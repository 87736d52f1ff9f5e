//go:build unix && !linux

package child

import (
	"os"
	"runtime"
	"syscall"
)

// A meter finds a child's peak memory in the resource usage that waiting returns.
type meter struct{}

func (meter) prepare()          {}
func (meter) watch(*os.Process) {}

func (meter) peak(state *os.ProcessState) int64 {
	if state == nil {
		return 0
	}
	usage, ok := state.SysUsage().(*syscall.Rusage)
	switch {
	case !ok:
		return 0
	case runtime.GOOS == "darwin": // it counts bytes, and the others kilobytes
		return int64(usage.Maxrss)
	}
	return int64(usage.Maxrss) << 10
}
