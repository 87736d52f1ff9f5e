package aligned

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/corpus"
)

// A separated is some alignments as their coded gaps and their letters.
type separated struct {
	data    []byte
	kin     []Kin
	letters [][]byte
}

// separate ranks the rows by their first letters.
func separate(t testing.TB, alignments []Alignment) separated {
	t.Helper()
	g, letters, offsets, ok := Separate(alignments)
	if !ok {
		t.Fatal("the alignments are refused")
	}
	var s separated
	for i := range offsets[1:] {
		own := letters[offsets[i]:offsets[i+1]]
		kin := Kin{Letters: int32(len(own))}
		if len(own) > 0 {
			kin.Rank = uint32(own[0])
		}
		s.kin = append(s.kin, kin)
		s.letters = append(s.letters, own)
	}
	s.data = g.Encode(s.kin)
	return s
}

// restore also checks that the lengths are the rows'.
func (s separated) restore(t testing.TB, maxBytes int) ([][]byte, error) {
	t.Helper()
	g, err := DecodeGaps(s.data, s.kin, maxBytes)
	if err != nil {
		return nil, err
	}
	lengths := g.Lengths()
	rows, err := g.Fill(new([]byte), func(row int) []byte { return s.letters[row] })
	if err == nil && !slices.EqualFunc(rows, lengths, func(row []byte, n int32) bool { return len(row) == int(n) }) {
		t.Fatalf("the lengths %v are not those of %q", lengths, rows)
	}
	return rows, err
}

func gapsRoundTrip(t testing.TB, alignments []Alignment) separated {
	t.Helper()
	s, want := separate(t, alignments), slices.Concat(alignments...)
	got, err := s.restore(t, want.size())
	if err != nil || !slices.EqualFunc(got, want, bytes.Equal) {
		t.Fatalf("%.300q came back as %.300q, error %v", want, got, err)
	}
	return s
}

func searches(pad string) (alignments []Alignment) {
	for _, s := range corpus.Searches(rand.New(rand.NewPCG(1, 1)), 3, 40) {
		alignments = append(alignments, s.Rows(pad))
	}
	return alignments
}

func TestPaddingCostsTheGapsLittle(t *testing.T) {
	t.Parallel()
	packed := gapsRoundTrip(t, searches(""))
	for _, pad := range []string{".", "-"} {
		padded := gapsRoundTrip(t, searches(pad))
		if !slices.EqualFunc(padded.letters, packed.letters, bytes.Equal) || len(padded.data) > len(packed.data)*3/2 {
			t.Errorf("padded with %q: other letters, or %d bytes for %d", pad, len(padded.data), len(packed.data))
		}
	}
}

// alignmentsOf cuts text into alignments at commas, and those into rows at spaces.
func alignmentsOf(text []byte) (alignments []Alignment) {
	for part := range bytes.SplitSeq(text, []byte{','}) {
		alignments = append(alignments, bytes.Split(part, []byte{' '}))
	}
	return alignments
}

var untidyRows = []string{
	"", " ,", "MKV MKV", "--MK-V* abMK-Vc.* MKV MKVLAAGIVG", "mkV-- MKv.. ~~~~~ MKV\x00\xff",
	"MK....V MKa...V MKab..V MK.c.dV MK..*.V MK....V MK....V MK....V", "aMbKc MK ddMKee -f-",
}

func TestAnyRowsComeBackFromTheirGaps(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		gapsRoundTrip(t, alignmentsOf(corpus.Random(r, "AAACCac--..*   ,"[:13+r.IntN(4)], r.IntN(300))))
	}
	for length := 1; length < maxGapWidth; length += 1 + length/5 {
		gaps, inserted := bytes.Repeat([]byte{'-'}, length), bytes.Repeat([]byte{'k'}, length)
		gapsRoundTrip(t, []Alignment{{slices.Concat([]byte("M"), gaps, inserted), slices.Concat(gaps, []byte("M"))}})
	}
}

func TestRowsPastTheLimitsAreRefused(t *testing.T) {
	t.Parallel()
	tooWide := Alignment{bytes.Repeat([]byte{'A'}, maxGapWidth+1)}
	tooMany := slices.Repeat(Alignment{bytes.Repeat([]byte("*#"), 512)}, maxRuns/1024+1)
	for _, a := range []Alignment{tooWide, tooMany} {
		if _, _, _, ok := Separate([]Alignment{a}); ok {
			t.Errorf("%d rows of %d are taken", len(a), len(a[0]))
		}
	}
}

func TestGapsRefuseMoreThanTheLimit(t *testing.T) {
	t.Parallel()
	alignments := searches("")
	_, err := separate(t, alignments).restore(t, slices.Concat(alignments...).size()-1)
	if !errors.Is(err, bitstream.ErrCorrupt) {
		t.Errorf("got %v, want ErrCorrupt", err)
	}
}

// FuzzGaps takes text there and back, and then decodes other data with its letters.
func FuzzGaps(f *testing.F) {
	texts := slices.Clone(untidyRows)
	for _, pad := range []string{"", "."} {
		texts = append(texts, string(bytes.Join(searches(pad)[0][:6], []byte{' '})))
	}
	for _, text := range texts {
		f.Add([]byte(text), separate(f, alignmentsOf([]byte(text))).data)
	}
	f.Fuzz(func(t *testing.T, text, data []byte) {
		const maxBytes = 1 << 16
		s := gapsRoundTrip(t, alignmentsOf(text[:min(len(text), maxBytes)]))
		s.data = data
		rows, err := s.restore(t, maxBytes)
		if err != nil && !errors.Is(err, bitstream.ErrCorrupt) || Alignment(rows).size() > maxBytes {
			t.Fatalf("%d bytes, error %v", Alignment(rows).size(), err)
		}
	})
}
