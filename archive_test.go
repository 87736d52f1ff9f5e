package protzip

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/protzip/protzip/internal/corpus"
)

// sharded compresses input in shards cut near the given offsets, and joins them.
func sharded(t rapid.TB, input []byte, o Options, cuts []int) (archive []byte) {
	o.Shard = len(cuts) > 0
	size, start := int64(len(input)), int64(0)
	for _, end := range append(slices.Sorted(slices.Values(cuts)), len(input)) {
		from, to, err := ShardRange(bytes.NewReader(input), size, start, int64(end))
		if err != nil {
			t.Fatal(err)
		}
		archive, start = append(archive, compress(t, input[from:to], o)...), int64(end)
	}
	return archive
}

// checkQueries compresses lead and the records in some way, and checks that every
// query gives exactly those records. find returns what a key should.
func checkQueries(t *rapid.T, lead string, want []Record, gap string, keys []string, find func(key string) []Record) {
	input := []byte(lead)
	for _, r := range want {
		input = append(append(input, r.Text...), gap...)
	}
	o := Options{
		Level:  rapid.SampledFrom([]int{1, 1, 5}).Draw(t, "level"),
		Window: rapid.SampledFrom([]int64{0, minWindow, 3000}).Draw(t, "window"),
	}
	archive := sharded(t, input, o, rapid.SliceOfN(rapid.IntRange(0, len(input)), 0, 3).Draw(t, "cuts"))
	checkDecodes(t, archive, input)
	a := open(t, archive)
	same := func(what any, got, want []Record) {
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("%v gives\n%s\nwant\n%s", what, describe(got), describe(want))
		}
	}
	same("Records", collect(t, a.Records()), want)
	if !slices.EqualFunc(collect(t, a.Entries()), want, func(e Entry, r Record) bool { return e == r.Entry }) {
		t.Fatalf("entries %v", collect(t, a.Entries()))
	}
	// Many keys and one key take different paths.
	keys = rapid.Permutation(keys).Draw(t, "keys")
	for i, m := range append(collect(t, a.Lookup(keys...)), collect(t, a.Lookup(keys[0]))...) {
		same(keys[i%len(keys)], m.Records, find(keys[i%len(keys)]))
	}
	numbers := rapid.SliceOfN(rapid.Int64Range(-1, int64(len(want))+1), 1, 6).Draw(t, "numbers")
	for i, m := range collect(t, a.At(numbers...)) {
		if n := numbers[i]; n >= 1 && n <= int64(len(want)) {
			same(n, m.Records, want[n-1:n])
		} else {
			same(n, m.Records, nil)
		}
	}
}

func describe(records []Record) (s string) {
	for _, r := range records {
		s += fmt.Sprintf("%.40v, %d bytes: %.40q\n", r.Entry, len(r.Text), r.Text)
	}
	return s
}

func where(records []Record, ok func(Record) bool) (kept []Record) {
	for _, r := range records {
		if ok(r) {
			kept = append(kept, r)
		}
	}
	return kept
}

func TestRecordsAreSlicesOfTheInput(t *testing.T) {
	ids := []string{"a", "b", "sp|a|x", "sp|c|x", "c:1-2", "|", "", "d||e", strings.Repeat("z", 1500)}
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		lineEnd := rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "line end")
		var want []Record
		for range rapid.IntRange(1, 12).Draw(t, "records") {
			id := ids[rng.IntN(len(ids))]
			header := id
			if id != "" {
				header += []string{"", " note", "\tx>y"}[rng.IntN(3)]
			}
			n := []int{0, 30, 200, 2500}[rng.IntN(4)]
			text := appendRecord(nil, header, protein(rng, n), []int{60, 5000}[rng.IntN(2)])
			want = append(want, Record{Entry{ID: id, Length: int64(n)}, bytes.ReplaceAll(text, []byte("\n"), []byte(lineEnd))})
		}
		lead := rapid.SampledFrom([]string{"", "\xef\xbb\xbf", "A title\n", "\n;note\n"}).Draw(t, "lead")
		checkQueries(t, lead, want, "", append([]string{"sp", "c", "e", "x", "sp|a", "absent"}, ids...), func(key string) []Record {
			if whole := where(want, func(r Record) bool { return r.ID == key }); whole != nil || key == "" {
				return whole
			}
			if key == "c:1-2" {
				return regionsOf(where(want, func(r Record) bool { return r.ID == "sp|c|x" }), key, lineEnd)
			}
			return where(want, func(r Record) bool { return slices.Contains(strings.Split(r.ID, "|"), key) })
		})
	})
}

// regionsOf cuts each record down to its first two residues.
func regionsOf(records []Record, key, lineEnd string) []Record {
	for i, r := range records {
		_, sequence, _ := bytes.Cut(r.Text, []byte(lineEnd))
		records[i].Length = min(r.Length, 2)
		records[i].Text = appendRecord(nil, key, sequence[:records[i].Length], 60)
	}
	return records
}

func TestFamiliesAreSlicesOfTheInput(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		var want []Record
		for range rapid.IntRange(1, 5).Draw(t, "families") {
			n, rows, stretches := rng.IntN(4), 1+rng.IntN(14), 1+rng.IntN(3)
			e := Entry{fmt.Sprint("Fam", n), fmt.Sprintf("PF%05d.%d", n, n+1), true, int64(40 * stretches), int64(rows)}
			want = append(want, Record{e, appendFamily(nil, rng, n, rows, stretches)})
		}
		lead := rapid.SampledFrom([]string{"", "\xef\xbb\xbf", "\n"}).Draw(t, "lead")
		gap := rapid.SampledFrom([]string{"", "\n\n"}).Draw(t, "gap")
		keys := []string{"Fam0", "Fam1", "PF00001", "PF00002.3", "PF00002.4", "Fam3:1-5", "row0", ""}
		checkQueries(t, lead, want, gap, keys, func(key string) []Record {
			return where(want, func(r Record) bool { return key == r.ID || key == r.AC || key == r.AC[:7] })
		})
	})
}

