package stream_test

import (
	"bytes"
	"io"
	"testing"

	"go.uber.org/goleak"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/corpus"
	"github.com/protzip/protzip/internal/segment"
)

func TestEarlyCloseOnStalledSource(t *testing.T) {
	// Not parallel: it counts goroutines.
	archive := Compress(t, corpus.Sample(t), protzip.Options{Level: 1, Window: 16 << 10})
	stalled, _ := io.Pipe()
	for reads, available := range map[int]int64{1: Headers(t, archive)[0].End, 40 << 10: int64(len(archive))} {
		r, err := protzip.NewReader(io.MultiReader(bytes.NewReader(archive[:available]), stalled), &protzip.ReaderOptions{Threads: 2})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := io.ReadFull(r, make([]byte, reads)); err != nil {
			t.Fatal(err)
		}
		r.Close()
		goleak.VerifyNone(t)
	}
}

func TestWrongTextNeverPasses(t *testing.T) {
	t.Parallel()
	forged := Forge(t, []byte("right"), func(e *segment.Encoded) { e.Blocks[0].Streams[0].Data = []byte("wrong") })
	got, err := Decompress(Seal(t, forged), nil)
	if !IsDamage(err) || len(got) > 0 {
		t.Errorf("decoded %q; error: %v", got, err)
	}
}
