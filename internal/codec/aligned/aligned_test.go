package aligned

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/corpus"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

var methods = []Method{MTF, PBWT, Tree, Mixed, Max, Quick}

const aminoAcids = "ACDEFGHIKLMNPQRSTVWY"

// evolve returns rows that each copy a random earlier one with one change in every.
func evolve(rows, width, every int, symbols string) Alignment {
	random := rand.New(rand.NewPCG(uint64(rows), uint64(width)))
	a := Alignment{make([]byte, width)}
	for j := range width {
		a[0][j] = symbols[random.IntN(len(symbols))]
	}
	for len(a) < rows {
		row := slices.Clone(a[random.IntN(len(a))])
		for range width/every + 1 {
			row[random.IntN(width)] = symbols[random.IntN(len(symbols))]
		}
		a = append(a, row)
	}
	return a
}

// withInsertions gives one row in 20 an insertion before every tenth column, as A3M
// does, and also returns the rows padded by kind.
func withInsertions(a Alignment, kind spanKind, pad string) (packed, padded Alignment) {
	const room = 12
	random := rand.New(rand.NewPCG(3, 4))
	for _, row := range a {
		var short, long []byte
		for chunk := range slices.Chunk(row, 10) {
			var text []byte
			for range bit.Of[int](random.IntN(20) == 0) * (1 + random.IntN(room)) {
				text = append(text, aminoAcids[random.IntN(20)]|caseBit)
			}
			h := kind.head(len(text))
			short = slices.Concat(short, text, chunk)
			long = slices.Concat(long, text[:h], bytes.Repeat([]byte(pad), room-len(text)), text[h:], chunk)
		}
		packed, padded = append(packed, short), append(padded, long)
	}
	return packed, padded
}

type encoded struct {
	Links, Rows []byte
	Parents     [][]int32
}

func encode(group []Alignment, o Options) encoded {
	rows, parents := Encode(group, o)
	return encoded{EncodeLinks(parents, o.Links), rows, parents}
}

// roundTrip returns the group's compressed size.
func roundTrip(t rapid.TB, o Options, group ...Alignment) int {
	t.Helper()
	e := encode(group, o)
	rows, size := 0, 0
	for _, a := range group {
		rows, size = rows+len(a), size+a.size()
	}
	parents, err := DecodeLinks(e.Links, o.Links, max(rows, len(group)))
	if err != nil || !slices.EqualFunc(parents, e.Parents, slices.Equal) {
		t.Fatalf("method %d: links: %v, got %v, want %v", o.Method, err, parents, e.Parents)
	}
	got, err := Decode(o.Method, parents, e.Rows, size, 2)
	if err != nil {
		t.Fatalf("method %d: %v", o.Method, err)
	}
	if !slices.EqualFunc(got, group, func(a, b Alignment) bool { return slices.EqualFunc(a, b, bytes.Equal) }) {
		t.Fatalf("method %d: the rows changed", o.Method)
	}
	return len(e.Links) + len(e.Rows)
}

// untidy draws an alignment, padded or packed, and then spoils a few rows.
var untidy = rapid.Custom(func(t *rapid.T) Alignment {
	symbols := rapid.SampledFrom([]string{aminoAcids + "-", "ACGU.", "acgtACGT-?", "-----A", string(identity[:])}).Draw(t, "symbols")
	a := evolve(rapid.IntRange(1, 70).Draw(t, "rows"), rapid.IntRange(1, 90).Draw(t, "width"), 8, symbols)
	packed, padded := withInsertions(a, spanKind(rapid.IntRange(1, 4).Draw(t, "kind")), rapid.SampledFrom([]string{".", "-"}).Draw(t, "pad"))
	a = rapid.SampledFrom([]Alignment{a, packed, padded, nil}).Draw(t, "form")
	for range rapid.IntRange(0, 3).Draw(t, "spoilt") * bit.Of[int](a != nil) {
		row := &a[rapid.IntRange(0, len(a)-1).Draw(t, "row")]
		from := rapid.IntRange(0, len(*row)).Draw(t, "from")
		to := rapid.IntRange(from, len(*row)).Draw(t, "to")
		*row = slices.Concat((*row)[:from], rapid.SliceOf(rapid.Byte()).Draw(t, "bytes"), (*row)[to:])
	}
	return a
})

func TestRoundTrip(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		group := rapid.SliceOfN(untidy, 0, 4).Draw(t, "group")
		for _, m := range methods {
			roundTrip(t, Options{Method: m, Effort: rapid.IntRange(0, MaxEffort).Draw(t, "effort"), Links: LinkForm(rapid.IntRange(0, 1).Draw(t, "links")), Window: rapid.IntRange(-1, 9).Draw(t, "window"), Overlap: rapid.IntRange(-1, 9).Draw(t, "overlap")}, group...)
		}
	})
}