func TestDuplicatesAcrossBlocksComeInFileOrder(t *testing.T) {
	var units [][]byte
	for i := range 14 {
		units = append(units, appendRecord(nil, "same", []byte(aminoAcids[i:]), 60))
	}
	a := open(t, dealt(t, units[:7], units[7:]))
	var wg sync.WaitGroup
	for i, unit := range units {
		wg.Go(func() {
			for m, err := range a.Lookup("same") {
				if err != nil || !bytes.Equal(texts(m.Records), bytes.Join(units, nil)) {
					t.Errorf("%v\n%s", err, texts(m.Records))
				}
			}
			for m, err := range a.At(int64(i + 1)) {
				if err != nil || !bytes.Equal(texts(m.Records), unit) {
					t.Errorf("record %d: %v\n%s", i+1, err, texts(m.Records))
				}
			}
		})
	}
	wg.Wait()
	if got := texts(collect(t, a.Records())); !bytes.Equal(got, bytes.Join(units, nil)) {
		t.Errorf("Records:\n%s", got)
	}
}

func TestHeaderlessResiduesAreOneRecord(t *testing.T) {
	input := protein(rand.New(rand.NewPCG(1, 1)), 3000)
	want := []Record{{Entry{Length: 3000}, input}}
	for _, window := range []int64{0, minWindow} {
		archive, info := roundTrip(t, input, Options{Window: window})
		a := open(t, archive)
		for _, got := range [][]Record{collect(t, a.Records()), collect(t, a.At(1))[0].Records, collect(t, a.Lookup(""))[0].Records} {
			if !reflect.DeepEqual(got, want) || info.Records != 1 || info.Residues != 3000 {
				t.Errorf("window %d: %+v\n%s", window, info, describe(got))
			}
		}
	}
}

func TestArchivesWithoutRecords(t *testing.T) {
	for input, why := range map[string]string{"\xff\xfeI\x00 \x00a\x00m\x00!\x00": "not FASTA", string(randomBytes(99)): "not FASTA"} {
		a := open(t, compress(t, []byte(input), Options{}))
		for _, err := range []error{firstError(a.Lookup("a")), firstError(a.At(1)), firstError(a.Entries()), firstError(a.Records())} {
			if !errors.Is(err, ErrNoRecords) || !strings.Contains(err.Error(), why) {
				t.Errorf("%s: %v", why, err)
			}
		}
	}
	if got := collect(t, open(t, compress(t, nil, Options{})).Entries()); got != nil {
		t.Errorf("an empty archive lists %v", got)
	}
}

// A watchedFile notes where it is read.
type watchedFile struct {
	*bytes.Reader
	sync.Mutex
	offsets []int64
	bytes   int
}

func (f *watchedFile) ReadAt(p []byte, offset int64) (int, error) {
	f.Lock()
	f.offsets, f.bytes = append(f.offsets, offset), f.bytes+len(p)
	f.Unlock()
	return f.Reader.ReadAt(p, offset)
}

func TestLookupReadsLittle(t *testing.T) {
	archive := compress(t, corpus.Sample(t), Options{Level: 1, Window: 8 << 10})
	entries := collect(t, open(t, archive).Entries())
	file := &watchedFile{Reader: bytes.NewReader(archive)}
	a, err := OpenArchive(file, file.Size(), nil)
	if err != nil {
		t.Fatal(err)
	}
	framing := 0
	for _, h := range a.segments {
		framing += int(h.Body - h.Start)
	}
	if file.bytes > framing+16 {
		t.Errorf("opening reads %d bytes; the headers have %d", file.bytes, framing)
	}
	if m := collect(t, a.Lookup(entries[len(entries)/2].ID)); len(m[0].Records) != 1 {
		t.Fatalf("%d records found", len(m[0].Records))
	}
	blocks := 0
	for _, h := range a.segments {
		if slices.Contains(file.offsets, h.Blocks[0].Offset) {
			blocks++
		}
	}
	if blocks > 2 {
		t.Errorf("a lookup reads %d of %d blocks", blocks, len(a.segments))
	}
}

func TestRegionsMatchSamtools(t *testing.T) {
	if _, err := exec.LookPath("samtools"); err != nil {
		t.Skip("samtools is not installed")
	}
	rng := rand.New(rand.NewPCG(2, 2))
	input := appendRecord(nil, "a first", protein(rng, 1500), 70)
	input = appendRecord(input, "b:1", []byte("ac-.D*EFGH"), 4)
	path := filepath.Join(t.TempDir(), "in.fa")
	if err := os.WriteFile(path, input, 0o600); err != nil {
		t.Fatal(err)
	}
	a := open(t, compress(t, input, Options{Window: minWindow}))
	for _, key := range strings.Fields(`a:10-50 a:10 a:10- a:-5 a:1-60 a:1-61 a:1-120 a:7-7 a:1,000-1,100 a:1490-9999 a:1500
		a:1501 a:2000-3000 a:0 a:0-5 a:3-0 a: a:- a:+3-5 a:1e3 a:1.2k-1.3K a:1.5-3 b:1:2-6 {b:1}:2-3 {a} a:5-3 a:x a:3-x a:--3 c:1-2`) {
		want, err := exec.Command("samtools", "faidx", path, key).Output()
		if err != nil {
			want = nil
		}
		if got := texts(collect(t, a.Lookup(key))[0].Records); !bytes.Equal(got, want) {
			t.Errorf("%s gives\n%swant\n%s", key, got, want)
		}
	}
}
