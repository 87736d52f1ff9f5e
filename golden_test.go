package protzip

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

// goldenDir holds the archives that every release must decode. Its README says how to add one.
const goldenDir = "testdata/golden"

// isSlow reports whether -short leaves a golden archive undecoded.
func isSlow(path string) bool { return filepath.Base(filepath.Dir(path)) == "slow" }

func readFile(t testing.TB, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// goldenArchives returns the paths of the archives in goldenDir and its folders.
func goldenArchives(t testing.TB) []string {
	t.Helper()
	top, _ := filepath.Glob(filepath.Join(goldenDir, "*.ptz"))
	below, _ := filepath.Glob(filepath.Join(goldenDir, "*", "*.ptz"))
	if len(top) == 0 {
		t.Fatalf("%s has no archives", goldenDir)
	}
	return append(top, below...)
}

// goldenDigest returns the SHA-256 of what the archive INPUT.SETTING.ptz must decode to.
// Either INPUT.sha256 or INPUT itself lies beside it.
func goldenDigest(t testing.TB, archive string) string {
	t.Helper()
	input := strings.TrimSuffix(archive, ".ptz")
	input = strings.TrimSuffix(input, filepath.Ext(input))
	line, err := os.ReadFile(input + ".sha256")
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Sprintf("%x", sha256.Sum256(readFile(t, input)))
	} else if err != nil {
		t.Fatal(err)
	}
	digest, _, _ := strings.Cut(strings.TrimSpace(string(line)), " ")
	return digest
}

// TestGoldenArchivesDecode holds the format still. If it fails, mend the decoder, never
// the archive: a changed model takes a new codec number.
func TestGoldenArchivesDecode(t *testing.T) {
	for _, path := range goldenArchives(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			if testing.Short() && isSlow(path) {
				t.Skip("it is slow to decode")
			}
			text, err := decompress(readFile(t, path), nil)
			if err != nil {
				t.Fatal(err)
			}
			if got, want := fmt.Sprintf("%x", sha256.Sum256(text)), goldenDigest(t, path); got != want {
				t.Errorf("decoded %d bytes with the SHA-256 %s, want %s", len(text), got, want)
			}
		})
	}
}

func TestGoldenArchivesCoverTheFormat(t *testing.T) {
	formats, codecs := map[segment.Format]bool{}, map[segment.Codec]bool{}
	kinds, shuffled := map[container.Kind]bool{}, false
	for _, path := range goldenArchives(t) {
		for _, h := range headers(t, readFile(t, path)) {
			formats[h.Format], shuffled = true, shuffled || h.Order.Length > 0
			for _, x := range h.Extensions {
				kinds[x.Kind] = true
			}
			for _, b := range h.Blocks {
				for _, s := range b.Streams {
					codecs[s.Codec] = true
				}
			}
		}
	}
	for n := range 256 {
		if f := segment.Format(n); f.Known() && !formats[f] {
			t.Errorf("no golden archive has the format %v", f)
		}
		if c := segment.Codec(n); c.Known() && !codecs[c] {
			t.Errorf("no golden archive has the codec %v", c)
		}
	}
	for k := container.Kind(0); k.Known(); k++ {
		if !kinds[k] {
			t.Errorf("no golden archive has %v", k)
		}
	}
	if !shuffled {
		t.Error("no golden archive has a unit order")
	}
}

// TestGoldenIndexesFindTheirKeys holds still the filters and the index, which decoding does not read.
func TestGoldenIndexesFindTheirKeys(t *testing.T) {
	tested := 0
	for _, path := range goldenArchives(t) {
		filtered := strings.Contains(path, "with-filters")
		if !filtered && !strings.Contains(path, "with-index") || testing.Short() && isSlow(path) {
			continue
		}
		tested++
		a := open(t, readFile(t, path))
		indexed := func(h *container.Header) bool {
			return h.Filters.Length > 0 && filtered || h.Find(container.IndexPage) != nil || h.Find(container.PoolIndexPage) != nil
		}
		if !slices.ContainsFunc(a.segments, indexed) {
			t.Errorf("%s has no filters or index", path)
		}
		var keys []string
		for _, e := range collect(t, a.Records()) {
			if _, joined, ok := bytes.Cut(e.Text, []byte{1}); ok && !filtered {
				keys = append(keys, string(fasta.ID(joined)))
			}
			unversioned, _, _ := strings.Cut(e.AC, ".")
			keys = append(append(keys, e.ID, e.AC, unversioned), strings.Split(e.ID, "|")[1:]...)
		}
		keys = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(keys))), func(key string) bool { return key == "" })
		for _, m := range collect(t, a.Lookup(keys...)) {
			if len(m.Records) == 0 {
				t.Fatalf("%s: the key %q finds nothing", path, m.Key)
			}
		}
	}
	if tested == 0 {
		t.Error("no golden archive is named for its filters")
	}
}