func TestExtremeShapes(t *testing.T) {
	t.Parallel()
	lopsided := make(Alignment, 3000)
	lopsided[7] = bytes.Repeat([]byte("MKV"), 20000)
	for name, a := range map[string]Alignment{
		"empty rows":   make(Alignment, 5),
		"one long row": lopsided,
		"many strips":  evolve(3, 3*maxStripSlots, 50, "ACGT-"),
	} {
		t.Run(name, func(t *testing.T) {
			for _, m := range methods {
				roundTrip(t, Options{Method: m}, a)
			}
		})
	}
}

func TestRowsPastOneBatch(t *testing.T) {
	t.Parallel()
	roundTrip(t, Options{Method: Mixed, Threads: 2}, evolve(batchRows+50, 2, 2, "ACGT"))
}

func TestThreadsDoNotChangeOutput(t *testing.T) {
	t.Parallel()
	_, a := withInsertions(evolve(searchEfforts[MaxEffort].allPairs+300, 520, 100, aminoAcids), splitRight, ".")
	group := []Alignment{a, {[]byte("")}, evolve(4, 30, 5, "ACGU")}
	for _, m := range []Method{MTF, Tree, Mixed, Quick} {
		if parts := newGroup(group, m, 1).parts; parts < 2 {
			t.Fatalf("method %d: %d part, want several", m, parts)
		}
		if !reflect.DeepEqual(encode(group, Options{Method: m, Threads: 1}), encode(group, Options{Method: m, Threads: 4})) {
			t.Errorf("method %d: the output depends on the threads", m)
		}
		roundTrip(t, Options{Method: m, Threads: 4}, group...)
	}
}

func TestPaddingIsNearlyFree(t *testing.T) {
	t.Parallel()
	plain := evolve(400, 100, 10, aminoAcids)
	for kind := flushLeft; kind < spanKinds; kind++ {
		for _, pad := range []string{".", "-"} {
			packed, padded := withInsertions(plain, kind, pad)
			o := Options{Method: Mixed}
			if got, want := roundTrip(t, o, padded), roundTrip(t, o, packed); got > want*102/100 {
				t.Errorf("kind %d with %q: %d bytes padded, %d as A3M", kind, pad, got, want)
			}
		}
	}
}

func TestOddRowCostsItsOwnBytes(t *testing.T) {
	t.Parallel()
	clean := evolve(300, 100, 10, aminoAcids)
	cleanSize := map[Method]int{}
	for _, m := range methods {
		cleanSize[m] = roundTrip(t, Options{Method: m}, clean)
	}
	for name, row := range map[string][]byte{
		"short":   clean[0][:40],
		"long":    slices.Concat(clean[0], clean[1][:20]),
		"lower":   bytes.ToLower(clean[0]),
		"symbols": identity[100:200],
	} {
		for _, m := range methods {
			odd := slices.Concat(Alignment{row}, clean)
			if extra := roundTrip(t, Options{Method: m}, odd) - cleanSize[m]; extra > 5*len(clean[0]) {
				t.Errorf("method %d: a %s row adds %d bytes", m, name, extra)
			}
		}
	}
}

func TestTinyFamiliesAreCheap(t *testing.T) {
	t.Parallel()
	const families = 2000
	group := slices.Repeat([]Alignment{{[]byte("MKV"), []byte("MKV")}}, families)
	for _, m := range methods {
		if size := roundTrip(t, Options{Method: m}, group...); size > 3*families {
			t.Errorf("method %d: %d bytes for %d families of three residues", m, size, families)
		}
	}
}

func TestCorpusSizes(t *testing.T) {
	t.Parallel()
	group := readStockholm(corpus.Read(t, "msa/pf00074_full.sto"))
	for m, most := range []int{MTF: 38000, PBWT: 37500, Tree: 39000, Mixed: 25500, Max: 24500, Quick: 26500} {
		if size := roundTrip(t, Options{Method: Method(m)}, group...); size > most {
			t.Errorf("method %d: %d bytes, want at most %d", m, size, most)
		}
	}
}

func TestLimits(t *testing.T) {
	t.Parallel()
	a := evolve(20, 30, 5, aminoAcids)
	for _, m := range methods {
		e := encode([]Alignment{a}, Options{Method: m})
		cyclic := slices.Clone(e.Parents[0])
		cyclic[0], cyclic[1] = 1, 0
		_, rows := DecodeLinks(e.Links, PlainLinks, len(a)-1)
		_, size := Decode(m, e.Parents, e.Rows, a.size()-1, 1)
		_, cut := Decode(m, e.Parents, e.Rows[:len(e.Rows)/2], a.size(), 1)
		_, cycle := Decode(m, [][]int32{cyclic}, e.Rows, a.size(), 1)
		_, method := Decode(Quick+1, e.Parents, e.Rows, a.size(), 1)
		for i, err := range []error{rows, size, cut, cycle, method} {
			if !errors.Is(err, bitstream.ErrCorrupt) {
				t.Errorf("method %d, case %d: got %v, want ErrCorrupt", m, i, err)
			}
		}
	}
}

