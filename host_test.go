package protzip_test

import (
	"bytes"
	"os"
	"regexp"
	"runtime"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/corpus"
)

// forcedCollections counts the garbage collections that were asked for.
func forcedCollections() uint32 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.NumForcedGC
}

// The input is large enough for every hint that the command acts on at level 1.
func TestLibraryLeavesItsHostAlone(t *testing.T) {
	// Not parallel: it counts collections.
	if testing.Short() {
		t.Skip("it codes 40 MB")
	}
	input := bytes.Repeat(corpus.Sample(t), 40<<20/len(corpus.Sample(t)))
	before := forcedCollections()
	RoundTrip(t, input, protzip.Options{Level: 1, Window: 17 << 20})
	RoundTrip(t, input, protzip.Options{Level: 1, Long: true, TempDir: t.TempDir()})
	if forced := forcedCollections() - before; forced > 0 {
		t.Errorf("%d collections were forced", forced)
	}
	mappings, _ := os.ReadFile("/proc/self/smaps") // only Linux has it, and only there is advice given
	if regexp.MustCompile(`(?m)^VmFlags:.* hg\b`).Match(mappings) {
		t.Error("some of the heap is marked for huge pages")
	}
}
