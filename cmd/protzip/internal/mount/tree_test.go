//go:build linux

package mount

import (
	"archive/tar"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestMountOfOneArchive(t *testing.T) {
	source := files{"x.fa.ptz": packed(t, "MKV"), "bare": packed(t, ""), "tar.ptz": packed(t, tarOf(t, regular("a/b", "B")))}.write(t, t.TempDir())
	mountAnywhere(t, source+"/bare").checkTree("bare: ")
	mountAnywhere(t, source+"/tar.ptz").checkTree("a/", "a/b: B")

	m := mountAnywhere(t, source+"/x.fa.ptz")
	mustDo(t, os.Remove(source+"/x.fa.ptz"))
	m.checkTree("x.fa: MKV")
}

func TestMountOfAFolderHidesNothing(t *testing.T) {
	text, folder := packed(t, "text"), packed(t, tarOf(t, regular("f", "member")))
	longName := strings.Repeat("n", longestName)
	source := files{
		"a.ptz":         text,
		"b.tar.ptz":     folder,
		"both":          "plain",
		"both.ptz":      text,
		"c.ptz/d.ptz":   text,
		"dir/f":         "plain",
		"dir.tar.ptz":   folder,
		"e.ptz":         text,
		"e.tar.ptz":     folder,
		".ptz":          text,
		"...ptz":        text,
		"twice.ptz":     text,
		"twice.ptz.ptz": text,
		longName:        "plain",
	}.write(t, t.TempDir())
	mustDo(t, syscall.Mkfifo(source+"/pipe.ptz", 0o644))

	m := mountAnywhere(t, source)
	m.checkTree("...ptz: an archive", ".ptz: an archive", "a: text", "b/", "b/f: member", "both: plain", "both.ptz: an archive",
		"c.ptz/", "c.ptz/d: text", "dir/", "dir/f: plain", "dir.tar.ptz: an archive", "e: text", "e.tar.ptz: an archive",
		longName+": plain", "twice: text", "twice.ptz.ptz: an archive")
	for _, name := range []string{"a.ptz", "b.tar", "b.tar.ptz", "b/g", "c", "e.tar", "pipe", "pipe.ptz", "twice.ptz", longName[1:]} {
		if _, err := os.Lstat(m.at(name)); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s is not listed, but stat gives %v", name, err)
		}
	}
}

func TestMountOfLinks(t *testing.T) {
	top := tempFolder(t)
	files{
		"far/plain":   "far",
		"far/x.ptz":   packed(t, "far text"),
		"far/near":    "-> plain",
		"far/climbs":  "-> ../other",
		"far/back":    "-> ../src",
		"other":       "other",
		"src/x.ptz":   packed(t, "text"),
		"src/d/up":    "-> ../x",
		"src/d/y.ptz": "-> ../x.ptz",
		"src/raw":     "-> x.ptz",
		"src/abs":     "-> " + top + "/far/near",
		"src/folder":  "-> ../far",
		"src/gone":    "-> /nonexistent/file",
		"src/no.ptz":  "-> nothing.ptz",
		"src/loop":    "-> " + top + "/src/loop",
		"src/null":    "-> /dev/null",
		"src/parent":  "-> ..",
		"src/through": "-> ../other/../other",
	}.write(t, top)

	m := mountAnywhere(t, top+"/src")
	m.checkTree("abs: far", "d/", "d/up -> ../x", "d/y: text",
		"folder/", "folder/back -> "+top+"/src", "folder/climbs: other", "folder/near -> plain", "folder/plain: far", "folder/x: far text",
		"gone -> /nonexistent/file", "loop -> "+top+"/src/loop", "no.ptz -> nothing.ptz", "null -> /dev/null", "parent -> "+top,
		"raw: an archive", "through -> ../other/../other", "x: text")
	m.checkFile("d/up", "text")
}

func TestMountOverlapsItsSource(t *testing.T) {
	newSource := func(t *testing.T) string {
		top := tempFolder(t)
		return files{"x.ptz": packed(t, "X"), "abs.ptz": "-> " + top + "/in/y.ptz", "in/y.ptz": packed(t, "Y")}.write(t, top)
	}
	for name, folder := range map[string]string{"on itself": ".", "inside itself": "in"} {
		t.Run(name, func(t *testing.T) {
			source := newSource(t)
			mountOn(t, source, filepath.Join(source, folder)).checkTree("abs: Y", "in/", "in/y: Y", "x: X")
		})
	}
	t.Run("above itself", func(t *testing.T) {
		top := newSource(t)
		mountOn(t, top+"/in", top).checkTree("y: Y")
	})
}

