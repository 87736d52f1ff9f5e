// Package corpus finds and makes data for tests.
package corpus

import (
	"os"
	"path/filepath"
	"testing"
)

// Glob returns the corpus files that match pattern, such as "msa/*", and skips
// the test if there are none. The corpus is the folder that PROTZIP_CORPUS names.
func Glob(t testing.TB, pattern string) []string {
	t.Helper()
	dir := os.Getenv("PROTZIP_CORPUS")
	if dir == "" {
		t.Skipf("it needs %s from the folder that PROTZIP_CORPUS names", pattern)
	}
	paths, _ := filepath.Glob(filepath.Join(dir, pattern))
	if len(paths) == 0 {
		t.Skipf("no file in %s matches %s", dir, pattern)
	}
	return paths
}

// Read returns one corpus file, and skips the test if it is absent.
func Read(t testing.TB, name string) []byte {
	t.Helper()
	return read(t, Glob(t, name)[0])
}

// Sample returns testdata/sample.fa, the UniProt records that ship with the source.
func Sample(t testing.TB) []byte {
	t.Helper()
	return Testdata(t, "sample.fa")
}

// Testdata returns a file of the repository's own testdata folder.
func Testdata(t testing.TB, name string) []byte {
	t.Helper()
	return read(t, filepath.Join(TestdataDir, name))
}

func read(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// TestdataDir is the repository's own testdata folder. It is found upward from where a test
// starts, since a build with -trimpath does not know where its source lies.
var TestdataDir = filepath.Join(moduleRoot(), "testdata")

func moduleRoot() string {
	dir, _ := os.Getwd() // without it, a test fails on the first file that it reads
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	return dir
}
