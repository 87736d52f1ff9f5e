//go:build linux

package mount

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/protzip/protzip/internal/corpus"
)

func (m *testMount) open(name string) *os.File {
	m.t.Helper()
	file, err := os.Open(m.at(name))
	mustDo(m.t, err)
	m.t.Cleanup(func() { file.Close() })
	return file
}

func TestMountServesSeveralReaders(t *testing.T) {
	text := string(corpus.Sample(t))
	source := files{"x.ptz": packed(t, text), "y.tar.ptz": packed(t, tarOf(t, regular("f", text))), "plain": text}.write(t, t.TempDir())
	m := mountAnywhere(t, source)

	var readers sync.WaitGroup
	for _, name := range []string{"x", "y/f", "plain"} {
		file := m.open(name)
		readers.Go(func() { m.checkFile(name, text) })
		readers.Go(func() {
			for at := len(text) - 10; at >= 0; at -= 30_001 {
				got := make([]byte, 5000)
				n, _ := file.ReadAt(got, int64(at))
				if string(got[:n]) != text[at:min(at+len(got), len(text))] {
					t.Errorf("%s has other bytes at %d", name, at)
				}
			}
		})
	}
	readers.Wait()
}

// A handle is called directly, since the kernel does not call it for root.
func TestHandleReadsAPlainFile(t *testing.T) {
	file, err := os.Open(files{"plain": "abcdef"}.write(t, t.TempDir()) + "/plain")
	mustDo(t, err)
	h := &handle{content: file}
	defer h.Release(t.Context())
	result, errno := h.Read(t.Context(), make([]byte, 10), 2)
	if errno != 0 {
		t.Fatal(errno)
	}
	if got, _ := result.Bytes(nil); string(got) != "cdef" {
		t.Errorf("read %q", got)
	}
}

func TestMountCanBeMapped(t *testing.T) {
	text := corpus.Sample(t)
	m := mountAnywhere(t, files{"x.ptz": packed(t, string(text)), "plain": string(text)}.write(t, t.TempDir()))
	for _, name := range []string{"x", "plain"} {
		mapped, err := syscall.Mmap(int(m.open(name).Fd()), 0, len(text), syscall.PROT_READ, syscall.MAP_SHARED)
		mustDo(t, err)
		// The pages are read within a system call. A fault in Go code would hold up the server.
		copied := t.TempDir() + "/copy"
		mustDo(t, errors.Join(os.WriteFile(copied, mapped, 0o644), syscall.Munmap(mapped)))
		if got, _ := os.ReadFile(copied); !bytes.Equal(got, text) {
			t.Errorf("%s maps to other bytes", name)
		}
	}
}

func TestMountReportsDamageOnce(t *testing.T) {
	text := string(corpus.Sample(t))
	damaged := []byte(packed(t, text))
	damaged[len(damaged)/2] ^= 1
	wholeTar := tarOf(t, regular("whole", "W"), regular("cut", text))
	source := files{
		"flipped.ptz": string(damaged),
		"plain.ptz":   "no archive",
		"no.tar.ptz":  packed(t, "no tar"),
		"cut.tar.ptz": packed(t, wholeTar[:len(wholeTar)/2]),
	}.write(t, t.TempDir())

	m := mountAnywhere(t, source)
	for _, c := range []struct{ name, report string }{
		{"flipped", "flipped.ptz: "},
		{"plain", "plain.ptz: not a protzip archive"},
		{"no/file", "no.tar.ptz: archive does not hold a tar"},
		{"cut/cut", "cut.tar.ptz: the tar ends within this file"},
	} {
		for range 2 {
			got, err := os.ReadFile(m.at(c.name))
			if !errors.Is(err, syscall.EIO) || !strings.HasPrefix(text, string(got)) {
				t.Errorf("%s gives %d bytes and %v", c.name, len(got), err)
			}
		}
		m.checkFailures(c.report)
	}
	m.checkFile("cut/whole", "W")
}

func TestMountOfOneArchiveWithADamagedStart(t *testing.T) {
	text := string(corpus.Sample(t))
	damaged := []byte(packed(t, text))
	damaged[len(damaged)/20] ^= 1
	m := mountAnywhere(t, files{"x.ptz": string(damaged)}.write(t, t.TempDir())+"/x.ptz")

	file, got := m.open("x"), make([]byte, 100)
	if _, err := file.ReadAt(got, 0); !errors.Is(err, syscall.EIO) {
		t.Errorf("the start gives %v", err)
	}
	m.checkFailures("x.ptz: archive is damaged")
	last := len(text) - len(got)
	if _, err := file.ReadAt(got, int64(last)); err != nil || string(got) != text[last:] {
		t.Errorf("the end gives %q and %v", got, err)
	}
}

