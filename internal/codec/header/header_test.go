package header

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/corpus"
	"github.com/protzip/protzip/internal/segment"
)

var codecs = []segment.Codec{segment.HeaderWords, segment.HeaderMixed}

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func total(lines [][]byte) int {
	n := 0
	for _, line := range lines {
		n += len(line)
	}
	return n
}

// roundTrip returns the size of the encoded lines.
func roundTrip(t rapid.TB, codec segment.Codec, lines [][]byte, h Hints) int {
	t.Helper()
	data := Encode(codec, lines, h)
	got, err := Decode(codec, data, len(lines), total(lines), h)
	if err != nil || !slices.EqualFunc(got, lines, bytes.Equal) {
		t.Fatalf("%v: %d lines did not come back: %v", codec, len(lines), err)
	}
	return len(data)
}

func generate(n int, line func(i int) string) [][]byte {
	lines := make([][]byte, n)
	for i := range lines {
		lines[i] = []byte(line(i))
	}
	return lines
}

// headersOf returns a FASTA file's headers and residue counts.
func headersOf(text []byte) (lines [][]byte, h Hints) {
	for line := range bytes.SplitSeq(text, []byte("\n")) {
		if header, ok := bytes.CutPrefix(line, []byte(">")); ok {
			lines, h.Lengths = append(lines, header), append(h.Lengths, 0)
		} else {
			h.Lengths[len(lines)-1] += int32(len(line) - bytes.Count(line, []byte("-")) - bytes.Count(line, []byte(".")))
		}
	}
	return lines, h
}

func TestRoundTrip(t *testing.T) {
	t.Parallel()
	part := rapid.OneOf(
		rapid.SampledFrom([]string{"sp|", "P12345", "_ECOLI", " OS=", "YgcU", "YGCU", "/", "-", " ", "\t", "007", "0.60"}),
		rapid.StringMatching(`[0-9]{1,22}|[A-Za-z]{1,40}`),
		rapid.Map(rapid.SliceOfN(rapid.Byte(), 0, 6), func(b []byte) string { return strings.ReplaceAll(string(b), "\n", "") }),
	)
	rapid.Check(t, func(t *rapid.T) {
		parts := rapid.SliceOfN(rapid.SliceOfN(part, 0, 9), 0, 40).Draw(t, "lines")
		n := len(parts)
		h := Hints{
			Parents: rapid.SliceOfN(rapid.Int32Range(-2, int32(n)), n, n).Draw(t, "parents"), // cycles too
			Lengths: rapid.SliceOfN(rapid.Int32(), n, n).Draw(t, "lengths"),
		}
		for _, codec := range codecs {
			roundTrip(t, codec, generate(n, func(i int) string { return strings.Join(parts[i], "") }), h)
		}
	})
}

func TestLongLines(t *testing.T) {
	t.Parallel()
	random := make([]byte, 50_000)
	rand.NewChaCha8([32]byte{}).Read(random)
	random = bytes.ReplaceAll(random, []byte("\n"), nil)
	lines := [][]byte{random, bytes.Repeat([]byte("A"), 100_000), bytes.Repeat([]byte("1 "), 50_000), random[1:], nil}
	for _, codec := range codecs {
		roundTrip(t, codec, lines, Hints{Parents: []int32{3, -1, 1, -1, 0}})
	}
}

func TestCountersAreFree(t *testing.T) {
	t.Parallel()
	for format, n := range map[string]int{"seq%d": 1_000_000, "ENSP%011d.1 pep": 10_000, "c7_%d # ID=7_%[1]d": 10_000} {
		lines := generate(n, func(i int) string { return fmt.Sprintf(format, i+1) })
		for _, codec := range codecs {
			if size := roundTrip(t, codec, lines, Hints{}); size > 100 {
				t.Errorf("%v: %d of %q take %d bytes", codec, n, format, size)
			}
		}
	}
}

