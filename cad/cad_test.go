package cad

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/corpus"
)

func TestMain(m *testing.M) {
	flag.Set("rapid.seed", "1") // the command line can still override it
	m.Run()
}

// packBits turns a string of 0s, 1s and spaces into bytes.
func packBits(t testing.TB, s string) []byte {
	t.Helper()
	s = strings.ReplaceAll(s, " ", "")
	if len(s)%8 != 0 {
		t.Fatalf("%d bits are not whole bytes", len(s))
	}
	data := make([]byte, len(s)/8)
	for i := range s {
		data[i/8] |= (s[i] - '0') << (7 - i%8)
	}
	return data
}

// exampleHeader is K=3 and the codes A=0, C=10, D=110, E=111.
const exampleHeader = "00000011 000000100 01000001 0001 01000011 0010 01000100 0011 01000101 0011 0000000 "

func TestWorkedExample(t *testing.T) {
	t.Parallel()
	const src = "ACADAECACD"
	want := packBits(t, exampleHeader+
		"0"+ // A fills slot 0; the first escape is implied
		"11 10"+ // C fills slot 1
		"00"+ // A
		"11 110"+ // D fills slot 2
		"00"+ // A
		"11 111 10"+ // E evicts D, which is needed after C and A
		"01 00 01"+ // C, A, C
		"11 110 00"+ // D; nothing is needed again, so the lowest slot goes
		"000000 00000110") // six bits of padding, and their count
	got, err := Encode([]byte(src), 3)
	if err != nil || !bytes.Equal(got, want) {
		t.Fatalf("Encode = %08b, %v\nwant     %08b", got, err, want)
	}
	if back, err := Decode(want, len(src)); err != nil || string(back) != src {
		t.Fatalf("Decode = %q, %v", back, err)
	}
	stats, _ := Measure([]byte(src), 3)
	if want := (Stats{IndexBits: 2, Misses: 5, PaperBits: 30, Bits: 34, Bytes: 15}); stats != want {
		t.Fatalf("Measure = %+v, want %+v", stats, want)
	}
}

func roundTrip(t rapid.TB, src []byte, k int) {
	data, err := Encode(src, k)
	if err != nil {
		t.Fatal(err)
	}
	if back, err := Decode(data, len(src)); err != nil || !bytes.Equal(back, src) {
		t.Fatalf("K=%d: round trip failed: %v", k, err)
	}
	if stats, _ := Measure(src, k); stats.Bytes != int64(len(data)) {
		t.Fatalf("K=%d: Measure gives %d bytes, Encode %d", k, stats.Bytes, len(data))
	}
	if _, err := Decode(data, len(src)-1); len(src) > 0 && !errors.Is(err, bitstream.ErrCorrupt) {
		t.Fatalf("K=%d: the limit was not kept: %v", k, err)
	}
}

func TestRoundTrip(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		symbol := rapid.ByteMax(rapid.Byte().Draw(t, "top"))
		roundTrip(t, rapid.SliceOf(symbol).Draw(t, "src"), rapid.IntRange(1, 255).Draw(t, "k"))
	})
}

func TestEveryK(t *testing.T) {
	t.Parallel()
	// Every byte value, and counts so skewed that the code length limit binds.
	var src []byte
	for i := range 3 * 256 {
		src = append(src, byte(i*i/3+i))
	}
	for s := range 256 {
		src = append(src, byte(s))
	}
	for s := range 8 {
		src = append(src, bytes.Repeat([]byte{byte(s)}, 400<<s)...)
	}
	for k := 1; k <= 255; k++ {
		for _, in := range [][]byte{nil, {0}, {255, 255}, src} {
			roundTrip(t, in, k)
		}
	}
}

func TestBadK(t *testing.T) {
	t.Parallel()
	for _, k := range []int{-1, 0, 256} {
		if _, err := Encode([]byte("A"), k); err == nil {
			t.Errorf("Encode accepted K=%d", k)
		}
		if _, err := Measure([]byte("A"), k); err == nil {
			t.Errorf("Measure accepted K=%d", k)
		}
	}
}

