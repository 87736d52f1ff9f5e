// Package limits finds how much memory the system lets this process use.
package limits

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// A Limit is the tightest bound on the process's memory.
type Limit struct {
	Heap   int64  // what it leaves for the Go heap; math.MaxInt64 if there is no bound
	Set    int64  // the bound as it was set
	Source string // who set it, in words for a message
}

// leastHeap stands for a bound that leaves nothing. No work fits it.
const leastHeap = 1 << 20

var none = Limit{Heap: math.MaxInt64}

// Memory returns the limit from the process's control groups, as Slurm and
// containers set them, and from ulimit -v and -d. It knows only those of Linux. Call it
// before the heap grows, because the address space in use counts as lost.
func Memory() Limit {
	if runtime.GOOS != "linux" {
		return none
	}
	return read(os.DirFS("/"), runtime.GOMAXPROCS(0), os.Getpagesize())
}

func read(root fs.FS, threads, pageSize int) Limit {
	ulimit := tighter(addressSpace(root, threads, pageSize), dataSize(root, threads))
	return tighter(cgroup(root), ulimit)
}

func tighter(a, b Limit) Limit {
	if b.Heap < a.Heap {
		return b
	}
	return a
}

// program is the resident memory outside the heap: code, stacks and trained tables.
const program = 32 << 20

// cgroup returns the least limit of the process's groups and of their ancestors.
func cgroup(root fs.FS) Limit {
	least := none
	take := func(value string) {
		const unlimited = 1 << 62 // version 1 writes a number near 1<<63, and version 2 "max"
		if n, err := strconv.ParseInt(value, 10, 64); err == nil && 0 <= n && n < unlimited {
			least = tighter(least, Limit{max(n-program, leastHeap), n, "the job's or container's cgroup"})
		}
	}
	mounts := lines(root, "proc/self/mountinfo")
	for _, line := range lines(root, "proc/self/cgroup") {
		fields := strings.SplitN(line, ":", 3) // a number, the controllers and the group
		if len(fields) < 3 {
			continue
		}
		version2 := fields[1] == ""
		if !version2 && !hasMemory(fields[1]) {
			continue
		}
		for _, folder := range groupFolders(mounts, fields[2], version2) {
			if version2 {
				take(valueAfter(root, path.Join(folder, "memory.max"), ""))
				take(valueAfter(root, path.Join(folder, "memory.high"), "")) // above it, the kernel stalls the process
				continue
			}
			take(valueAfter(root, path.Join(folder, "memory.limit_in_bytes"), ""))
			take(valueAfter(root, path.Join(folder, "memory.stat"), "hierarchical_memory_limit ")) // covers ancestors out of view
		}
	}
	return least
}

func hasMemory(controllers string) bool {
	return slices.Contains(strings.Split(controllers, ","), "memory")
}

// mountEscapes undoes the kernel's spelling of paths in mountinfo.
var mountEscapes = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

// groupFolders returns the folders of a group and of the ancestors that are mounted,
// without their leading slash. A mount may show only a part of the hierarchy.
func groupFolders(mounts []string, group string, version2 bool) (folders []string) {
	if strings.HasPrefix(group+"/", "/../") { // outside the namespace, so nothing in view applies
		return nil
	}
	for _, line := range mounts {
		before, after, _ := strings.Cut(line, " - cgroup")
		mount := strings.Fields(before)
		if len(mount) < 5 || !mountsMemory(after, version2) {
			continue
		}
		top, point := mountEscapes.Replace(mount[3]), mountEscapes.Replace(mount[4])
		below, shown := strings.CutPrefix(group+"/", strings.TrimSuffix(top, "/")+"/")
		below = path.Clean("/" + below)
		for shown {
			folders = append(folders, strings.TrimPrefix(path.Join(point, below), "/"))
			shown = below != "/"
			below = path.Dir(below)
		}
	}
	return folders
}

// mountsMemory reports whether a mount is of the given version's hierarchy for memory, from
// what follows "cgroup" on its line.
func mountsMemory(kind string, version2 bool) bool {
	fields := strings.Fields(kind)
	if len(fields) == 0 || version2 != strings.HasPrefix(kind, "2 ") {
		return false
	}
	return version2 || hasMemory(fields[len(fields)-1])
}

// lines returns those of a file, or none if it cannot be read.
func lines(root fs.FS, name string) []string {
	text, _ := fs.ReadFile(root, name)
	return strings.FieldsFunc(string(text), func(c rune) bool { return c == '\n' })
}

// valueAfter returns the word that follows label at the start of a line, or "".
func valueAfter(root fs.FS, name, label string) string {
	for _, line := range lines(root, name) {
		if rest, found := strings.CutPrefix(line, label); found {
			word, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			return word
		}
	}
	return ""
}
