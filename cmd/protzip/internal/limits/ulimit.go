package limits

import (
	"io/fs"
	"strconv"
	"strings"
)

// What a Go program maps beyond the heap that it uses, after it has started.
const (
	// The heap reserves its addresses an arena at a time.
	heapArena = 64 << 20
	// heap.Prepare fences off this much, which a larger buffer cannot use.
	fenced = 128 << 20
	// The collector lets any heap grow 32 MiB past its limit, and maps it in steps of 4 MiB
	// with records of its own beside them.
	uncollected = 48 << 20
	// In a binary that is linked with glibc, each thread maps a stack, and reserves a malloc arena.
	usualStack  = 8 << 20
	mallocArena = 64 << 20
	// The runtime has a few more threads than it runs Go code on.
	spareThreads = 4
)

// firstArena is heap whose addresses are sure to be reserved already, which is enough for small files.
const firstArena = 32 << 20

// addressSpace returns what RLIMIT_AS leaves. The runtime has reserved about 1.2 GB
// by the time that main starts, and all of that counts against the limit.
func addressSpace(root fs.FS, threads, pageSize int) Limit {
	limit, limited := softLimit(root, "Max address space")
	if !limited {
		return none
	}
	pages, _ := strconv.ParseInt(valueAfter(root, "proc/self/statm", ""), 10, 64)
	free := limit - pages*int64(pageSize) - heapArena - fenced
	free -= glibcThreadsToCome(root, threads) * (threadStack(root) + mallocArena)
	return Limit{max(usable(free), firstArena), limit, "ulimit -v"}
}

// dataSize returns what RLIMIT_DATA leaves. It counts all private memory that may be
// written, touched or not, of which the runtime has about 70 MB by the time that main starts.
func dataSize(root fs.FS, threads int) Limit {
	limit, limited := softLimit(root, "Max data size")
	if !limited {
		return none
	}
	kibibytes, _ := strconv.ParseInt(valueAfter(root, "proc/self/status", "VmData:"), 10, 64)
	free := limit - kibibytes<<10 - glibcThreadsToCome(root, threads)*threadStack(root)
	// A small heap has no fence, but loses a larger share to gaps and garbage.
	smallHeap := min(free/2, free-uncollected)
	heap := max(usable(free-fenced), smallHeap)
	return Limit{max(heap, leastHeap), limit, "ulimit -d"}
}

// usable returns how much heap fits in so many addresses. The heap never gives
// addresses back, and a large buffer needs them in one piece.
func usable(addresses int64) int64 { return addresses / 4 * 3 }

// softLimit returns the resource limit with this label, if it is set.
func softLimit(root fs.FS, label string) (limit int64, limited bool) {
	limit, err := strconv.ParseInt(valueAfter(root, "proc/self/limits", label), 10, 64)
	return limit, err == nil // or else it is "unlimited"
}

// glibcThreadsToCome returns how many more threads glibc may start for a runtime that
// runs Go code on so many. A static binary keeps its threads' stacks in the heap.
func glibcThreadsToCome(root fs.FS, threads int) int64 {
	maps, _ := fs.ReadFile(root, "proc/self/maps")
	if !strings.Contains(string(maps), "/libc") {
		return 0
	}
	started, _ := strconv.Atoi(valueAfter(root, "proc/self/status", "Threads:"))
	return int64(max(threads+spareThreads-started, 0))
}

// threadStack returns the size of a glibc thread's stack, which follows ulimit -s.
func threadStack(root fs.FS) int64 {
	size, limited := softLimit(root, "Max stack size")
	if !limited {
		return usualStack
	}
	return size
}
