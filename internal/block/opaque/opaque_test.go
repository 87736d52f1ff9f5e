package opaque

import (
	"bytes"
	"compress/gzip"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ulikunitz/xz"

	"github.com/protzip/protzip/internal/corpus"
	"github.com/protzip/protzip/internal/segment"
)

// coded returns the size and the last codec of text's blocks, after a round trip.
func coded(t *testing.T, text []byte, level int) (size int, codec segment.Codec) {
	t.Helper()
	e, err := Encode(text, segment.Params{Level: level, Threads: 2})
	if err != nil {
		t.Fatal(err)
	}
	var got []byte
	for _, b := range e.Blocks {
		decoded, err := Decode(&b, 2, nil)
		if err != nil {
			t.Fatal(err)
		}
		got, size, codec = append(got, decoded.Data...), size+len(b.Streams[0].Data), b.Streams[0].Codec
	}
	if !bytes.Equal(got, text) {
		t.Fatalf("level %d changed %d bytes", level, len(text))
	}
	return size, codec
}

func sizeWith[W io.WriteCloser](text []byte, open func(io.Writer) W) int {
	var out bytes.Buffer
	w := open(&out)
	w.Write(text)
	w.Close()
	return out.Len()
}

func TestNoLargerThanGzip(t *testing.T) {
	t.Parallel()
	const gzipFrame = 18
	r := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 200, 5000, 100_000, smallBlock + 1} {
		for _, text := range [][]byte{corpus.Report(r, n), corpus.Random(r, "ACGT", n), corpus.Noise(r, n)} {
			limit := sizeWith(text, gzip.NewWriter) - gzipFrame
			if size, codec := coded(t, text, 5); size > limit {
				t.Errorf("%d bytes, %.10q: %v takes %d, and gzip %d", n, text, codec, size, limit)
			}
		}
	}
}

func TestBestLevelBeatsXZ(t *testing.T) {
	t.Parallel()
	text := corpus.Report(rand.New(rand.NewPCG(2, 2)), 100_000)
	limit := sizeWith(text, func(w io.Writer) *xz.Writer { z, _ := xz.NewWriter(w); return z }) * 9 / 10
	if size, _ := coded(t, text, 9); size > limit {
		t.Errorf("%d bytes, want at most %d", size, limit)
	}
}

func TestBestLevelFindsDistantRepeats(t *testing.T) {
	t.Parallel()
	noise := corpus.Noise(rand.New(rand.NewPCG(3, 3)), quickBlock+1)
	if size, _ := coded(t, slices.Concat(noise, noise), 9); size > len(noise)+100 {
		t.Errorf("%d bytes twice take %d", len(noise), size)
	}
}

func TestChoice(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(4, 4))
	small := corpus.Report(r, 5000)
	for _, c := range []struct {
		text  []byte
		level int
		want  segment.Codec
	}{
		{small, 1, segment.Zstd}, {small, 3, segment.Zstd}, {small, 4, segment.BytesLZ}, {small, 7, segment.BytesMixed},
		{corpus.Report(r, smallBlock/4), 7, segment.BytesLZ},
		{bytes.Repeat(corpus.Report(r, 40_000), 120), 5, segment.Zstd},
		{corpus.Noise(r, 5000), 9, segment.Stored},
	} {
		if _, got := coded(t, c.text, c.level); got != c.want {
			t.Errorf("%d bytes at level %d: got %v, want %v", len(c.text), c.level, got, c.want)
		}
	}
}

func TestEstimate(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(5, 5))
	for _, text := range [][]byte{nil, corpus.Report(r, 3000), corpus.Report(r, 600_000), corpus.Noise(r, 100_000)} {
		size, _ := coded(t, text, 5)
		if got := Estimate(text); got < size*9/10 || got > size*11/10 {
			t.Errorf("%d bytes: estimated %d, and they take %d", len(text), got, size)
		}
	}
}
