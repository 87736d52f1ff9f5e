//go:build linux

package mount

import (
	"archive/tar"
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archivetest"
)

func TestMain(m *testing.M) { archivetest.Main(m) }

func mustDo(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A testMount is a real mount that lasts as long as its test.
type testMount struct {
	*Mount
	t *testing.T

	mu       sync.Mutex
	failures []string
}

// prepare returns a mount that is not attached yet. It skips the test where there is no FUSE.
func prepare(t *testing.T, source, folder string) (*testMount, error) {
	t.Helper()
	if err := Check(); err != nil {
		t.Skip(err)
	}
	limits, err := archive.NewLimits(2, 0, t.TempDir())
	mustDo(t, err)
	m := &testMount{t: t}
	m.Mount, err = New(Source{Name: source}, folder, Options{Limits: limits, Note: func(string, string) {}, Fail: m.failed})
	return m, err
}

func (m *testMount) failed(name string, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.failures = append(m.failures, filepath.Base(name)+": "+err.Error())
}

func (m *testMount) attach() {
	m.t.Helper()
	mustDo(m.t, m.Attach())
	m.t.Cleanup(func() {
		mustDo(m.t, m.Close())
		<-m.Done()
		m.checkFailures()
	})
}

func mountOn(t *testing.T, source, folder string) *testMount {
	t.Helper()
	m, err := prepare(t, source, folder)
	mustDo(t, err)
	m.attach()
	return m
}

func mountAnywhere(t *testing.T, source string) *testMount {
	t.Helper()
	return mountOn(t, source, t.TempDir())
}

func (m *testMount) at(name string) string { return filepath.Join(m.Path(), name) }

// checkFailures takes the failures that were reported, which must begin as given.
func (m *testMount) checkFailures(want ...string) {
	m.t.Helper()
	m.mu.Lock()
	defer m.mu.Unlock()
	if !slices.EqualFunc(m.failures, want, strings.HasPrefix) {
		m.t.Errorf("reported %q, want %q", m.failures, want)
	}
	m.failures = nil
}

func (m *testMount) checkFile(name, want string) {
	m.t.Helper()
	got, err := os.ReadFile(m.at(name))
	if err != nil || string(got) != want {
		m.t.Errorf("%s holds %d bytes, %.40q, with error %v; want %d, %.40q", name, len(got), got, err, len(want), want)
	}
}

// checkTree compares all that the mount shows with lines such as "folder/", "file: text" and
// "link -> target". What a listing says of a name must be what stat says.
func (m *testMount) checkTree(want ...string) {
	m.t.Helper()
	var got []string
	tree := os.DirFS(m.Path())
	mustDo(m.t, fs.WalkDir(tree, ".", func(name string, listed fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		info, err := fs.Lstat(tree, name)
		if err != nil {
			return err
		}
		if info.Mode().Type() != listed.Type() {
			return fmt.Errorf("%s is listed as %v, and is %v", name, listed.Type(), info.Mode())
		}
		line, err := lineFor(tree, name, info.Mode())
		got = append(got, line)
		return err
	}))
	if !slices.Equal(got, want) {
		m.t.Errorf("the mount shows\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func lineFor(tree fs.FS, name string, mode fs.FileMode) (string, error) {
	if mode.IsDir() {
		return name + "/", nil
	}
	if isLink(mode) {
		target, err := fs.ReadLink(tree, name)
		return name + " -> " + target, err
	}
	text, err := fs.ReadFile(tree, name)
	if isArchive(text) {
		return name + ": an archive", err
	}
	return name + ": " + string(text), err
}

func isArchive(data []byte) bool {
	_, err := protzip.OpenArchive(bytes.NewReader(data), int64(len(data)), nil)
	return err == nil
}

// files says what a folder holds, by path. Text that begins with "-> " is a link's target.
type files map[string]string

func (f files) write(t *testing.T, folder string) string {
	t.Helper()
	for name, text := range f {
		path := filepath.Join(folder, name)
		mustDo(t, os.MkdirAll(filepath.Dir(path), 0o755))
		if target, isLink := strings.CutPrefix(text, "-> "); isLink {
			mustDo(t, os.Symlink(target, path))
		} else {
			mustDo(t, os.WriteFile(path, []byte(text), 0o644))
		}
	}
	return folder
}

// tempFolder has no links in its path, so that it is spelled as the mount spells it.
func tempFolder(t *testing.T) string {
	t.Helper()
	path, err := realPath(t.TempDir())
	mustDo(t, err)
	return path
}

func packed(t *testing.T, text string) string {
	t.Helper()
	return string(archivetest.Compress(t, []byte(text), protzip.Options{Level: 1, Window: 32 << 10}))
}

// A tarMember is a header, and the text of a regular file.
type tarMember struct {
	tar.Header
	text string
}

func regular(name, text string) tarMember {
	return tarMember{tar.Header{Name: name, Mode: 0o644}, text}
}

func tarOf(t *testing.T, members ...tarMember) string {
	t.Helper()
	var out strings.Builder
	w := tar.NewWriter(&out)
	for _, m := range members {
		m.Size = int64(len(m.text))
		mustDo(t, w.WriteHeader(&m.Header))
		_, err := w.Write([]byte(m.text))
		mustDo(t, err)
	}
	mustDo(t, w.Close())
	return out.String()
}
