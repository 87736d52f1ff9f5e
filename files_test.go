package protzip_test

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
)

// tarOfLines makes a tar from lines such as "folder/", "file=text", "soft->target",
// "hard=>target" and "pipe|". Member i was modified i+1 hours into 1970.
func tarOfLines(t *testing.T, lines ...string) []byte {
	t.Helper()
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for i, line := range lines {
		h := tar.Header{Mode: 0o750, ModTime: time.Unix(3600*int64(i+1), 0), Format: tar.FormatGNU}
		text := ""
		switch {
		case strings.Contains(line, "->"):
			h.Typeflag = tar.TypeSymlink
			h.Name, h.Linkname, _ = strings.Cut(line, "->")
		case strings.Contains(line, "=>"):
			h.Typeflag = tar.TypeLink
			h.Name, h.Linkname, _ = strings.Cut(line, "=>")
		case strings.HasSuffix(line, "|"):
			h.Typeflag, h.Name = tar.TypeFifo, strings.TrimSuffix(line, "|")
		case strings.HasSuffix(line, "/"):
			h.Typeflag, h.Name = tar.TypeDir, line
		default:
			h.Name, text, _ = strings.Cut(line, "=")
			h.Size = int64(len(text))
		}
		if err := w.WriteHeader(&h); err != nil {
			t.Fatal(err)
		}
		w.Write([]byte(text))
	}
	w.Close()
	return out.Bytes()
}

func treeOf(t *testing.T, tarred []byte) fs.FS {
	t.Helper()
	tree, err := Open(t, Compress(t, tarred, protzip.Options{Level: 1})).FS()
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func TestFSFollowsLinksWithinTheTar(t *testing.T) {
	t.Parallel()
	tree := treeOf(t, tarOfLines(t,
		"./a=old", "kept=>a", "a=new", "a=>./a", "d/b=old", "./d/b->../a", "d/e/", "deep->d/e", "deep/f=through", "up->deep/../b",
		"twin=>deep", "was=file", "was/", "caf\xe9=latin", "piped=old", "piped|", "loop->loop", "out->../a", "d/out->../../a",
		"root->/a", "gone->absent", "within->a/", "lost=>absent", "far=>../a", "folder=>d",
	))
	for path, want := range map[string]string{
		"a": "new", "kept": "old", "d/b": "new", "d/e/f": "through", "deep/f": "through", "twin/f": "through", "up": "new", "caf\xe9": "latin",
	} {
		if got, err := fs.ReadFile(tree, path); err != nil || string(got) != want {
			t.Errorf("%s holds %q, %v; want %q", path, got, err, want)
		}
	}
	for path, want := range map[string]string{
		"loop": "into a loop", "loop/a": "into a loop", "out": "outside", "d/out": "outside", "root": "outside", "far": "outside",
		"gone": `link to "absent" leads to nothing`, "lost": "to nothing", "within": "to nothing", "folder": "hard link to a folder",
		"piped": "named pipe", "deep/absent": "does not exist", "a/b": "does not exist",
	} {
		_, err := tree.Open(path)
		if !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v; want %q", path, err, want)
		}
	}
	if info, err := fs.Stat(tree, "was"); err != nil || !info.IsDir() {
		t.Errorf("a folder does not replace a file: %v", err)
	}
}

func TestFSKeepsFoldersAndLinksAsSuch(t *testing.T) {
	t.Parallel()
	tree := treeOf(t, tarOfLines(t, "./", "d/a=text", "d/", "empty/", "soft->d", "d/up->../soft/a", "hard=>d/a", "x/y=", "pipe|"))
	if err := fstest.TestFS(tree, "d/a", "d/up", "empty", "soft", "hard", "x/y"); err != nil {
		t.Error(err)
	}
	for path, want := range map[string]string{
		".": "drwxr-x--- 0 3600", "d": "drwxr-x--- 0 10800", "empty": "drwxr-x--- 0 14400", "soft": "Lrwxrwxrwx 1 18000", "hard": "-rwxr-x--- 4 7200",
	} {
		info, err := fs.Lstat(tree, path)
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(info.Mode(), info.Size(), info.ModTime().Unix()); got != want {
			t.Errorf("%s is %s, want %s", path, got, want)
		}
	}
	if target, err := fs.ReadLink(tree, "soft/up"); target != "../soft/a" {
		t.Errorf("the target is %q: %v", target, err)
	}
}

