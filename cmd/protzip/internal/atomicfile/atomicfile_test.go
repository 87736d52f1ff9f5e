//go:build unix

package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// createNamed is Create on a system with no unnamed files.
func createNamed(path string, o Options) (*File, error) {
	f := &File{path: path, options: o}
	return f, f.openNamed()
}

var creators = map[string]func(string, Options) (*File, error){"best": Create, "named": createNamed}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// expect checks that path holds want and is alone in its folder; or, if want is
// empty, that the folder is.
func expect(t *testing.T, path, want string) {
	t.Helper()
	entries, err := os.ReadDir(filepath.Dir(path))
	must(t, err)
	if got, _ := os.ReadFile(path); string(got) != want || len(entries) != min(len(want), 1) {
		t.Fatalf("the file holds %q, want %q; the folder holds %v", got, want, entries)
	}
}

func TestLifeCycle(t *testing.T) {
	model := filepath.Join(t.TempDir(), "model")
	must(t, os.WriteFile(model, nil, 0o400))
	must(t, os.Chtimes(model, time.Time{}, time.Unix(1e9, 0)))
	like, err := os.Stat(model)
	must(t, err)

	for name, create := range creators {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "out")
			start := func(text string, o Options) *File {
				f, err := create(path, o)
				must(t, err)
				_, err = io.WriteString(f, text)
				must(t, err)
				return f
			}
			start("dropped", Options{}).Discard()
			expect(t, path, "")

			slow, quick := start("slow", Options{}), start("quick", Options{})
			must(t, quick.Commit())
			quick.Discard()
			if err := slow.Commit(); !errors.Is(err, fs.ErrExist) {
				t.Fatalf("the second of two writers got %v", err)
			}
			expect(t, path, "quick")

			must(t, start("copy", Options{Replace: true, Durable: true, Like: like}).Commit())
			expect(t, path, "copy")
			got, err := os.Stat(path)
			must(t, err)
			if got.Mode() != like.Mode() || !got.ModTime().Equal(like.ModTime()) {
				t.Errorf("mode %v and time %v", got.Mode(), got.ModTime())
			}
		})
	}
}

func TestFoldersComeWithTheFile(t *testing.T) {
	top := t.TempDir()
	start := func(name string) *File {
		f, err := Create(filepath.Join(top, "a", "b", name), Options{Folders: true, Durable: true})
		must(t, err)
		_, err = io.WriteString(f, name)
		must(t, err)
		return f
	}
	start("dropped").Discard()
	if start(strings.Repeat("long", 100)).Commit() == nil {
		t.Fatal("a name of 400 bytes was taken")
	}
	expect(t, filepath.Join(top, "a"), "")

	slow, quick := start("slow"), start("quick")
	must(t, quick.Commit())
	must(t, os.Remove(quick.path))
	must(t, slow.Commit())
	expect(t, slow.path, "slow")
}

func TestLinkExclusive(t *testing.T) {
	from, to := filepath.Join(t.TempDir(), "from"), filepath.Join(t.TempDir(), "to")
	must(t, os.WriteFile(from, []byte("text"), 0o666))
	must(t, linkExclusive(from, to))
	expect(t, to, "text")
	if err := linkExclusive(from, to); !errors.Is(err, fs.ErrExist) {
		t.Errorf("onto a taken name: %v", err)
	}
}

// TestSignalRemovesTheName runs itself as a child that is ended with a named file open.
func TestSignalRemovesTheName(t *testing.T) {
	const variable = "ATOMICFILE_TEST_PATH"
	if path := os.Getenv(variable); path != "" {
		_, err := createNamed(path, Options{})
		must(t, err)
		must(t, syscall.Kill(os.Getpid(), syscall.SIGTERM))
		time.Sleep(time.Minute)
		return
	}
	path := filepath.Join(t.TempDir(), "out")
	child := exec.Command(os.Args[0], "-test.run="+t.Name())
	child.Env = append(os.Environ(), variable+"="+path)
	output, _ := child.CombinedOutput()
	if child.ProcessState.Sys().(syscall.WaitStatus).Signal() != syscall.SIGTERM {
		t.Errorf("the child ended with %v: %s", child.ProcessState, output)
	}
	expect(t, path, "")
}
