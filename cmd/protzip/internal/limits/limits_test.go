package limits

import (
	"fmt"
	"testing"
	"testing/fstest"
)

const (
	mib     = 1 << 20
	unified = "30 24 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"
	legacy  = "31 24 0:27 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n32 24 0:28 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
	ulimit  = "Max stack size            8388608              unlimited            bytes\nMax address space         2147483648           unlimited            bytes\n"
)

type files map[string]string

func (f files) read() Limit {
	root := fstest.MapFS{}
	for name, text := range f {
		root[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return read(root, 4, 4096)
}

func TestCgroups(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		groups, mounts string
		files          files
		want           int64 // 0 for no limit
	}{
		"no files": {},
		"no limit": {"0::/a\n", unified, files{"sys/fs/cgroup/a/memory.max": "max\n"}, 0},
		"Slurm, version 2": {"0::/job_7/step_0/task_0\n", unified, files{
			"sys/fs/cgroup/job_7/step_0/task_0/memory.max": "max\n",
			"sys/fs/cgroup/job_7/step_0/memory.max":        "629145600\n",
			"sys/fs/cgroup/job_7/memory.max":               "314572800\n",
			"sys/fs/cgroup/job_8/memory.max":               "104857600\n",
		}, 300 * mib},
		"Slurm, version 1": {"5:cpu:/other\n4:memory:/slurm/job_7/step_0\n0::/\n", legacy, files{
			"sys/fs/cgroup/memory/slurm/job_7/step_0/memory.limit_in_bytes": "9223372036854771712\n",
			"sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes":        "314572800\n",
			"sys/fs/cgroup/memory/other/memory.limit_in_bytes":              "104857600\n",
		}, 300 * mib},
		"a high mark below the limit": {"0::/a/b\n", unified, files{
			"sys/fs/cgroup/a/b/memory.max":  "629145600\n",
			"sys/fs/cgroup/a/b/memory.high": "max\n",
			"sys/fs/cgroup/a/memory.high":   "314572800\n",
		}, 300 * mib},
		"a high mark above the limit": {"0::/a\n", unified, files{
			"sys/fs/cgroup/a/memory.max":  "314572800\n",
			"sys/fs/cgroup/a/memory.high": "629145600\n",
		}, 300 * mib},
		"no limit, version 1":   {"4:memory:/\n", legacy, files{"sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n"}, 0},
		"a namespace":           {"0::/\n", unified, files{"sys/fs/cgroup/memory.max": "314572800\n"}, 300 * mib},
		"outside the namespace": {"0::/../b\n", unified, files{"sys/fs/cgroup/memory.max": "314572800\n"}, 0},
		"a part mounted, with a hidden ancestor": {"4:cpu,memory:/docker/c1\n", `9 8 0:28 /docker/c1 /my\040groups ro - cgroup cgroup rw,cpu,memory`, files{
			"my groups/memory.limit_in_bytes": "629145600\n",
			"my groups/memory.stat":           "cache 0\nhierarchical_memory_limit 314572800\n",
		}, 300 * mib},
		"another part mounted": {"0::/c10\n", "9 8 0:28 /c1 /g ro - cgroup2 none rw\n", files{"g/memory.max": "314572800\n"}, 0},
	} {
		all := files{"proc/self/cgroup": c.groups, "proc/self/mountinfo": c.mounts}
		for path, text := range c.files {
			all[path] = text
		}
		got := all.read()
		right := got == none
		if c.want > 0 {
			right = got.Set == c.want && got.Heap == c.want-32*mib
		}
		if !right {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestAddressSpace(t *testing.T) {
	t.Parallel()
	f := files{"proc/self/limits": ulimit, "proc/self/statm": "262144 900 700\n", "proc/self/status": "Threads:\t5\n"}
	check := func(heap int64, source string) {
		t.Helper()
		if got := f.read(); got.Heap != heap || got.Source != source {
			t.Errorf("got %+v, want %d from %s", got, heap, source)
		}
	}
	check(624*mib, "ulimit -v")
	f["proc/self/maps"] = "7f00-7f01 r--p 0 08:01 1 /usr/lib/libc.so.6\n"
	check(462*mib, "ulimit -v")
	f["proc/self/cgroup"], f["proc/self/mountinfo"], f["sys/fs/cgroup/memory.max"] = "0::/\n", unified, "314572800\n"
	check(268*mib, "the job's or container's cgroup")
	f["proc/self/statm"] = "524000 900 700\n"
	check(32*mib, "ulimit -v")
}

func TestDataSize(t *testing.T) {
	t.Parallel()
	const glibc = "7f00-7f01 r--p 0 08:01 1 /usr/lib/libc.so.6\n"
	for name, c := range map[string]struct {
		limit       int64
		maps, stack string
		want        int64
	}{
		"large, so with a fence":     {limit: 1000 * mib, want: 600 * mib},
		"small":                      {limit: 200 * mib, want: 64 * mib},
		"little beside the garbage":  {limit: 130 * mib, want: 10 * mib},
		"nothing left":               {limit: 80 * mib, want: leastHeap},
		"glibc":                      {limit: 200 * mib, maps: glibc, stack: "unlimited", want: 52 * mib},
		"glibc, with smaller stacks": {limit: 200 * mib, maps: glibc, stack: "2097152", want: 61 * mib},
	} {
		got := files{
			"proc/self/limits": fmt.Sprintf("Max data size  %d  unlimited  bytes\nMax stack size  %s\n", c.limit, c.stack),
			"proc/self/status": "VmData:\t   73728 kB\nThreads:\t5\n",
			"proc/self/maps":   c.maps,
		}.read()
		want := Limit{Heap: c.want, Set: c.limit, Source: "ulimit -d"}
		if got != want {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("0::/a\n4:memory:/b\n", unified+legacy, ulimit)
	f.Add("", "", "Max data size 209715200 unlimited bytes\n")
	f.Fuzz(func(t *testing.T, groups, mounts, limits string) {
		if got := (files{"proc/self/cgroup": groups, "proc/self/mountinfo": mounts, "proc/self/limits": limits}).read(); got.Heap <= 0 {
			t.Errorf("got %+v", got)
		}
	})
}