func TestAHardLinkThatFailsReplacesNothing(t *testing.T) {
	t.Parallel()
	files, err := Open(t, Compress(t, tarOfLines(t, "a=1", "a=>absent"), protzip.Options{Level: 1})).FS()
	if err != nil {
		t.Fatal(err)
	}
	if got, err := fs.ReadFile(files, "a"); string(got) != "1" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestFilesListsFilesAndHardLinksInOrder(t *testing.T) {
	t.Parallel()
	tarred := tarOfLines(t, "d/", "./a=1", "soft->a", "hard=>a", "a=22", "../out=333", "near=>../out", "a->d", "twin=>a", "lost=>absent")
	files, err := Open(t, Compress(t, tarred, protzip.Options{Level: 1})).Files()
	var got []string
	for _, f := range files {
		got = append(got, f.Path+"="+string(tarred[f.Offset:][:f.Size]))
	}
	if want := []string{"./a=1", "hard=1", "a=22", "../out=333", "near=333"}; !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func needGNUTar(t *testing.T) {
	version, _ := exec.Command("tar", "--version").Output()
	if !bytes.Contains(version, []byte("GNU tar")) {
		t.Skip("GNU tar is not installed")
	}
}

// outlineOf has a line for each thing in a tree, and for a link what reading it gives.
func outlineOf(t *testing.T, tree fs.FS) (lines []string) {
	err := fs.WalkDir(tree, ".", func(path string, d fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		target, _ := fs.ReadLink(tree, path)
		text, _ := fs.ReadFile(tree, path)
		lines = append(lines, fmt.Sprintf("%s %v %q %q", path, d.Type(), target, text))
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return lines
}

// randomLines returns members with few names between them, so that they get in each
// other's way. No link leads above the folder that they are unpacked in.
func randomLines(rng *rand.Rand) (lines []string) {
	names := []string{"a", "b", "c", "a/a", "a/b", "b/a", "c/b", "a/b/c"}
	pick := func() string { return names[rng.IntN(len(names))] }
	lines = []string{"first=0"}
	for i := range 2 + rng.IntN(8) {
		name := []string{"", "", "./", "/"}[rng.IntN(4)] + pick()
		switch rng.IntN(6) {
		case 0:
			lines = append(lines, name+"/")
		case 1, 2:
			lines = append(lines, name+"->"+pick())
		case 3:
			lines = append(lines, name+"=>./first")
		default:
			lines = append(lines, fmt.Sprint(name, "=", i+1))
		}
	}
	return append(lines, "last=>"+pick(), "z/up->../"+pick(), "z/up/x=late", "a/../skipped=1")
}

func TestFSIsWhatGNUTarLeaves(t *testing.T) {
	t.Parallel()
	needGNUTar(t)
	rng := rand.New(rand.NewPCG(30, 30))
	for range 300 / Stride(6) {
		lines := randomLines(rng)
		tarred, dir := tarOfLines(t, lines...), t.TempDir()
		unpack := exec.Command("tar", "-xf", "-", "-C", dir)
		unpack.Stdin = bytes.NewReader(tarred)
		complaints, _ := unpack.CombinedOutput() // it fails on some members, and goes on
		got, want := outlineOf(t, treeOf(t, tarred)), outlineOf(t, os.DirFS(dir))
		if !slices.Equal(got, want) {
			t.Fatalf("%q gives\n%s\nwant\n%s\n%s", lines, strings.Join(got, "\n"), strings.Join(want, "\n"), complaints)
		}
	}
}

func TestASparseFileHasItsRealSize(t *testing.T) {
	t.Parallel()
	needGNUTar(t)
	const pieces, spacing = 30, 1 << 20 // more pieces than a GNU header holds
	dir := t.TempDir()
	file, err := os.Create(filepath.Join(dir, "holes"))
	if err != nil {
		t.Fatal(err)
	}
	for i := range int64(pieces) {
		file.WriteAt([]byte("x"), (i+1)*spacing-1)
	}
	file.Close()
	for _, format := range []string{"--format=gnu", "--sparse-version=0.0", "--sparse-version=0.1", "--sparse-version=1.0"} {
		args := []string{"-S", format, "-C", dir, "-cf", "-", "holes"}
		if format != "--format=gnu" {
			args = append(args, "--format=pax")
		}
		tarred, err := exec.Command("tar", args...).Output()
		if err != nil {
			t.Fatal(err)
		}
		if len(tarred) >= pieces*spacing {
			t.Skip("this file system keeps no holes")
		}
		files, err := Open(t, Compress(t, tarred, protzip.Options{Level: 1})).Files()
		if len(files) != 1 || files[0].Path != "holes" || files[0].Size != pieces*spacing || files[0].Offset != -1 {
			t.Errorf("%s: %+v, %v", format, files, err)
		}
		tree := treeOf(t, tarred)
		if info, err := fs.Stat(tree, "holes"); err != nil || info.Size() != pieces*spacing {
			t.Errorf("%s: Stat gives %v, %v", format, info, err)
		}
		if _, err := tree.Open("holes"); err == nil || !strings.Contains(err.Error(), "only tar can restore it") {
			t.Errorf("%s: Open gives %v", format, err)
		}
	}
}
