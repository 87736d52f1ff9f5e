package heap

import (
	"strings"
	"unsafe"
)

// pageSize is that of a huge page.
const pageSize = 2 << 20

// Make is make([]T, n), on huge pages if the buffer is large and the system offers them
// only on request. Filling such a buffer takes far fewer page faults, and reading it at
// random far fewer TLB misses.
func Make[T any](n int) []T {
	return advised(make([]T, n))
}

func advised[T any](s []T) []T {
	size := len(s) * int(unsafe.Sizeof(s[0]))
	if size >= pageSize/8 && owned.Load() {
		advise(uintptr(unsafe.Pointer(&s[0])), uintptr(size))
	}
	return s
}

// Bytes is Make for bytes of any value, which spares clearing memory that is about to be written.
func Bytes(n int) []byte {
	if n == 0 {
		return nil
	}
	// The standard library offers such memory only through a Builder. Its string ends here.
	var b strings.Builder
	b.Grow(n)
	b.WriteByte(0)
	return advised(unsafe.Slice(unsafe.StringData(b.String()), n))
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
	size := n + n/16
	if _, isText := any(buf).([]byte); isText {
		return any(Bytes(size)).([]T)[:n]
	}
	return Make[T](size)[:n]
}
