package protzip_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
)

// sharded compresses input in shards cut near the given offsets, and joins them.
func sharded(t rapid.TB, input []byte, o protzip.Options, cuts []int) (archive []byte) {
	o.Shard = len(cuts) > 0
	size, start := int64(len(input)), int64(0)
	for _, end := range append(slices.Sorted(slices.Values(cuts)), len(input)) {
		from, to, err := protzip.ShardRange(bytes.NewReader(input), size, start, int64(end))
		if err != nil {
			t.Fatal(err)
		}
		archive = append(archive, Compress(t, input[from:to], o)...)
		start = int64(end)
	}
	return archive
}

// checkQueries compresses lead and the records in some way, and checks that every
// query gives exactly those records. find returns what a key should.
func checkQueries(t *rapid.T, lead string, want []protzip.Record, gap string, keys []string, find func(key string) []protzip.Record) {
	input := []byte(lead)
	for _, r := range want {
		input = append(append(input, r.Text...), gap...)
	}
	o := protzip.Options{
		Level:  rapid.SampledFrom([]int{1, 1, 5}).Draw(t, "level"),
		Window: rapid.SampledFrom([]int64{0, MinWindow, 3000}).Draw(t, "window"),
	}
	archive := sharded(t, input, o, rapid.SliceOfN(rapid.IntRange(0, len(input)), 0, 3).Draw(t, "cuts"))
	CheckDecodes(t, archive, input)
	a := Open(t, archive)
	same := func(what any, got, want []protzip.Record) {
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("%v gives\n%s\nwant\n%s", what, Describe(got), Describe(want))
		}
	}
	same("Records", Collect(t, a.Records()), want)
	if !slices.EqualFunc(Collect(t, a.Entries()), want, IsEntryOf) {
		t.Fatalf("entries %v", Collect(t, a.Entries()))
	}
	// Many keys and one key take different paths.
	keys = rapid.Permutation(keys).Draw(t, "keys")
	for i, m := range append(Collect(t, a.Lookup(keys...)), Collect(t, a.Lookup(keys[0]))...) {
		same(keys[i%len(keys)], m.Records, find(keys[i%len(keys)]))
	}
	numbers := rapid.SliceOfN(rapid.Int64Range(-1, int64(len(want))+1), 1, 6).Draw(t, "numbers")
	for i, m := range Collect(t, a.At(numbers...)) {
		if n := numbers[i]; n >= 1 && n <= int64(len(want)) {
			same(n, m.Records, want[n-1:n])
		} else {
			same(n, m.Records, nil)
		}
	}
}

func where(records []protzip.Record, ok func(protzip.Record) bool) (kept []protzip.Record) {
	for _, r := range records {
		if ok(r) {
			kept = append(kept, r)
		}
	}
	return kept
}

func TestRecordsAreSlicesOfTheInput(t *testing.T) {
	t.Parallel()
	ids := []string{"a", "b", "sp|a|x", "sp|c|x", "c:1-2", "|", "", "d||e", strings.Repeat("z", 1500)}
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		lineEnd := rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "line end")
		var want []protzip.Record
		for range rapid.IntRange(1, 12).Draw(t, "records") {
			id := ids[rng.IntN(len(ids))]
			header := id
			if id != "" {
				header += []string{"", " note", "\tx>y"}[rng.IntN(3)]
			}
			n := []int{0, 30, 200, 2500}[rng.IntN(4)]
			text := AppendRecord(nil, header, Protein(rng, n), []int{60, 5000}[rng.IntN(2)])
			want = append(want, protzip.Record{protzip.Entry{ID: id, Length: int64(n)}, bytes.ReplaceAll(text, []byte("\n"), []byte(lineEnd))})
		}
		lead := rapid.SampledFrom([]string{"", "\xef\xbb\xbf", "A title\n", "\n;note\n"}).Draw(t, "lead")
		checkQueries(t, lead, want, "", append([]string{"sp", "c", "e", "x", "sp|a", "absent"}, ids...), func(key string) []protzip.Record {
			if whole := where(want, func(r protzip.Record) bool { return r.ID == key }); whole != nil || key == "" {
				return whole
			}
			if key == "c:1-2" {
				return regionsOf(where(want, func(r protzip.Record) bool { return r.ID == "sp|c|x" }), key, lineEnd)
			}
			return where(want, func(r protzip.Record) bool { return slices.Contains(strings.Split(r.ID, "|"), key) })
		})
	})
}

