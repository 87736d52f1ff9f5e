package records

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/codec/homology"
	"github.com/protzip/protzip/internal/corpus"
	"github.com/protzip/protzip/internal/segment"
)

// roundTrip codes text that fits one block, and returns the block's stored size.
func roundTrip(t testing.TB, text []byte, p segment.Params) (*segment.Encoded, int) {
	t.Helper()
	e, ok := Encode(text, p)
	if !ok {
		return nil, 0
	}
	got, err := Decode(&e.Blocks[0], 2, nil)
	if err != nil || !bytes.Equal(got.Data, text) || !slices.Equal(got.Ends, e.Ends) {
		t.Fatalf("level %d, method %d: other bytes came back, error %v", p.Level, p.Method, err)
	}
	if entries, err := Entries(&e.Blocks[0]); err != nil || len(entries) != len(e.Ends) || entries[0].Lead != e.Lead {
		t.Fatalf("level %d: %d entries for %d units, error %v", p.Level, len(entries), len(e.Ends), err)
	}
	return e, streamBytes(e.Blocks[0].Streams)
}

func level(n int) segment.Params { return segment.Params{Level: n, K: 15, Threads: 2} }

func TestLevelsShrinkTheSample(t *testing.T) {
	t.Parallel()
	text := corpus.Sample(t)
	last := len(text) * 6 / 10
	for _, n := range []int{1, 2, 5, 9} {
		e, size := roundTrip(t, text, level(n))
		if size >= last || e.Format != segment.FASTA || e.Records != 566 {
			t.Errorf("level %d: %d bytes after %d, %d records of %v", n, size, last, e.Records, e.Format)
		}
		last = size
	}
}

func TestFormats(t *testing.T) {
	t.Parallel()
	fasta := func(rows ...string) string { return ">a\n" + strings.Join(rows, "\n>b\n") + "\n" }
	line := strings.Repeat("MKV", 20) + "\n"
	for text, want := range map[string]segment.Format{
		fasta("MKVL", "MKV", "MKVLA"):                   segment.FASTA,
		fasta("mkvl", "MKV", "mkVLA"):                   segment.FASTA,
		fasta("MK-L", "MKV", "M-VLAA"):                  segment.FASTA,
		"MKVLA\nMK\n":                                   segment.RawResidues,
		fasta("MK-L", "MKVL"):                           segment.AlignedFASTA,
		fasta("MK..L", "MKVVL", "M.VVL"):                segment.AlignedFASTA,
		fasta("MKAL", "MKVL", "MKVI"):                   segment.AlignedFASTA,
		fasta("MK-L", "MKVL", "MK", "M--L", "MKV-"):     segment.AlignedFASTA,
		fasta("MK..L", "MKvaL", "-Ka.L"):                segment.A2M,
		fasta(line+"MKL", line+"MKvaL", line+"-KaL"):    segment.A2M,
		"#3\t1\n" + fasta("MKL", "MKvaL", "-KaL"):       segment.A3M,
		fasta("MKL", "MKvL") + "\x00" + fasta("M", "-"): segment.A3M,
	} {
		for _, n := range []int{1, 5, 9} {
			if e, _ := roundTrip(t, []byte(text), level(n)); e == nil || e.Format != want {
				t.Errorf("%q at level %d: got %+v, want %v", text, n, e, want)
			}
		}
	}
}

func TestOddInputIsNoLargerThanAtLevel1(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 1))
	records := func(n int, sequence func() []byte) (text []byte) {
		for i := range n {
			text = fmt.Appendf(text, ">s%d\n%s\n", i, sequence())
		}
		return text
	}
	protein := corpus.Random(r, corpus.Protein, 200)
	for name, text := range map[string][]byte{
		"identical":   records(2000, func() []byte { return protein }),
		"peptides":    records(10000, func() []byte { return corpus.Random(r, corpus.Protein, 8) }),
		"poly-Q":      records(1, func() []byte { return bytes.Repeat([]byte("Q"), 300000) }),
		"tandem":      records(1, func() []byte { return bytes.Repeat(protein[:23], 10000) }),
		"DNA":         records(100, func() []byte { return corpus.Random(r, "ACGT", 1000+r.IntN(1000)) }),
		"two letters": records(200, func() []byte { return corpus.Random(r, "QN", 100+r.IntN(800)) }),
		"letters":     records(1, func() []byte { return corpus.Random(r, corpus.Protein+"BJOUXZ", 150000) }),
	} {
		_, fast := roundTrip(t, text, level(1))
		for _, n := range []int{5, 9} {
			if _, size := roundTrip(t, text, level(n)); size > fast+fast/100 {
				t.Errorf("%s: %d bytes at level %d, %d at level 1", name, size, n, fast)
			}
		}
	}
}

