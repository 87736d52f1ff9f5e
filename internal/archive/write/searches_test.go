package write_test

import (
	"archive/tar"
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/corpus"
)

// shuffledSearches returns those of several families of queries, in no order.
func shuffledSearches(families, queries int) (searches []corpus.Search) {
	r := rand.New(rand.NewPCG(21, 21))
	for range families {
		searches = append(searches, corpus.Searches(r, queries, 20)...)
	}
	r.Shuffle(len(searches), func(i, j int) { searches[i], searches[j] = searches[j], searches[i] })
	return searches
}

func textsOf(searches []corpus.Search, write func(corpus.Search) []byte) (texts [][]byte) {
	for _, s := range searches {
		texts = append(texts, write(s))
	}
	return texts
}

func folderOf(texts [][]byte) []byte {
	var members []Member
	for i, text := range texts {
		members = append(members, Member{Path: fmt.Sprint("search", i), Text: text})
	}
	return TarOf(tar.FormatGNU, members...)
}

func jsonOf(texts [][]byte) (out []byte) {
	for _, text := range texts {
		out = fmt.Appendf(out, `{"unpairedMsa": %s}`, strconv.Quote(string(text)))
	}
	return out
}

func TestRelatedSearchesStoreEachSequenceOnce(t *testing.T) {
	t.Parallel()
	searches := shuffledSearches(2, 8)
	a3m := textsOf(searches, corpus.Search.A3M)
	for name, input := range map[string][]byte{
		"a tar of A3M":       folderOf(a3m),
		"NULs":               bytes.Join(a3m, []byte{0}),
		"JSON":               jsonOf(a3m),
		"A2M":                slices.Concat(textsOf(searches, func(s corpus.Search) []byte { return s.FASTA(".") })...),
		"aligned FASTA":      slices.Concat(textsOf(searches, func(s corpus.Search) []byte { return bytes.ToUpper(s.FASTA("-")) })...),
		"a tar of Stockholm": folderOf(textsOf(searches, corpus.Search.Stockholm)),
	} {
		apart := len(Compress(t, input, protzip.Options{Codec: "tree"}))
		for _, level := range []int{1, 5, 9} {
			if archive, _ := RoundTrip(t, input, protzip.Options{Level: level}); len(archive) > apart/2 {
				t.Errorf("%s at level %d: %d bytes, and %d with each alignment by itself", name, level, len(archive), apart)
			}
		}
	}
}

func TestSharedRowsAreFetchedAsTheyStood(t *testing.T) {
	t.Parallel()
	texts := textsOf(shuffledSearches(2, 3), corpus.Search.A3M)
	want := RecordsOf(string(slices.Concat(texts...)))
	for _, o := range []protzip.Options{{}, {Long: true, Window: 16 << 10, TempDir: t.TempDir()}} {
		archive, _ := RoundTrip(t, folderOf(texts), o)
		CheckEveryWay(t, archive, want)
	}
}

func TestLongSharesSequencesBetweenWindows(t *testing.T) {
	t.Parallel()
	const window = 48 << 10 // about a family's searches
	r := rand.New(rand.NewPCG(22, 22))
	texts := textsOf(shuffledSearches(10, 8), corpus.Search.A3M)
	for i := range 10 { // proteins, which must not spoil the rows' groups
		texts = slices.Insert(texts, 8*i, AppendRecord(nil, "protein", Protein(r, 300), 60))
	}
	input := folderOf(texts)
	whole := len(Compress(t, input, protzip.Options{}))
	windows := len(Compress(t, input, protzip.Options{Window: window}))
	long, _ := RoundTrip(t, input, protzip.Options{Window: window, Long: true, TempDir: t.TempDir()})
	if len(long) > whole*4/3 || windows < 2*whole {
		t.Errorf("%d bytes with Long, %d without, and %d in one window", len(long), windows, whole)
	}
}

func TestOneSearchPastTheLimitsLeavesTheOthersShared(t *testing.T) {
	t.Parallel()
	const tooWide = 1<<17 + 1
	searches := shuffledSearches(1, 7)
	row := slices.Concat(searches[0].Rows("")[1:]...)
	row = append(bytes.ToUpper(row), bytes.Repeat([]byte{'-'}, tooWide)...)
	for _, input := range [][]byte{
		fmt.Appendf(slices.Concat(textsOf(searches, corpus.Search.A3M)...), ">a\n%s\n>b\n%[1]s\n", row),
		fmt.Appendf(slices.Concat(textsOf(searches, corpus.Search.Stockholm)...), "# STOCKHOLM 1.0\nwide %s\n//\n", row),
	} {
		archive, _ := RoundTrip(t, input, protzip.Options{})
		var units []int
		for _, b := range Headers(t, archive)[0].Blocks {
			units = append(units, b.Units)
		}
		if len(units) != 4 { // four searches, two, one, and the wide one
			t.Errorf("the blocks have %v units", units)
		}
	}
}
