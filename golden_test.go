package protzip_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/protzip/protzip/internal/archivetest"
)

// goldenDigest returns the SHA-256 of what the archive INPUT.SETTING.ptz must decode to.
// Either INPUT.sha256 or INPUT itself lies beside it.
func goldenDigest(t testing.TB, archive string) string {
	t.Helper()
	input := strings.TrimSuffix(archive, ".ptz")
	input = strings.TrimSuffix(input, filepath.Ext(input))
	line, err := os.ReadFile(input + ".sha256")
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Sprintf("%x", sha256.Sum256(ReadFile(t, input)))
	} else if err != nil {
		t.Fatal(err)
	}
	digest, _, _ := strings.Cut(strings.TrimSpace(string(line)), " ")
	return digest
}

// TestGoldenArchivesDecode holds the format still. If it fails, mend the decoder, never
// the archive: a changed model takes a new codec number.
func TestGoldenArchivesDecode(t *testing.T) {
	t.Parallel()
	for _, path := range GoldenArchives(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			if testing.Short() && IsSlow(path) {
				t.Skip("it is slow to decode")
			}
			text, err := Decompress(ReadFile(t, path), nil)
			if err != nil {
				t.Fatal(err)
			}
			if got, want := fmt.Sprintf("%x", sha256.Sum256(text)), goldenDigest(t, path); got != want {
				t.Errorf("decoded %d bytes with the SHA-256 %s, want %s", len(text), got, want)
			}
		})
	}
}