func TestWeightFilesFitTheModels(t *testing.T) {
	t.Parallel()
	for base := range uint32(len(bases)) {
		for _, m := range []Method{Mixed, Max} {
			k := newRowCoder(nil, &group{alphabet: alphabet{base: base, symbols: []byte(bases[base])}}, m)
			want := 0
			for _, part := range k.trainedParts() {
				want += 2 * (len(part.votes) + len(part.rows)*part.lanes)
			}
			if data, err := weightFiles.ReadFile(k.weightFile()); len(data) != want {
				t.Errorf("%s: %d bytes, %v; want %d", k.weightFile(), len(data), err, want)
			}
		}
	}
}

func fuzzSeeds() []Alignment {
	packed, padded := withInsertions(evolve(30, 25, 6, aminoAcids+"-"), splitRight, ".")
	rna := evolve(12, 70, 4, "ACGT")
	pairColumns(rna, rand.New(rand.NewPCG(5, 6)))
	return []Alignment{packed, padded, rna, {identity[:], identity[:90], nil}}
}

func FuzzRoundTrip(f *testing.F) {
	for _, a := range fuzzSeeds() {
		for _, m := range methods {
			f.Add(uint8(m), bytes.Join(a, []byte("\n")))
		}
	}
	f.Fuzz(func(t *testing.T, m uint8, text []byte) {
		var group []Alignment
		for family := range bytes.SplitSeq(text, []byte("//")) {
			group = append(group, bytes.Split(family, []byte("\n")))
		}
		roundTrip(t, Options{Method: Method(m) % (Quick + 1), Links: LinkForm(m >> 7)}, group...)
	})
}

func FuzzDecode(f *testing.F) {
	for _, a := range fuzzSeeds() {
		for _, m := range methods {
			form := LinkForm(m % 2)
			e := encode([]Alignment{a}, Options{Method: m, Links: form})
			f.Add(uint8(m)|uint8(form)<<7, e.Links, e.Rows)
		}
	}
	f.Fuzz(func(t *testing.T, m uint8, links, rows []byte) {
		const maxRows, maxBytes = 300, 5000
		parents, err := DecodeLinks(links, LinkForm(m>>7), maxRows)
		var group []Alignment
		if err == nil {
			group, err = Decode(Method(m&127), parents, rows, maxBytes, 1)
		}
		if err != nil && !errors.Is(err, bitstream.ErrCorrupt) {
			t.Fatalf("got %v, want ErrCorrupt", err)
		}
		if all := Alignment(slices.Concat(group...)); len(all) > maxRows || all.size() > maxBytes {
			t.Fatalf("decoded %d rows of %d bytes", len(all), all.size())
		}
	})
}

// BenchmarkEncode shows how time grows with the rows: ten times as many should take at
// most fifteen times as long.
func BenchmarkEncode(b *testing.B) {
	benchmark(b, func(b *testing.B, group []Alignment, o Options) {
		for b.Loop() {
			Encode(group, o)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	benchmark(b, func(b *testing.B, group []Alignment, o Options) {
		e := encode(group, o)
		for b.Loop() {
			if _, err := Decode(o.Method, e.Parents, e.Rows, MaxBytes, o.Threads); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func benchmark(b *testing.B, run func(*testing.B, []Alignment, Options)) {
	for m, name := range []string{MTF: "MTF", PBWT: "PBWT", Tree: "Tree", Mixed: "Mixed", Max: "Max", Quick: "Quick"} {
		for _, rows := range []int{20_000, 200_000} {
			b.Run(fmt.Sprintf("%s/%d", name, rows), func(b *testing.B) {
				a := evolve(rows, 100, 20, aminoAcids)
				b.SetBytes(int64(a.size()))
				run(b, []Alignment{a}, Options{Method: Method(m), Threads: 1})
			})
		}
	}
}

func TestSpansAreBoundedByBytes(t *testing.T) {
	t.Parallel()
	// Three rows are the fewest that can change style, and these do at every column.
	row := bytes.Repeat([]byte("aA"), 50)
	densest := Alignment{row, row, row}
	l := findLayout(densest, MTF)
	if len(l.spans) != len(row) {
		t.Fatalf("%d spans in %d columns", len(l.spans), len(row))
	}
	for rows, sound := range map[int]bool{3: true, 2: false} {
		c := bitstream.NewRangeEncoder()
		_ = new(shapeModel).code(c, &grid{layout: l, rows: rows, size: rows * len(row)}, MaxBytes)
		if err := new(shapeModel).code(bitstream.NewRangeDecoder(c.Finish()), &grid{rows: rows}, MaxBytes); (err == nil) != sound {
			t.Errorf("%d rows: error %v", rows, err)
		}
	}
}
