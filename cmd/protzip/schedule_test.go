package main

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"
)

// TestFilesUnderWay counts the files that are being coded at once.
func TestFilesUnderWay(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	z.Write(make([]byte, smallText+1))
	z.Close()
	for name, data := range map[string][]byte{"small": []byte(">a\nMKV\n"), "large": make([]byte, smallText+1), "large.gz": packed.Bytes()} {
		mustDo(t, os.WriteFile(filepath.Join(folder, name), data, 0o666))
	}
	for _, c := range []struct {
		file    string
		threads int
		memory  int64
		want    int32
	}{
		{"small", 4, 0, 4}, {"small", 1, 0, 1}, {"small", 4, 2*smallTables + 1<<20, 2}, {"small", 4, smallTables, 1},
		{"large", 4, 0, 1}, {"large.gz", 4, 0, 1},
	} {
		b := &batch{command: newCommand("protzip", "", io.Discard, io.Discard)}
		b.reader.Threads, b.reader.Memory = c.threads, c.memory
		var started, running atomic.Int32
		path := filepath.Join(folder, c.file)
		b.each([]string{path, path, path, path, path, path}, func(*batch, string) error {
			defer running.Add(-1)
			started.Add(1)
			if running.Add(1) > c.want {
				t.Errorf("%+v: too many files at once", c)
			}
			for started.Load() < c.want { // never ends if too few are let in
				time.Sleep(time.Millisecond)
			}
			time.Sleep(5 * time.Millisecond) // gives one too many the time to start
			return nil
		})
	}
}
