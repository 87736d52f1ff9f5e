package fasta

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/protzip/protzip/internal/corpus"
)

func TestLineKernelMatchesItsTwin(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 1))
	// These lie on either side of each bound that the kernels test.
	odd := []string{"\n", "\n\n", "\r\n", "\n>", "\n?", "\n;", "\n\x80", " ", "!", "\x00", "\x7f", "\x80", "\xa1", "\xff"}
	const guard = 40
	for range 5000 {
		src := corpus.Random(r, corpus.Protein, r.IntN(200))
		width := 1 + r.IntN(70)
		for at := 0; at < len(src); at += width + 1 {
			src[at] = '\n'
		}
		if r.IntN(4) > 0 {
			copy(src[r.IntN(len(src)+1):], odd[r.IntN(len(odd))])
		}
		got, want := make([]byte, len(src)+guard), make([]byte, len(src))
		written, read := copyLines(got[:len(src)], src)
		if w, n := copyLinesGo(want, src); read != n || !bytes.Equal(got[:written], want[:w]) {
			t.Fatalf("%q: read %d as %q, want %d as %q", src, read, got[:written], n, want[:w])
		}
		if [guard]byte(got[len(src):]) != [guard]byte{} {
			t.Fatalf("%q: wrote past the end", src)
		}
	}
}

func BenchmarkCopyLines(b *testing.B) {
	line := append(corpus.Random(rand.New(rand.NewPCG(2, 2)), corpus.Protein, 60), '\n')
	src := bytes.Repeat(line, 1000)
	dst := make([]byte, len(src))
	b.SetBytes(int64(len(src)))
	for b.Loop() {
		copyLines(dst, src)
	}
}
