package protzip

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/container"
)

// scattered returns records of so many families, with each family's far apart.
func scattered(families, members int) (text []byte, records []Record) {
	rng := rand.New(rand.NewPCG(13, 13))
	roots := make([][]byte, families)
	for i := range families * members {
		family := i % families
		if i < families {
			roots[i] = protein(rng, 150+rng.IntN(100))
		} else {
			family = rng.IntN(families)
		}
		sequence := bytes.Clone(roots[family])
		sequence[rng.IntN(len(sequence))] = 'W'
		id := fmt.Sprintf("sp|Q%05d|X", 7*i)
		records = append(records, Record{Entry{ID: id, Length: int64(len(sequence))}, appendRecord(nil, id, sequence, 60)})
	}
	return texts(records), records
}

func longOptions(t testing.TB) Options {
	return Options{Long: true, Window: 16 << 10, TempDir: t.TempDir()}
}

func TestLongFindsRelativesAcrossWindows(t *testing.T) {
	input, records := scattered(100, 10)
	o := longOptions(t)
	archive, info := roundTrip(t, input, o)
	whole, windowed := compress(t, input, Options{}), compress(t, input, Options{Window: o.Window})
	if len(archive) > len(whole)*3/2 || len(archive) > len(windowed)*2/5 {
		t.Errorf("%d bytes; %d in one window, and %d without Long", len(archive), len(whole), len(windowed))
	}
	if info.Records != int64(len(records)) || info.Size != int64(len(input)) || !slices.Equal(info.Formats, []string{"fasta"}) {
		t.Errorf("%+v", info)
	}
	checkRecords(t, open(t, archive), records)
	checkAnyOrder(t, archive, records)
	if o.Threads, o.Verify = 5, true; !bytes.Equal(compress(t, input, o), archive) {
		t.Error("the threads change the archive")
	}
	twice := slices.Concat(archive, archive)
	checkDecodes(t, twice, slices.Concat(input, input))
	checkRecords(t, open(t, twice), slices.Concat(records, records))
}

// More records than one section of places holds, with accessions in runs and out of them.
func TestLongWithManyRecords(t *testing.T) {
	if testing.Short() {
		t.Skip("it codes 70,000 records")
	}
	rng := rand.New(rand.NewPCG(14, 14))
	var input []byte
	for i := range 70_000 {
		input = fmt.Appendf(input, ">AB%d.1\n%s\n", i+i/30_000*i, protein(rand.New(rand.NewPCG(rng.Uint64N(500), 0)), 14))
	}
	input = append(input, ">AB5.2\nMKV\n"...)
	archive, _ := roundTrip(t, input, Options{Level: 1, Long: true, Window: 256 << 10, TempDir: t.TempDir()})
	units, a := splitRecords(input), open(t, archive)
	for key, want := range map[string][]byte{"AB5": slices.Concat(units[5], units[70_000]), "AB29999.1": units[29_999], "AB209997": units[69_999]} {
		if got := texts(collect(t, a.Lookup(key))[0].Records); !bytes.Equal(got, want) {
			t.Errorf("%s gives %q", key, got)
		}
	}
	// Without the first places, their records come out of order and the rest in order.
	archive[a.pools[0].places[0].Offset]++
	got, losses := salvage(t, archive)
	if len(losses) != 1 || !sameRecords(got, input) || !bytes.HasSuffix(got, bytes.Join(units[1<<16:], nil)) {
		t.Errorf("losses: %v", losses)
	}
}

func sameRecords(a, b []byte) bool {
	sorted := func(text []byte) [][]byte { return slices.SortedFunc(slices.Values(splitRecords(text)), bytes.Compare) }
	return slices.EqualFunc(sorted(a), sorted(b), bytes.Equal)
}

func TestLongPassesOtherInputThrough(t *testing.T) {
	rng := rand.New(rand.NewPCG(15, 15))
	huge := appendRecord(nil, "huge", protein(rng, 40_000), 60)
	comments := []byte(">a\n" + strings.Repeat("; "+strings.Repeat("note ", 40)+"\n", 60) + "MKV\n")
	for name, input := range map[string][]byte{
		"empty": nil, "bytes": randomBytes(3000), "family": appendFamily(nil, rng, 1, 9, 2), "no final newline": []byte("title\n>a\nMK\n>b\nMV"),
		"longer than a group": slices.Concat(sampleRecords(t, 3), huge, sampleRecords(t, 3)), "comments": comments, "one record many times": bytes.Repeat(sampleRecords(t, 1), 200),
	} {
		if _, info := roundTrip(t, input, longOptions(t)); info.Size != int64(len(input)) {
			t.Errorf("%s: %+v", name, info)
		}
	}
}

// The bundles ahead of the first pooled record are visited before the groups, which precede them.
func TestLongListsRecordsThatFollowAlignments(t *testing.T) {
	rng := rand.New(rand.NewPCG(16, 16))
	families, proteins := randomMember(rng, "a", 4, 12), randomMember(rng, "b", 0, 30)
	o := Options{Level: 1, Long: true, Window: minWindow, TempDir: t.TempDir()}
	archive, _ := roundTrip(t, slices.Concat(families.text, proteins.text, families.text), o)
	checkRecords(t, open(t, archive), slices.Concat(families.records, proteins.records, families.records))
}