// Decoys and further strains must cost a small part of what their originals do.
func TestRepeatsAreNearlyFree(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(2, 2))
	var targets, decoys, keptM [][]byte
	for i := range 300 {
		protein := append([]byte("M"), corpus.Random(r, corpus.Protein+"acd?", 50+r.IntN(300))...)
		targets = append(targets, fmt.Appendf(nil, ">p%d\n%s\n", i, protein))
		slices.Reverse(protein)
		decoys = append(decoys, fmt.Appendf(nil, ">rev_p%d\n%s\n", i, protein))
		keptM = append(keptM, fmt.Appendf(nil, ">rev_p%d\nM%s\n", i, protein[:len(protein)-1]))
	}
	var alternating [][]byte
	for i := range targets {
		alternating = append(alternating, targets[i], keptM[i])
	}
	coded := func(records [][]byte, n int) (size int) {
		e, size := roundTrip(t, slices.Concat(records...), level(n))
		for _, s := range e.Blocks[0].Streams {
			if s.Role == segment.Headers {
				size -= len(s.Data)
			}
		}
		return size
	}
	for _, n := range []int{2, 9} {
		alone := coded(targets, n)
		for name, records := range map[string][][]byte{
			"decoys after all": slices.Concat(targets, decoys), "decoys after each": alternating,
			"decoys first": slices.Concat(keptM, targets), "strains": slices.Repeat(targets, 10),
		} {
			if size := coded(records, n); size > alone+alone/20 {
				t.Errorf("%s at level %d: %d bytes, and the targets alone %d", name, n, size, alone)
			}
		}
	}
}

func TestEncodeRefusesMoreRecordsThanABlockHolds(t *testing.T) {
	t.Parallel()
	if _, ok := Encode(bytes.Repeat([]byte(">\n"), homology.MaxRecords+1), level(1)); ok {
		t.Error("Encode made a block that Decode refuses")
	}
}

var fuzzParams = []segment.Params{
	level(1), level(3), level(5), level(9), {Level: 5, Method: segment.MethodCAD, K: 3, Threads: 1},
	{Level: 2, Continued: true, Threads: 1},
}

var fuzzTexts = []string{
	">a\nMKVLAAGIVGLLLAQWERTYHPCNDSF\n>b x\r\nmkvlaagivglllaqwerty1HPCNDSF*\n\n>c\nMKVLAAGIVGILLAQWEKTYHPCNDSFMKV",
	">a\nMKVLAAGIVGLLLAQWERTYHPCNDSF\n>rev_a\nMFSDNCPHYTREWQALLLGVIGAALVK\n>b\nMKVLAAGIVGLLLAQWERTYHPCNDSF\n",
	"title\n;c\n>a\nMK VL\nA \n>\n>b\nMK\nVL\nA\n", ">a\nMK-L\n>b\nMKvVL\n>c\nM--L\n", "MKVL\nAA",
}

func FuzzRoundTrip(f *testing.F) {
	for _, text := range fuzzTexts {
		for i := range fuzzParams {
			f.Add([]byte(text), uint8(i))
		}
	}
	f.Fuzz(func(t *testing.T, text []byte, params uint8) {
		roundTrip(t, text[:min(len(text), 1<<16)], fuzzParams[int(params)%len(fuzzParams)])
	})
}

// FuzzDecode replaces one stream of a sound block, and its counts.
func FuzzDecode(f *testing.F) {
	blocks := append(oldBlocks(f), sharedBlock(f))
	for _, text := range fuzzTexts {
		for _, p := range fuzzParams {
			if e, ok := Encode([]byte(text), p); ok {
				blocks = append(blocks, e.Blocks[0])
			}
		}
	}
	for i, block := range blocks {
		if _, err := Decode(&block, 1, nil); err != nil {
			f.Fatalf("seed block %d does not decode: %v", i, err)
		}
		for j, s := range block.Streams {
			f.Add(uint8(i), uint8(j), s.Data, uint8(0), uint16(0))
		}
	}
	f.Fuzz(func(t *testing.T, block, stream uint8, data []byte, units uint8, size uint16) {
		b := blocks[int(block)%len(blocks)]
		b.Streams, b.Units, b.Size = slices.Clone(b.Streams), b.Units+int(units), b.Size+int(units)+int(size)
		b.Streams[int(stream)%len(b.Streams)].Data = data
		if text, err := Decode(&b, 1, nil); err == nil && (len(text.Data) > b.Size || len(text.Ends) != b.Units) {
			t.Fatalf("%d bytes and %d units from a block of %d and %d", len(text.Data), len(text.Ends), b.Size, b.Units)
		}
		if entries, err := Entries(&b); err == nil && len(entries) != b.Units {
			t.Fatalf("%d entries from a block of %d units", len(entries), b.Units)
		}
	})
}

// BenchmarkSample covers the residue models' inner loops, on real proteins.
func BenchmarkSample(b *testing.B) {
	text := corpus.Sample(b)
	for _, n := range []int{1, 3, 9} {
		e, _ := roundTrip(b, text, level(n))
		b.Run(fmt.Sprint("encode-", n), func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				Encode(text, level(n))
			}
		})
		b.Run(fmt.Sprint("decode-", n), func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				if _, err := Decode(&e.Blocks[0], 1, nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
