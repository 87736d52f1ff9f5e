package heap

import "golang.org/x/sys/unix"

const advisable = true

// advise asks for huge pages under a buffer, and so for the heap that shares them. It
// is a hint: it changes no contents, and without huge pages the buffer works as any other.
func advise(address, size uintptr) {
	start, end := address&^(pageSize-1), (address+size+pageSize-1)&^(pageSize-1)
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_HUGEPAGE)
}
