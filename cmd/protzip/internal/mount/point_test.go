//go:build linux

package mount

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/protzip/protzip"
)

func TestMissingFUSEIsExplained(t *testing.T) {
	absent := t.TempDir() + "/absent"
	for _, c := range []struct{ device, program, want string }{
		{os.DevNull, absent, "install the package fuse3"},
		{absent, "/bin/sh", "modprobe fuse"},
	} {
		_, err := findFUSE(c.device, []string{c.program})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestMountIsRefused(t *testing.T) {
	source := files{"x.ptz": packed(t, "X"), "plain": "no archive"}.write(t, t.TempDir())
	mustDo(t, syscall.Mkfifo(source+"/pipe", 0o644))
	taken, vacant := mountAnywhere(t, source).Path(), t.TempDir()
	for _, c := range []struct {
		source, folder, blamed string
		want                   error
	}{
		{source + "/plain", vacant, source + "/plain", protzip.ErrNotArchive},
		{source + "/pipe", vacant, source + "/pipe", errNotSeekable},
		{source + "/absent", vacant, source + "/absent", fs.ErrNotExist},
		{source, vacant + "/absent", vacant + "/absent", fs.ErrNotExist},
		{source, source + "/plain", source + "/plain", syscall.ENOTDIR},
		{source, taken, taken, errMounted},
	} {
		_, err := prepare(t, c.source, c.folder)
		named, ok := err.(*fs.PathError)
		if !ok || named.Path != c.blamed || !errors.Is(err, c.want) {
			t.Errorf("got %v, want %s: %v", err, c.blamed, c.want)
		}
	}
}

func TestMountIsDetachedWhileBusy(t *testing.T) {
	m := mountAnywhere(t, files{"x.ptz": packed(t, "X")}.write(t, t.TempDir()))
	file := m.open("x")
	mustDo(t, m.Close())
	m.checkTree()
	if got, err := io.ReadAll(file); err != nil || string(got) != "X" {
		t.Errorf("the open file gives %q and %v", got, err)
	}
}

func TestMountLeavesItsSuccessorAlone(t *testing.T) {
	source := files{"x.ptz": packed(t, "X"), "y.ptz": packed(t, "Y")}.write(t, t.TempDir())
	first := mountAnywhere(t, source+"/x.ptz")
	first.open("x")
	mustDo(t, exec.Command(first.point.fusermount, "-u", "-z", first.Path()).Run())
	second := mountOn(t, source+"/y.ptz", first.Path())
	mustDo(t, first.Close())
	second.checkTree("y: Y")
}
