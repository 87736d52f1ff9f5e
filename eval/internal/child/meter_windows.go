package child

import (
	"os"
	"unsafe"

	"golang.org/x/sys/windows"
)

// A meter finds a child's peak working set, through a handle that keeps the
// process's counters readable after it has ended.
type meter struct{ process windows.Handle }

var getProcessMemoryInfo = windows.NewLazySystemDLL("psapi.dll").NewProc("GetProcessMemoryInfo")

// memoryCounters is PROCESS_MEMORY_COUNTERS.
type memoryCounters struct {
	size           uint32
	_              uint32
	peakWorkingSet uintptr
	_              [7]uintptr
}

func (m *meter) prepare() {}

func (m *meter) watch(p *os.Process) {
	// Without a handle the memory is reported as unknown.
	m.process, _ = windows.OpenProcess(windows.PROCESS_QUERY_LIMITED_INFORMATION, false, uint32(p.Pid))
}

func (m *meter) peak(*os.ProcessState) int64 {
	if m.process == 0 {
		return 0
	}
	defer windows.CloseHandle(m.process)
	c := memoryCounters{size: uint32(unsafe.Sizeof(memoryCounters{}))}
	if ok, _, _ := getProcessMemoryInfo.Call(uintptr(m.process), uintptr(unsafe.Pointer(&c)), uintptr(c.size)); ok == 0 {
		return 0
	}
	return int64(c.peakWorkingSet)
}
