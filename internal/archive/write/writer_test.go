package write_test

import (
	"bytes"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/budget"
)

func TestLargeSegments(t *testing.T) {
	t.Parallel()
	size, segments, blocks := 36_000, 3, 7
	if testing.Short() {
		size, segments, blocks = 18_000, 2, 4
	}
	archive, info := RoundTrip(t, bytes.Repeat(RandomBytes(1000), size), protzip.Options{Level: 1, Window: budget.SmallWindow + 1<<20})
	if info.Segments != segments || info.Blocks != blocks || len(archive) > 1<<20 {
		t.Errorf("%+v", info)
	}
}
