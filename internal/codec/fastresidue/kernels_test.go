package fastresidue

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/internal/corpus"
)

func TestAnchorKernelMatchesItsTwin(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 1))
	for _, symbols := range []string{corpus.Protein, "A", "C", "A\x00\xc1\xff"} {
		for _, size := range []int{0, anchorStride, 7 * anchorStride, anchorPieceSize} {
			var got, want anchorList
			src := corpus.Random(r, symbols, size)
			if n, m := findAnchors(&got, src, 'A'), findAnchorsGo(&want, src, 'A'); !slices.Equal(got[:n], want[:m]) {
				t.Errorf("%d of %q: got %v, want %v", size, symbols, got[:n], want[:m])
			}
		}
	}
}

// randomCodes gives each pair of amino acids a code of least to codeBits bits.
func randomCodes(r *rand.Rand, least uint32) *[1 << 16]uint32 {
	codes := new([1 << 16]uint32)
	for _, first := range corpus.Protein {
		for _, second := range corpus.Protein {
			length := least + r.Uint32N(codeBits+1-least)
			codes[first|second<<8] = known | r.Uint32N(1<<length)<<8 | length
		}
	}
	return codes
}

func TestWriteKernelMatchesItsTwin(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(2, 2))
	for _, least := range []uint32{1, codeBits} {
		codes := randomCodes(r, least)
		for range 300 {
			src := corpus.Random(r, corpus.Protein, step*r.IntN(40))
			if len(src) > 0 && r.IntN(2) == 0 {
				src[r.IntN(len(src))] = '?'
			}
			got := laneWriter{out: make([]byte, len(src)+32), at: r.IntN(8), count: r.Uint32N(8)}
			got.bits = r.Uint64N(1 << got.count)
			want := got
			want.out = slices.Clone(got.out)
			if n, m := got.write(src, codes), want.writeGo(src, codes); n != m || !bytes.Equal(got.out, want.out) ||
				got.at != want.at || got.bits != want.bits || got.count != want.count {
				t.Fatalf("%q: coded %d as %v, want %d as %v", src, n, got, m, want)
			}
		}
	}
}

// randomTable maps any bits to some pair, with a code of least to codeBits bits.
func randomTable(r *rand.Rand, least uint32) *pairTable {
	table := new(pairTable)
	for i := range table {
		table[i] = r.Uint32()<<16 | (least + r.Uint32N(codeBits+1-least))
	}
	return table
}

// The lanes start anywhere and often run off the input, as a forged stream's would. The
// bytes past its end are not zeros, so a kernel that read them would differ.
func TestReadKernelMatchesItsTwin(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(3, 3))
	for _, least := range []uint32{0, codeBits} {
		table := randomTable(r, least)
		for range 500 {
			in := corpus.Random(r, "\x35\x9c\xe7\x4a\xff", 1000)[:r.IntN(900)]
			var positions [lanes]uint
			for lane := range positions {
				positions[lane] = 8 * r.UintN(uint(len(in)+1))
			}
			size := lanes * step * r.IntN(40)
			got, want := make([]byte, size+step), make([]byte, size+step)
			table.read(got[:size], in, positions)
			table.readGo(want[:size], 0, in, positions)
			if !bytes.Equal(got, want) {
				t.Fatalf("the kernels differ on %d residues from bits %v of %d bytes", size, positions, len(in))
			}
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	r := rand.New(rand.NewPCG(4, 4))
	src, out := corpus.Random(r, corpus.Protein, anchorPieceSize), make([]byte, anchorPieceSize)
	anchors, codes, table := new(anchorList), randomCodes(r, 6), randomTable(r, 6)
	run := func(name string, kernel func()) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(src)))
			for b.Loop() {
				kernel()
			}
		})
	}
	run("anchors", func() { findAnchors(anchors, src, 'A') })
	run("write", func() { (&laneWriter{out: out}).write(src, codes) })
	run("read", func() { table.read(out, src, [lanes]uint{0, 8, 16, 24}) })
}
