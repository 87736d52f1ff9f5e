// Package child runs a command and measures its time and peak memory.
package child

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"
)

// ErrTimeout reports a command that was killed for passing its time limit.
var ErrTimeout = errors.New("timed out")

// A Command is a program and its surroundings. No shell is involved.
type Command struct {
	Args    []string
	Dir     string    // the working directory; empty for the caller's
	TempDir string    // where the program is told to keep temporary files
	Stdin   io.Reader // sent through a pipe; nil for no input
	Stdout  io.Writer // received through a pipe; nil to discard it
	Timeout time.Duration
}

// Usage is what one run took.
type Usage struct {
	Time   time.Duration // by the wall clock
	Memory int64         // peak resident bytes, or 0 where the system does not tell
	CPU    time.Duration // on all cores, for the program and for the system
}

// Run runs the command to its end. An error from Stdout ends it at once and is
// returned as it is. On Unix no process that the command started outlives the call.
func (c Command) Run(ctx context.Context) (Usage, error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	ctx, cancel := context.WithTimeoutCause(ctx, c.Timeout, ErrTimeout)
	defer cancel()

	cmd := exec.CommandContext(ctx, c.Args[0], c.Args[1:]...)
	cmd.Dir = c.Dir
	cmd.Env = append(cmd.Environ(), "TMPDIR="+c.TempDir, "TMP="+c.TempDir)
	// The wrappers also hide files from os/exec, which would pass them without a pipe.
	if c.Stdin != nil {
		cmd.Stdin = struct{ io.Reader }{c.Stdin}
	}
	if c.Stdout != nil {
		cmd.Stdout = stopOnError{c.Stdout, stop}
	}
	var stderr tail
	cmd.Stderr = &stderr
	cmd.WaitDelay = 2 * time.Second // for a process that the command left holding a pipe
	killAll := isolate(cmd)

	var m meter
	m.prepare()
	start := time.Now()
	if err := cmd.Start(); err != nil {
		if pathErr, ok := errors.AsType[*os.PathError](err); ok {
			err = fmt.Errorf("%s: %w", pathErr.Path, pathErr.Err)
		}
		return Usage{}, preferCause(ctx, err)
	}
	m.watch(cmd.Process)
	err := cmd.Wait()
	usage := Usage{Time: time.Since(start), Memory: m.peak(cmd.ProcessState)}
	if state := cmd.ProcessState; state != nil {
		usage.CPU = state.UserTime() + state.SystemTime()
	}
	killAll()
	if line := stderr.lastLine(); err != nil && len(line) > 0 {
		err = fmt.Errorf("%w: %s", err, line)
	}
	return usage, preferCause(ctx, err)
}

// preferCause replaces a failure by the reason that ctx ended, if it has.
func preferCause(ctx context.Context, err error) error {
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

type stopOnError struct {
	w    io.Writer
	stop context.CancelCauseFunc
}

func (s stopOnError) Write(p []byte) (int, error) {
	n, err := s.w.Write(p)
	if err != nil {
		s.stop(err)
	}
	return n, err
}

// A tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	const keep = 300
	*t = append(*t, p...)
	*t = (*t)[max(0, len(*t)-keep):]
	return len(p), nil
}

func (t tail) lastLine() []byte {
	text := bytes.TrimSpace(t)
	return text[bytes.LastIndexAny(text, "\r\n")+1:]
}