// Each case adds to a line a field that the rest of the line fixes.
func TestDerivedFieldsAreCheap(t *testing.T) {
	t.Parallel()
	const n = 1000
	r := rand.New(rand.NewPCG(1, 2))
	var starts, lengths [n]int32
	var names [n]string
	for i := range n {
		starts[i], lengths[i] = 1000+r.Int32N(90_000), 50+r.Int32N(900)
		names[i] = fmt.Sprintf("%c%c%c%c", 'A'+r.IntN(26), 'A'+r.IntN(26), 'A'+r.IntN(26), 'A'+r.IntN(26))
	}
	plain := func(i int) string { return fmt.Sprintf("%s_X|Q%d", names[i], starts[i]) }
	for name, field := range map[string]func(i int) string{
		"end":       func(i int) string { return fmt.Sprint("-", starts[i]+lengths[i]-1) },
		"reverse":   func(i int) string { return fmt.Sprint("-", starts[i]-lengths[i]+1) },
		"codons":    func(i int) string { return fmt.Sprint(" # ", starts[i]+3*lengths[i]+2) },
		"length":    func(i int) string { return fmt.Sprint(" length:", lengths[i]) },
		"accession": func(i int) string { return fmt.Sprintf("\tAC Q%d.1", starts[i]) },
		"gene":      func(i int) string { return " GN=" + strings.ToLower(names[i]) },
	} {
		for _, codec := range codecs {
			h := Hints{Lengths: lengths[:]}
			with := roundTrip(t, codec, generate(n, func(i int) string { return plain(i) + field(i) }), h)
			if extra := with - roundTrip(t, codec, generate(n, plain), h); extra > n/4 {
				t.Errorf("%v: %s costs %d bytes in %d lines", codec, name, extra, n)
			}
		}
	}
}

func TestParentsHelpEitherWay(t *testing.T) {
	t.Parallel()
	const n = 400
	r := rand.New(rand.NewPCG(3, 4))
	lines := make([][]byte, 2*n)
	backward, forward := slices.Repeat([]int32{-1}, 2*n), slices.Repeat([]int32{-1}, 2*n)
	for i, j := range r.Perm(n) {
		var terms string
		for range 12 {
			terms += fmt.Sprintf(" term%c", 'a'+r.IntN(16))
		}
		lines[i], lines[n+j] = []byte("first"+terms), []byte("second"+terms)
		backward[n+j], forward[i] = int32(i), int32(n+j)
	}
	for _, codec := range codecs {
		alone := roundTrip(t, codec, lines, Hints{})
		for _, parents := range [][]int32{backward, forward} {
			if size := roundTrip(t, codec, lines, Hints{Parents: parents}); size > alone*4/5 {
				t.Errorf("%v: %d bytes with parents, %d without", codec, size, alone)
			}
		}
	}
}

func TestDecoysAreNearlyFree(t *testing.T) {
	t.Parallel()
	targets, _ := headersOf(corpus.Sample(t))
	n := len(targets)
	alone := roundTrip(t, segment.HeaderWords, targets, Hints{})
	for name, place := range map[string]func(i int) (target, decoy int){
		"after all":  func(i int) (int, int) { return i, n + i },
		"after each": func(i int) (int, int) { return 2 * i, 2*i + 1 },
	} {
		lines, parents := make([][]byte, 2*n), slices.Repeat([]int32{-1}, 2*n)
		for i, line := range targets {
			target, decoy := place(i)
			lines[target], lines[decoy], parents[decoy] = line, append([]byte("DECOY_"), line...), int32(target)
		}
		if size := roundTrip(t, segment.HeaderWords, lines, Hints{Parents: parents}); size > alone+alone/100 {
			t.Errorf("decoys %s: %d bytes, and the targets alone %d", name, size, alone)
		}
	}
}

// Models are reused, and nothing of one stream may reach the next. The test runs alone,
// so that it gets back the models that it gave up.
func TestReusedModelsForget(t *testing.T) {
	lines, _ := headersOf(corpus.Sample(t))
	for _, codec := range codecs {
		runtime.GC() // two collections take all the spare models
		runtime.GC()
		want := Encode(codec, lines[:50], Hints{})
		decoded, err := Decode(codec, want, 50, 1<<20, Hints{})
		Encode(codec, lines[1:], Hints{})
		if !bytes.Equal(Encode(codec, lines[:50], Hints{}), want) {
			t.Errorf("%v: the same lines gave different bytes", codec)
		}
		if err != nil || !slices.EqualFunc(decoded, lines[:50], bytes.Equal) {
			t.Errorf("%v: decoded lines did not last: %v", codec, err)
		}
	}
}

