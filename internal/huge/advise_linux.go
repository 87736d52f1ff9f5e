package huge

import "golang.org/x/sys/unix"

const advisable = true

// advise is a hint: without huge pages the buffer works as any other.
func advise(buf []byte) { _ = unix.Madvise(buf, unix.MADV_HUGEPAGE) }
