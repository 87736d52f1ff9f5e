package main

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"strconv"
	"strings"

	"github.com/protzip/protzip"
)

// threadsFlag declares -T, which limits the Go runtime too.
func (c *command) threadsFlag(threads *int) {
	c.FuncP("threads", "T", "use `N` threads; 0, the default, is all cores", func(s string) error {
		n, err := parseCount(s, 0, math.MaxInt)
		if n > 0 {
			runtime.GOMAXPROCS(min(n, runtime.NumCPU()))
		} else {
			runtime.SetDefaultGOMAXPROCS()
		}
		*threads = n
		return err
	})
}

// readerFlags declares the flags of every command that decodes.
func (c *command) readerFlags(o *protzip.ReaderOptions) {
	c.threadsFlag(&o.Threads)
	c.memory = &o.Memory
	c.sizeFlag(&o.Memory, "memory", "work within `SIZE` of memory (default: the job's limit; at most 4G for decoding)")
	c.pathFlag(&o.TempDir, "temp-dir", "", "put temporary files in `FOLDER` (default TMPDIR)")
}

// sizeFlag declares a flag for a positive number of bytes.
func (c *command) sizeFlag(size *int64, name, usage string) {
	c.Func(name, usage, func(s string) (err error) {
		*size, err = parseSize(s)
		if err == nil && *size == 0 {
			return errors.New("want a size above 0")
		}
		return err
	})
}

// countFlag declares a flag for a whole number from low to high.
func (c *command) countFlag(n *int, name, short string, low, high int, usage string) {
	c.FuncP(name, short, usage, func(s string) (err error) {
		*n, err = parseCount(s, low, high)
		return err
	})
}

// errNoPath keeps the empty name that an unset shell variable gives from meaning the default.
var errNoPath = errors.New("want a file name")

// pathFlag declares a flag for a file name.
func (c *command) pathFlag(path *string, name, short, usage string) {
	c.FuncP(name, short, usage, func(s string) error {
		*path = s
		if s == "" {
			return errNoPath
		}
		return nil
	})
}

// setFlag declares a flag that takes no value and stores value in *p. Of several
// flags that share p, the last one given wins.
func setFlag[T any](c *command, p *T, value T, name, short, usage string) {
	c.BoolFuncP(name, short, usage, func(s string) error {
		if s != "true" {
			return errors.New("it takes no value")
		}
		*p = value
		return nil
	})
}

func parseCount(s string, low, high int) (int, error) {
	n, err := strconv.Atoi(s)
	switch {
	case err == nil && low <= n && n <= high:
		return n, nil
	case high == math.MaxInt:
		return 0, fmt.Errorf("want a whole number, %d or more", low)
	}
	return 0, fmt.Errorf("want a whole number from %d to %d", low, high)
}

// parseSize reads a byte count such as 4096, 64K, 256MiB or 2GB. As in zstd, every
// suffix is a power of 1024.
func parseSize(s string) (int64, error) {
	unit := strings.TrimLeft(s, "0123456789")
	n, err := strconv.ParseInt(s[:len(s)-len(unit)], 10, 64)
	shift := 0
	unit = strings.ToUpper(unit)
	if unit != "" {
		if i := strings.IndexByte("KMGT", unit[0]); i >= 0 {
			shift, unit = 10*(i+1), strings.TrimPrefix(unit[1:], "I")
		}
	}
	switch {
	case errors.Is(err, strconv.ErrSyntax) || unit != "" && unit != "B":
		return 0, errors.New("want a size such as 4096, 64K, 256M or 2G")
	case err != nil || n > math.MaxInt64>>shift:
		return 0, errors.New("the size is too large")
	}
	return n << shift, nil
}

// A byteRange is the offsets from start up to, but not including, end.
type byteRange struct{ start, end int64 }

// parseRange reads START:END, where a missing side is that end of the file.
func parseRange(s string) (r byteRange, err error) {
	start, end, ok := strings.Cut(s, ":")
	if !ok {
		return r, errors.New("want START:END, such as 1G:2G")
	}
	r.end = math.MaxInt64
	if start != "" {
		r.start, err = parseSize(start)
	}
	if end != "" && err == nil {
		r.end, err = parseSize(end)
	}
	if err == nil && r.end < r.start {
		err = errors.New("the range ends before it starts")
	}
	return r, err
}