// regionsOf cuts each record down to its first two residues.
func regionsOf(records []protzip.Record, key, lineEnd string) []protzip.Record {
	for i, r := range records {
		_, sequence, _ := bytes.Cut(r.Text, []byte(lineEnd))
		records[i].Length = min(r.Length, 2)
		records[i].Text = AppendRecord(nil, key, sequence[:records[i].Length], 60)
	}
	return records
}

func TestFamiliesAreSlicesOfTheInput(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		var want []protzip.Record
		for range rapid.IntRange(1, 5).Draw(t, "families") {
			n, rows, stretches := rng.IntN(4), 1+rng.IntN(14), 1+rng.IntN(3)
			want = append(want, Family(rng, n, rows, stretches))
		}
		lead := rapid.SampledFrom([]string{"", "\xef\xbb\xbf", "\n"}).Draw(t, "lead")
		gap := rapid.SampledFrom([]string{"", "\n\n"}).Draw(t, "gap")
		keys := []string{"Fam0", "Fam1", "PF00001", "PF00002.3", "PF00002.4", "Fam3:1-5", "row0", ""}
		checkQueries(t, lead, want, gap, keys, func(key string) []protzip.Record {
			return where(want, func(r protzip.Record) bool { return key == r.ID || key == r.AC || key == r.AC[:7] })
		})
	})
}

func TestHeaderlessResiduesAreOneRecord(t *testing.T) {
	t.Parallel()
	input := Protein(rand.New(rand.NewPCG(1, 1)), 3000)
	want := []protzip.Record{{protzip.Entry{Length: 3000}, input}}
	for _, window := range []int64{0, MinWindow} {
		archive, info := RoundTrip(t, input, protzip.Options{Window: window})
		a := Open(t, archive)
		for _, got := range [][]protzip.Record{Collect(t, a.Records()), Collect(t, a.At(1))[0].Records, Collect(t, a.Lookup(""))[0].Records} {
			if !reflect.DeepEqual(got, want) || info.Records != 1 || info.Residues != 3000 {
				t.Errorf("window %d: %+v\n%s", window, info, Describe(got))
			}
		}
	}
}

func TestArchivesWithoutRecords(t *testing.T) {
	t.Parallel()
	for input, why := range map[string]string{"\xff\xfeI\x00 \x00a\x00m\x00!\x00": "not FASTA", string(RandomBytes(99)): "not FASTA"} {
		a := Open(t, Compress(t, []byte(input), protzip.Options{}))
		for _, err := range []error{FirstError(a.Lookup("a")), FirstError(a.At(1)), FirstError(a.Entries()), FirstError(a.Records())} {
			if !errors.Is(err, protzip.ErrNoRecords) || !strings.Contains(err.Error(), why) {
				t.Errorf("%s: %v", why, err)
			}
		}
	}
	if got := Collect(t, Open(t, Compress(t, nil, protzip.Options{})).Entries()); got != nil {
		t.Errorf("an empty archive lists %v", got)
	}
}

func TestRegionsMatchSamtools(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("samtools"); err != nil {
		t.Skip("samtools is not installed")
	}
	rng := rand.New(rand.NewPCG(2, 2))
	input := AppendRecord(nil, "a first", Protein(rng, 1500), 70)
	input = AppendRecord(input, "b:1", []byte("ac-.D*EFGH"), 4)
	path := filepath.Join(t.TempDir(), "in.fa")
	if err := os.WriteFile(path, input, 0o600); err != nil {
		t.Fatal(err)
	}
	a := Open(t, Compress(t, input, protzip.Options{Window: MinWindow}))
	for _, key := range strings.Fields(`a:10-50 a:10 a:10- a:-5 a:1-60 a:1-61 a:1-120 a:7-7 a:1,000-1,100 a:1490-9999 a:1500
		a:1501 a:2000-3000 a:0 a:0-5 a:3-0 a: a:- a:+3-5 a:1e3 a:1.2k-1.3K a:1.5-3 b:1:2-6 {b:1}:2-3 {a} a:5-3 a:x a:3-x a:--3 c:1-2`) {
		want, err := exec.Command("samtools", "faidx", path, key).Output()
		if err != nil {
			want = nil
		}
		if got := Texts(Collect(t, a.Lookup(key))[0].Records); !bytes.Equal(got, want) {
			t.Errorf("%s gives\n%swant\n%s", key, got, want)
		}
	}
}