func TestMalformed(t *testing.T) {
	t.Parallel()
	const onlyA = "00000011 000000001 01000001 0001 000 "
	for _, c := range []struct{ bits, why string }{
		{"", "bad header"},
		{"00000000 000000000 0000000 00000000", "bad header"},
		{"00000011 000000010 01000011 0001 01000001 0001 0000000 00000000 00000111", "bad header"},
		{"00000011 000000011 01000001 0001 01000011 0001 01000100 0001 000 00000000 00000111", "over-subscribed"},
		{exampleHeader, "no padding count"},
		{exampleHeader + "00000000", "does not fit"},
		{exampleHeader + "00000000 00001000", "bad padding"},
		{exampleHeader + "0 0000001 00000111", "bad padding"},
		{exampleHeader + "0 01 00000 00000101", "empty slot"},
		{exampleHeader + "0 11 10 11 110 11 111 11 0000000 00000111", "empty slot"},
		{exampleHeader + "0 11 11 000 00000011", "cut short"},
		{onlyA + "1 0000000 00000111", "unassigned"},
	} {
		_, err := Decode(packBits(t, c.bits), 100)
		if !errors.Is(err, bitstream.ErrCorrupt) || !strings.Contains(err.Error(), c.why) {
			t.Errorf("%s: got %v, want %q", c.bits, err, c.why)
		}
	}
}

func residues(text []byte) []byte {
	var out []byte
	for line := range bytes.Lines(text) {
		if line[0] != '>' {
			out = append(out, bytes.TrimSpace(line)...)
		}
	}
	return out
}

func TestEcoliFigures(t *testing.T) {
	t.Parallel()
	src := residues(corpus.Read(t, "proteome/ecoli_uniprot.fa"))
	for _, want := range []struct {
		k                int
		misses           int64
		paper, decodable float64
	}{
		{1, 1264095, 4.943, 4.943},
		{3, 810691, 4.615, 5.812},
		{7, 422261, 4.429, 5.364},
		{15, 81945, 4.314, 4.556},
		{31, 22, 5.000, 5.000},
	} {
		s, _ := Measure(src, want.k)
		paper, decodable := float64(s.PaperBits)/float64(len(src)), float64(s.Bits)/float64(len(src))
		if s.Misses != want.misses || math.Abs(paper-want.paper) > 0.0005 || math.Abs(decodable-want.decodable) > 0.0005 {
			t.Errorf("got %d misses, %.4f and %.4f bits; want %+v", s.Misses, paper, decodable, want)
		}
		roundTrip(t, src, want.k)
	}
}

func FuzzDecode(f *testing.F) {
	for _, k := range []int{1, 3, 15, 255} {
		data, _ := Encode([]byte("MKVLAAGIVGLLLAQWERTYIPSDFGHCNM"), k)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		const limit = 1 << 12
		out, err := Decode(data, limit)
		if err != nil && !errors.Is(err, bitstream.ErrCorrupt) || len(out) > limit {
			t.Fatalf("%d bytes, %v", len(out), err)
		}
		if len(data) > 0 {
			roundTrip(t, data, max(1, int(data[0])))
		}
	})
}

// In both benchmarks a byte is a residue, so MB/s is millions of residues a second.
func benchmark(b *testing.B, run func(src, data []byte, k int) ([]byte, error)) {
	src := bytes.Repeat(residues(corpus.Sample(b)), 4)
	for _, k := range []int{1, 3, 7, 11, 15, 31, 255} {
		data, _ := Encode(src, k)
		b.Run(fmt.Sprint("K=", k), func(b *testing.B) {
			b.SetBytes(int64(len(src)))
			for b.Loop() {
				if _, err := run(src, data, k); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkEncode(b *testing.B) {
	benchmark(b, func(src, _ []byte, k int) ([]byte, error) { return Encode(src, k) })
}

func BenchmarkDecode(b *testing.B) {
	benchmark(b, func(src, data []byte, _ int) ([]byte, error) { return Decode(data, len(src)) })
}
