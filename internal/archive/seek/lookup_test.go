package seek_test

import (
	"bytes"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/corpus"
	"github.com/protzip/protzip/internal/format/fasta"
)

func TestDuplicatesAcrossBlocksComeInFileOrder(t *testing.T) {
	t.Parallel()
	var units [][]byte
	for i := range 14 {
		units = append(units, AppendRecord(nil, "same", []byte(AminoAcids[i:]), 60))
	}
	a := Open(t, Dealt(t, units[:7], units[7:]))
	var wg sync.WaitGroup
	for i, unit := range units {
		wg.Go(func() {
			for m, err := range a.Lookup("same") {
				if err != nil || !bytes.Equal(Texts(m.Records), bytes.Join(units, nil)) {
					t.Errorf("%v\n%s", err, Texts(m.Records))
				}
			}
			for m, err := range a.At(int64(i + 1)) {
				if err != nil || !bytes.Equal(Texts(m.Records), unit) {
					t.Errorf("record %d: %v\n%s", i+1, err, Texts(m.Records))
				}
			}
		})
	}
	wg.Wait()
	if got := Texts(Collect(t, a.Records())); !bytes.Equal(got, bytes.Join(units, nil)) {
		t.Errorf("Records:\n%s", got)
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
	f.offsets = append(f.offsets, offset)
	f.bytes += len(p)
	f.Unlock()
	return f.Reader.ReadAt(p, offset)
}

func TestLookupReadsLittle(t *testing.T) {
	t.Parallel()
	archive := Compress(t, corpus.Sample(t), protzip.Options{Level: 1, Window: 8 << 10})
	entries := Collect(t, Open(t, archive).Entries())
	file := &watchedFile{Reader: bytes.NewReader(archive)}
	a, err := protzip.OpenArchive(file, file.Size(), nil)
	if err != nil {
		t.Fatal(err)
	}
	headers := Headers(t, archive)
	if m := Collect(t, a.Lookup(entries[len(entries)/2].ID)); len(m[0].Records) != 1 {
		t.Fatalf("%d records found", len(m[0].Records))
	}
	blocks := 0
	for _, h := range headers {
		if slices.Contains(file.offsets, h.Blocks[0].Offset) {
			blocks++
		}
	}
	if blocks > 2 {
		t.Errorf("a lookup reads %d of %d blocks", blocks, len(headers))
	}
}

// Each lookup reads a page of the index and a block, and the header and a page of the directory for each.
func TestOpeningAndOneKeyTakeFewReads(t *testing.T) {
	t.Parallel()
	input, records := Scattered(300, 10)
	o := LongOptions(t)
	o.Level, o.Window = 1, 2<<10
	archive := Compress(t, input, o)
	if segments := len(Headers(t, archive)); segments < 600 {
		t.Fatalf("%d segments", segments)
	}
	padded := append(bytes.Clone(archive), make([]byte, 10<<10)...)
	for name, c := range map[string]struct {
		file          []byte
		opening, keys int
	}{
		"alone":             {archive, 4, 6},
		"padded":            {padded, 5, 6},
		"padded and joined": {slices.Concat(padded, archive), 9, 22}, // the two records must be put in order
	} {
		opening, keys := 0, 0
		for _, r := range records[:40] {
			file := &watchedFile{Reader: bytes.NewReader(c.file)}
			a, err := protzip.OpenArchive(file, file.Size(), nil)
			if err != nil {
				t.Fatal(err)
			}
			opening = len(file.offsets)
			if m := Collect(t, a.Lookup(r.ID))[0]; len(m.Records) != len(c.file)/len(archive) {
				t.Fatalf("%s: %s finds %d records", name, r.ID, len(m.Records))
			}
			keys += len(file.offsets) - opening
		}
		if opening > c.opening || keys > 40*c.keys {
			t.Errorf("%s: opening takes %d reads, and 40 keys take %d", name, opening, keys)
		}
	}
}

// An early archive's filters hold an ID's fields as they stand.
func TestLooseKeysPassOldFilters(t *testing.T) {
	t.Parallel()
	archive := Golden(t, "versions.fa.cut.ptz")
	a := Open(t, archive)
	if Headers(t, archive)[0].Filters.Length == 0 {
		t.Fatal("the archive has no filters")
	}
	records := Collect(t, a.Records())
	for _, r := range records {
		bare, _, _ := strings.Cut(r.ID, ".")
		for _, m := range Collect(t, a.Lookup(r.ID, bare)) {
			if !bytes.Equal(Texts(m.Records), r.Text) {
				t.Errorf("%s gives %q", m.Key, Texts(m.Records))
			}
		}
	}
}

// TestGoldenIndexesFindTheirKeys holds still the filters and the index, which decoding does not read.
func TestGoldenIndexesFindTheirKeys(t *testing.T) {
	t.Parallel()
	tested := 0
	for _, path := range GoldenArchives(t) {
		filtered := strings.Contains(path, "with-filters")
		if !filtered && !strings.Contains(path, "with-index") || testing.Short() && IsSlow(path) {
			continue
		}
		tested++
		archive := ReadFile(t, path)
		a := Open(t, archive)
		indexed := func(h *container.Header) bool {
			return h.Filters.Length > 0 && filtered || h.Find(container.IndexPage) != nil || h.Find(container.PoolIndexPage) != nil
		}
		if !slices.ContainsFunc(Headers(t, archive), indexed) {
			t.Errorf("%s has no filters or index", path)
		}
		var keys []string
		for _, e := range Collect(t, a.Records()) {
			if _, joined, ok := bytes.Cut(e.Text, []byte{1}); ok && !filtered {
				keys = append(keys, string(fasta.ID(joined)))
			}
			unversioned, _, _ := strings.Cut(e.AC, ".")
			keys = append(append(keys, e.ID, e.AC, unversioned), strings.Split(e.ID, "|")[1:]...)
		}
		keys = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(keys))), func(key string) bool { return key == "" })
		for _, m := range Collect(t, a.Lookup(keys...)) {
			if len(m.Records) == 0 {
				t.Fatalf("%s: the key %q finds nothing", path, m.Key)
			}
		}
	}
	if tested == 0 {
		t.Error("no golden archive is named for its filters")
	}
}
