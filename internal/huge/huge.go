// Package huge allocates large buffers on huge pages where the system offers them
// only on request. Filling such a buffer takes far fewer page faults, and reading it
// at random far fewer TLB misses.
package huge

import (
	"runtime"
	"unsafe"
)

const pageSize = 2 << 20

// Make is make([]T, n).
func Make[T any](n int) []T {
	s := make([]T, n)
	if size := n * int(unsafe.Sizeof(s[0])); size >= pageSize/8 {
		advise(uintptr(unsafe.Pointer(&s[0])), uintptr(size))
	}
	return s
}

// Table is Make for memory that is read before it is written. A first read would map
// the shared zero page, which a write then breaks into small pages.
func Table[T any](n int) []T {
	s := Make[T](n)
	var zero T
	for i := 0; i < n; i += max(pageSize/int(unsafe.Sizeof(zero)), 1) {
		s[i] = zero
	}
	return s
}

// Reuse returns n elements of any value, in buf if it has room.
func Reuse[T any](buf []T, n int) []T {
	if n <= cap(buf) {
		return buf[:n]
	}
	return Make[T](n + n/16)[:n]
}

// fence stays allocated above the prepared memory. The runtime clears any buffer that
// overlaps memory used before, and a whole window should not be touched for that.
var fence []byte

// PrepareHeap puts the next 128 MiB of the heap on huge pages. It allocates that much,
// advises it and frees it, all without touching it. It suits the start of a program.
func PrepareHeap() {
	if !advisable {
		return
	}
	Make[byte](128 << 20)
	fence = make([]byte, 2*pageSize)
	runtime.GC()
	runtime.KeepAlive(fence)
}