func TestMountOfATar(t *testing.T) {
	source := files{"y.tar.ptz": packed(t, tarOf(t,
		regular("./t/a", "old"),
		regular("/t/a", "A"),
		regular("../outside", "no"),
		regular(strings.Repeat("n", 2000), "no"),
		tarMember{Header: tar.Header{Name: "hard", Typeflag: tar.TypeLink, Linkname: "t/a"}},
		tarMember{Header: tar.Header{Name: "soft", Typeflag: tar.TypeSymlink, Linkname: "t/a"}},
		tarMember{Header: tar.Header{Name: "pipe", Typeflag: tar.TypeFifo}},
	))}.write(t, t.TempDir())

	m := mountAnywhere(t, source+"/y.tar.ptz")
	m.checkTree("hard: A", "soft -> t/a", "t/", "t/a: A")
	m.checkFile("soft", "A")

	files{"z.ptz": packed(t, tarOf(t, regular("\xff/f", "not UTF-8")))}.write(t, source)
	mountAnywhere(t, source+"/z.ptz").checkFile("\xff/f", "not UTF-8")
}

func TestMountOfAnEmptyTar(t *testing.T) {
	empty := packed(t, tarOf(t))
	source := files{"a.tar.ptz": empty, "b.tar.ptz": packed(t, ""), "zeros.ptz": empty}.write(t, t.TempDir())
	mountAnywhere(t, source+"/a.tar.ptz").checkTree()
	mountAnywhere(t, source+"/zeros.ptz").checkFile("zeros", tarOf(t))

	mustDo(t, os.Remove(source+"/zeros.ptz"))
	mountAnywhere(t, source).checkTree("a/", "b/")
}

func TestMountGivesModesAndTimes(t *testing.T) {
	archived, member := time.Unix(1_500_000_000, 123), time.Unix(1_000_000_000, 0)
	program := tarMember{tar.Header{Name: "bin/run", Mode: 0o4755, ModTime: member}, "#!/bin/sh\n"}
	contents := files{"x.ptz": packed(t, "MKV"), "y.tar.ptz": packed(t, tarOf(t, program)), "plain": "ab"}
	source := contents.write(t, t.TempDir())
	for name := range contents {
		mustDo(t, os.Chmod(filepath.Join(source, name), 0o640))
		mustDo(t, os.Chtimes(filepath.Join(source, name), archived, archived))
	}

	m := mountAnywhere(t, source)
	inodes := map[uint64]bool{}
	for _, want := range []struct {
		name     string
		mode     fs.FileMode
		size     int64
		modified time.Time
	}{
		{"x", 0o440, 3, archived},
		{"plain", 0o440, 2, archived},
		{"y", fs.ModeDir | 0o550, 0, archived},
		{"y/bin", fs.ModeDir | 0o555, 0, archived},
		{"y/bin/run", 0o555, 10, member},
	} {
		info, err := os.Stat(m.at(want.name))
		mustDo(t, err)
		if info.Mode() != want.mode || info.Size() != want.size || !info.ModTime().Equal(want.modified) {
			t.Errorf("got %v, want %v", fs.FormatFileInfo(info), want)
		}
		if inodes[identify(info).inode] {
			t.Errorf("%s has another file's inode number", want.name)
		}
		inodes[identify(info).inode] = true
	}
	for _, err := range []error{os.WriteFile(m.at("plain"), nil, 0o644), os.Mkdir(m.at("new"), 0o755), syscall.Unlink(m.at("x"))} {
		if !errors.Is(err, syscall.EROFS) {
			t.Errorf("a change gives %v", err)
		}
	}
}

func TestStaysWithin(t *testing.T) {
	for target, want := range map[string]bool{
		"a": true, "./a//b/": true, "..": true, "./../a": true,
		"../..": false, "../../a/b": false, "a/../b": false, "/a": false,
	} {
		if staysWithin(target, 1) != want {
			t.Errorf("from one folder down, %q: want %v", target, want)
		}
	}
}