func (m *testMount) openArchives() int {
	m.shelf.mu.Lock()
	defer m.shelf.mu.Unlock()
	return len(m.shelf.volumes)
}

// crowd returns more archives than a shelf keeps open, and a function that pushes every other
// idle one off the shelf.
func crowd(t *testing.T) (archives files, push func(*testMount)) {
	archives = files{}
	for i := range mostIdle + 1 {
		archives[fmt.Sprint("crowd/", i, ".ptz")] = packed(t, fmt.Sprint(i))
	}
	return archives, func(m *testMount) {
		for i := range len(archives) {
			_, err := os.Stat(m.at(fmt.Sprint("crowd/", i)))
			mustDo(t, err)
		}
	}
}

func TestMountOpensArchivesOnNeed(t *testing.T) {
	archives, push := crowd(t)
	m := mountAnywhere(t, archives.write(t, t.TempDir()))
	listed, err := os.ReadDir(m.at("crowd"))
	mustDo(t, err)
	if len(listed) != len(archives) || m.openArchives() != 0 {
		t.Errorf("listed %d archives, and opened %d", len(listed), m.openArchives())
	}
	push(m)
	if m.openArchives() != mostIdle {
		t.Errorf("%d archives are open", m.openArchives())
	}
	m.checkFile("crowd/0", "0")
}

func TestMountNeverMixesTwoArchives(t *testing.T) {
	oldText := string(corpus.Sample(t))
	newText := strings.ReplaceAll(oldText, "OS=", "XS=")
	archives, push := crowd(t)
	source := archives.write(t, t.TempDir())
	files{
		"renamed.ptz":     packed(t, oldText),
		"overwritten.ptz": packed(t, oldText),
		"y.tar.ptz":       packed(t, tarOf(t, regular("f", "old"))),
	}.write(t, source)
	replace := func(name, text string) {
		files{"new": packed(t, text)}.write(t, source)
		mustDo(t, os.Rename(source+"/new", source+"/"+name))
	}
	m := mountAnywhere(t, source)

	// An open file keeps its archive.
	renamed := m.open("renamed")
	replace("renamed.ptz", newText)
	push(m)
	if got, err := io.ReadAll(renamed); err != nil || string(got) != oldText {
		t.Errorf("after a rename, read other bytes, or %v", err)
	}

	overwritten := m.open("overwritten")
	files{"overwritten.ptz": packed(t, newText)}.write(t, source)
	mustDo(t, os.Chtimes(source+"/overwritten.ptz", time.Time{}, time.Unix(1, 0)))
	if got, err := io.ReadAll(overwritten); !errors.Is(err, syscall.EIO) || !strings.HasPrefix(oldText, string(got)) {
		t.Errorf("after an overwrite, read %d bytes and %v", len(got), err)
	}
	m.checkFailures("overwritten.ptz: " + errChanged.Error())

	// An open folder does not keep its archive, and a path leads to the new one.
	folder := m.open("y")
	replace("y.tar.ptz", tarOf(t, regular("f", "new")))
	if _, err := folder.ReadDir(0); !errors.Is(err, syscall.ESTALE) {
		t.Errorf("listing a replaced tar gives %v", err)
	}
	m.checkFile("y/f", "new")
	m.checkFailures("y.tar.ptz: " + errReplaced.Error())
}

// A panicky is a folder in which every search panics.
type panicky struct{ folder }

func (panicky) find(string) (entry, error) { panic("lost") }

func TestMountSurvivesAPanic(t *testing.T) {
	m, err := prepare(t, files{"x.ptz": packed(t, "")}.write(t, t.TempDir())+"/x.ptz", t.TempDir())
	mustDo(t, err)
	m.root = panicky{m.root}
	m.attach()
	if _, err := os.Stat(m.at("x")); !errors.Is(err, syscall.EIO) {
		t.Errorf("stat gives %v", err)
	}
	m.checkFailures("x.ptz: internal error, which is a bug in protzip: lost")
}

func TestExcerptIsNeverShort(t *testing.T) {
	e := &excerpt{text: strings.NewReader("abc"), size: 5}
	if _, err := e.ReadAt(make([]byte, 8), 0); err != io.ErrUnexpectedEOF {
		t.Errorf("text that ends early gives %v", err)
	}
}

func TestReportsAreBounded(t *testing.T) {
	reported := map[string]int{}
	r := newReports(Options{Fail: func(name string, _ error) { reported[name]++ }})
	for i := range 3 * mostReports {
		r.fail("many", fmt.Errorf("damage at %d", i))
		r.fail("one", errChanged)
	}
	if reported["many"] != mostReports || reported["one"] != 1 {
		t.Errorf("reported %v", reported)
	}
}
