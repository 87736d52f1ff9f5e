// Package archive holds what writing and reading an archive share: their limits, and the
// errors that are not damage. The packages below it do the work, and docs/guide.md leads
// through them.
package archive

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// The root package exports these under the same names.
var (
	ErrMemory    = errors.New("memory limit exceeded")
	ErrNoRecords = errors.New("archive holds no records or families")
	ErrNotTar    = errors.New("archive does not hold a tar")
)

// ErrNoSequences is ErrNoRecords with its usual cause.
var ErrNoSequences = fmt.Errorf("%w: its content is not FASTA or an alignment", ErrNoRecords)

// ErrClosed is the error of a Writer or a Reader after Close.
var ErrClosed = errors.New("protzip: use after Close")

// IsDamage reports whether an error is the archive's fault.
func IsDamage(err error) bool {
	_, ok := errors.AsType[*container.CorruptError](err)
	return ok
}

// Blame makes damage at an offset of a decoder's error, unless that is damage already or a panic.
func Blame(offset int64, what string, err error) error {
	_, panicked := err.(*work.PanicError)
	if panicked || IsDamage(err) {
		return err
	}
	return &container.CorruptError{Offset: offset, Err: fmt.Errorf("%s: %w", what, err)}
}

// Limits are what reading an archive may use.
type Limits struct {
	Threads int
	Memory  int64
	TempDir string
}

// maxThreads bounds the threads, each of which holds buffers of its own.
const maxThreads = 256

// NewLimits checks the limits that a user has given, and fills in the defaults for any that are 0.
func NewLimits(threads int, memory int64, tempDir string) (Limits, error) {
	switch {
	case memory < 0:
		return Limits{}, fmt.Errorf("memory limit %d is negative", memory)
	case threads < 0:
		return Limits{}, fmt.Errorf("thread count %d is negative", threads)
	}
	threads = min(cmp.Or(threads, runtime.GOMAXPROCS(0)), maxThreads)
	return Limits{threads, cmp.Or(memory, segment.DefaultMemory), tempDir}, nil
}

// Unlimited is a memory limit that nothing reaches, and to which any need can be added.
const Unlimited = math.MaxInt64 / 2

// Afford returns ErrMemory if what needs more than the limit.
func (l Limits) Afford(what string, need int64) error {
	if need > l.Memory {
		return fmt.Errorf("%w: %s needs %s and the limit is %s", ErrMemory, what, ByteCount(need), ByteCount(l.Memory))
	}
	return nil
}

// ByteCount prints n, rounded up.
func ByteCount(n int64) string {
	if n < 1<<20 {
		return fmt.Sprintf("%d bytes", n)
	}
	return fmt.Sprintf("%d MiB", (n-1)>>20+1)
}
