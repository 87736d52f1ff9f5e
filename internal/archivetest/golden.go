package archivetest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/protzip/protzip/internal/corpus"
)

// goldenDir holds the archives that every release must decode. Its README says how to add one.
var goldenDir = filepath.Join(corpus.TestdataDir, "golden")

// Golden returns a file from the folder of the golden archives.
func Golden(t testing.TB, name string) []byte {
	t.Helper()
	return ReadFile(t, filepath.Join(goldenDir, name))
}

// GoldenArchives returns the paths of the golden archives.
func GoldenArchives(t testing.TB) []string {
	t.Helper()
	top, _ := filepath.Glob(filepath.Join(goldenDir, "*.ptz"))
	below, _ := filepath.Glob(filepath.Join(goldenDir, "*", "*.ptz"))
	if len(top) == 0 {
		t.Fatalf("%s has no archives", goldenDir)
	}
	return append(top, below...)
}

// IsSlow reports whether -short leaves a golden archive undecoded.
func IsSlow(path string) bool { return filepath.Base(filepath.Dir(path)) == "slow" }

// ReadFile returns a file that must be there.
func ReadFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}
