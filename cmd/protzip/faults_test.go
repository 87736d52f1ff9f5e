//go:build unix

package main

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/protzip/protzip/internal/corpus"
)

// TestSignals ends protzip while its output is open. The input is a pipe that never
// closes, and more is written to it than a pipe holds, so protzip is surely at work.
func TestSignals(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			archive := filepath.Join(folder, "old.ptz")
			mustDo(t, os.WriteFile(archive, []byte("old"), 0o666))
			cmd := exec.Command("protzip", "-1", "--window", "64K", "-fo", archive)
			pipe, err := cmd.StdinPipe()
			mustDo(t, err)
			mustDo(t, cmd.Start())
			_, err = pipe.Write(bytes.Repeat(corpus.Sample(t), 8))
			mustDo(t, err)
			mustDo(t, cmd.Process.Signal(signal))
			cmd.Wait()

			if got := cmd.ProcessState.Sys().(syscall.WaitStatus).Signal(); got != signal {
				t.Errorf("ended with %v", cmd.ProcessState)
			}
			if got, _ := os.ReadFile(archive); string(got) != "old" {
				t.Errorf("the final name holds %d new bytes", len(got))
			}
			if got := namesIn(folder); got != "old.ptz" && signal != syscall.SIGKILL {
				t.Errorf("left %s", got)
			}
		})
	}
}

// A hook is a writer that calls a function.
type hook func()

func (h hook) Write(p []byte) (int, error) { h(); return len(p), nil }

// TestSourceChanges meddles with a source when protzip prints a line: the note on a
// .gz name comes before the file is read, and the summary before it is removed.
func TestSourceChanges(t *testing.T) {
	// Not parallel: it runs the command in this process.
	const changed = ">a\nMKV\n>b\nMKL\n"
	for _, c := range []struct{ name, left string }{{"x.gz", "x.gz"}, {"x.fa", "x.fa x.fa.ptz"}} {
		folder := t.TempDir()
		source := filepath.Join(folder, c.name)
		mustDo(t, os.WriteFile(source, []byte(">a\nMKV\n"), 0o666))
		var messages strings.Builder
		meddle := hook(func() { mustDo(t, os.WriteFile(source, []byte(changed), 0o666)) })

		status := run([]string{"--rm", source}, nil, io.Discard, io.MultiWriter(&messages, meddle))
		if status != exitFailure || !strings.Contains(messages.String(), "changed while it was being read") {
			t.Errorf("%s: status %d, messages %q", c.name, status, &messages)
		}
		if got := namesIn(folder); got != c.left {
			t.Errorf("left %q, want %q", got, c.left)
		}
	}
}