func TestLongLookupReadsOnePageAndOneBlock(t *testing.T) {
	input, records := scattered(100, 10)
	archive := compress(t, input, longOptions(t))
	reads := 0
	for _, r := range records[:40] {
		file := &watchedFile{Reader: bytes.NewReader(archive)}
		a, _ := OpenArchive(file, file.Size(), nil)
		file.offsets = nil
		if m := collect(t, a.Lookup(r.ID))[0]; len(m.Records) != 1 {
			t.Fatalf("%s: %d records", r.ID, len(m.Records))
		}
		reads += len(file.offsets)
	}
	if reads > 40*2+8 {
		t.Errorf("40 lookups make %d reads", reads)
	}
}

func TestMisplacedGroups(t *testing.T) {
	input, _ := scattered(40, 8)
	split := func(input []byte) (parts [][]byte, group int) {
		archive := compress(t, input, longOptions(t))
		for i, h := range headers(t, archive) {
			if parts = append(parts, archive[h.Start:h.End]); h.Find(container.Group) != nil {
				group = i - 1
			}
		}
		return parts, group
	}
	s, g := split(input)
	other, _ := split(bytes.ReplaceAll(input, []byte("W"), []byte("Y")))
	for name, c := range map[string]struct {
		parts [][]byte
		whole bool
	}{
		"missing":    {slices.Delete(slices.Clone(s), g, g+1), false},
		"repeated":   {slices.Insert(slices.Clone(s), g, s[g]), true},
		"foreign":    {slices.Replace(slices.Clone(s), g, g+1, other[g]), false},
		"spine lost": {s[:len(s)-2], true},
	} {
		damaged := slices.Concat(c.parts...)
		checkRefused(t, damaged, input, len(damaged))
		if _, err := OpenArchive(bytes.NewReader(damaged), int64(len(damaged)), nil); !isDamage(err) {
			t.Errorf("%s: OpenArchive: %v", name, err)
		}
		if got, losses := salvage(t, damaged); len(losses) == 0 || len(got) < len(input)/2 || c.whole != bytes.Equal(got, input) {
			t.Errorf("%s: salvaged %d of %d bytes: %v", name, len(got), len(input), losses)
		}
	}
}

func TestLongReportsItsFolder(t *testing.T) {
	input, _ := scattered(10, 3)
	archive := compress(t, input, longOptions(t))
	absent := filepath.Join(t.TempDir(), "absent")
	w, writeErr := NewWriter(io.Discard, &Options{Long: true, TempDir: absent})
	if w != nil {
		t.Error("a Writer comes with the error")
	}
	_, readErr := decompress(archive, &ReaderOptions{TempDir: absent})
	for _, err := range []error{writeErr, readErr} {
		if !errors.Is(err, os.ErrNotExist) || !strings.Contains(err.Error(), absent) {
			t.Error(err)
		}
	}
}

// openIn counts the process's open files in a folder. Temporary files have no names, so a
// look at the folder would not show them.
func openIn(t *testing.T, dir string) (n int) {
	t.Helper()
	const descriptors = "/proc/self/fd"
	entries, err := os.ReadDir(descriptors)
	if err != nil {
		t.Skip("this system does not list a process's open files")
	}
	for _, e := range entries {
		if target, _ := os.Readlink(filepath.Join(descriptors, e.Name())); strings.HasPrefix(target, dir) {
			n++
		}
	}
	return n
}

// A watcher is a destination that notes whether any file in a folder is open when it is written to.
type watcher struct {
	t       *testing.T
	dir     string
	err     error // what Write returns
	sawOpen bool
}

func (w *watcher) Write(p []byte) (int, error) {
	w.sawOpen = w.sawOpen || openIn(w.t, w.dir) > 0
	return len(p), w.err
}

func TestTemporaryFilesAreClosed(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // a collection would close what has leaked
	input, _ := scattered(30, 6)
	o := longOptions(t)
	o.Level, o.Verify = 1, true
	archive, reading := compress(t, input, o), &ReaderOptions{TempDir: o.TempDir}
	uses := map[string]func(dst io.Writer){
		"Close": func(dst io.Writer) {
			w, _ := NewWriter(dst, &o)
			w.Write(input)
			w.Close()
		},
		"Abort": func(dst io.Writer) {
			w, _ := NewWriter(io.Discard, &o)
			w.Write(input)
			dst.Write(nil)
			w.Abort()
		},
		"Reader": func(dst io.Writer) {
			r, _ := NewReader(bytes.NewReader(slices.Concat(archive, archive)), reading)
			r.WriteTo(dst)
		},
		"Salvage": func(dst io.Writer) { Salvage(dst, bytes.NewReader(archive), reading) },
		"Records": func(dst io.Writer) {
			a, _ := OpenArchive(bytes.NewReader(archive), int64(len(archive)), reading)
			for record := range a.Records() {
				if _, err := dst.Write(record.Text); err != nil {
					break
				}
			}
		},
		"stages": func(dst io.Writer) {
			cluster{input, o, 2, 2}.run("sketch", "group", "deal", "code")
			LongStage("join", 1, 1, dst, nil, &o)
		},
	}
	for name, use := range uses {
		for _, failure := range []error{nil, errors.New("the disk is full")} {
			dst := &watcher{t: t, dir: o.TempDir, err: failure}
			use(dst)
			if left := openIn(t, o.TempDir); left > 0 || !dst.sawOpen {
				t.Fatalf("%s, with the error %v: %d files stay open; some were seen open: %v", name, failure, left, dst.sawOpen)
			}
		}
	}
}