func TestEarlierRelatives(t *testing.T) {
	t.Parallel()
	// Lines 0, 1 and 3 are children of line 2, and line 4 stands alone.
	got := EarlierRelatives([]int32{2, 2, -1, 2, -1}, 5)
	if want := []int32{-1, 0, 1, 2, -1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSmallerThanPeers(t *testing.T) {
	t.Parallel()
	// The headers' sizes under xz -9 and zpaq -m5.
	for name, peers := range map[string][2]int{
		"proteome/ecoli_uniprot.fa": {71792, 53512},
		"proteome/flu_h3_ha.fa":     {16108, 11403},
		"proteome/prodigal.faa":     {25276, 16825},
		"msa/pf02826.afa":           {19076, 15688},
	} {
		lines, h := headersOf(corpus.Read(t, name))
		for i, codec := range codecs {
			if size := roundTrip(t, codec, lines, h); size > peers[i]*9/10 {
				t.Errorf("%v: %s takes %d bytes against %d", codec, name, size, peers[i])
			}
		}
	}
}

func TestLimits(t *testing.T) {
	t.Parallel()
	for _, lines := range [][][]byte{
		generate(100, func(i int) string { return fmt.Sprint("seq", i) }),
		generate(100, func(int) string { return "same" }),
		{[]byte("one line")},
	} {
		for _, codec := range codecs {
			_, err := Decode(codec, Encode(codec, lines, Hints{}), len(lines), total(lines)-1, Hints{})
			if !errors.Is(err, bitstream.ErrCorrupt) {
				t.Errorf("%v: %q past the limit: %v", codec, lines[0], err)
			}
		}
	}
	if _, err := Decode(segment.Zstd, nil, 0, 0, Hints{}); !errors.Is(err, bitstream.ErrCorrupt) {
		t.Errorf("foreign codec: %v", err)
	}
	if _, err := DecodeText(EncodeText([]byte("two\nlines")), 8); !errors.Is(err, bitstream.ErrCorrupt) {
		t.Errorf("text past the limit: %v", err)
	}
}

func FuzzRoundTrip(f *testing.F) {
	for _, seed := range []string{"", "\n", "#=GF ID   x\r\n\x00\xff\n", "a1\na2\na3", "sp|P00350|P00350_ECOLI/5-24\n\x01=\x13"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if got, err := DecodeText(EncodeText(text), len(text)); err != nil || !bytes.Equal(got, text) {
			t.Fatalf("got %q, %v", got, err)
		}
		lines := bytes.Split(text, []byte("\n"))
		var h Hints
		for i, line := range lines {
			h.Parents, h.Lengths = append(h.Parents, int32(i/2-1)), append(h.Lengths, int32(len(line)))
		}
		for _, codec := range codecs {
			roundTrip(t, codec, lines, h)
		}
	})
}

func FuzzDecode(f *testing.F) {
	const count, limit = 30, 1 << 13
	lines, h := headersOf(corpus.Sample(f))
	h.Lengths = h.Lengths[:count]
	for i := range int32(count) {
		h.Parents = append(h.Parents, i/2-1)
	}
	for _, codec := range codecs {
		f.Add(Encode(codec, lines[:count], h))
	}
	f.Add(EncodeText(bytes.Join(lines[:3], []byte("\n"))))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, codec := range codecs {
			lines, err := Decode(codec, data, count, limit, h)
			if !errors.Is(err, bitstream.ErrCorrupt) && (len(lines) != count || total(lines) > limit) {
				t.Errorf("%v: %d lines of %d bytes, %v", codec, len(lines), total(lines), err)
			}
		}
		if text, err := DecodeText(data, limit); len(text) > limit || err != nil && !errors.Is(err, bitstream.ErrCorrupt) {
			t.Errorf("%d bytes of text, %v", len(text), err)
		}
	})
}

func BenchmarkHeaders(b *testing.B) {
	lines, h := headersOf(corpus.Read(b, "proteome/ecoli_uniprot.fa"))
	for _, codec := range codecs {
		data, size := Encode(codec, lines, h), total(lines)
		b.Run(codec.String()+"/encode", func(b *testing.B) {
			b.SetBytes(int64(size))
			for b.Loop() {
				Encode(codec, lines, h)
			}
		})
		b.Run(codec.String()+"/decode", func(b *testing.B) {
			b.SetBytes(int64(size))
			for b.Loop() {
				if _, err := Decode(codec, data, len(lines), size, h); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkTextSetUp(b *testing.B) {
	text := bytes.Repeat([]byte("#=GF CC   the same line\n"), 4)
	for b.Loop() {
		EncodeText(text)
	}
}
