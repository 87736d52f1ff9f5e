package child

import (
	"bytes"
	"fmt"
	"os"
	"strconv"
	"syscall"
	"time"
)

// A meter finds a child's peak memory. Linux starts a child's recorded peak at its
// parent's, so that figure is the child's own only when it is the greater. For a
// smaller child the meter samples the peak of the new address space, which is
// right but can be read only while the child lives.
type meter struct {
	stop    chan struct{}
	sampled chan int64
}

// prepare lowers this process's recorded peak to its present size. If that is
// refused, more children are measured by sampling.
func (m *meter) prepare() { _ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) }

func (m *meter) watch(p *os.Process) {
	m.stop, m.sampled = make(chan struct{}), make(chan int64)
	go func() {
		var peak int64
		for pause := 250 * time.Microsecond; ; pause = min(pause+pause/8, 50*time.Millisecond) {
			peak = max(peak, highWater(p.Pid))
			select {
			case <-m.stop:
				m.sampled <- peak
				return
			case <-time.After(pause):
			}
		}
	}()
}

func (m *meter) peak(state *os.ProcessState) int64 {
	close(m.stop)
	sampled := <-m.sampled
	if state == nil {
		return sampled
	}
	const slack = 2 << 20 // the kernel's page counts are approximate
	if usage, ok := state.SysUsage().(*syscall.Rusage); ok && int64(usage.Maxrss)<<10 > highWater(os.Getpid())+slack {
		return int64(usage.Maxrss) << 10
	}
	return sampled
}

// highWater returns a live process's peak resident bytes, or 0.
func highWater(pid int) int64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := bytes.Cut(status, []byte("\nVmHWM:"))
	number, _, _ := bytes.Cut(rest, []byte("kB"))
	kB, _ := strconv.ParseInt(string(bytes.TrimSpace(number)), 10, 64)
	return kB << 10
}
