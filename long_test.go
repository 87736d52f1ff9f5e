package protzip_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
)

func TestLongFindsRelativesAcrossWindows(t *testing.T) {
	t.Parallel()
	input, records := Scattered(100, 10)
	o := LongOptions(t)
	archive, info := RoundTrip(t, input, o)
	whole, windowed := Compress(t, input, protzip.Options{}), Compress(t, input, protzip.Options{Window: o.Window})
	if len(archive) > len(whole)*3/2 || len(archive) > len(windowed)*2/5 {
		t.Errorf("%d bytes; %d in one window, and %d without Long", len(archive), len(whole), len(windowed))
	}
	if info.Records != int64(len(records)) || info.Size != int64(len(input)) || !slices.Equal(info.Formats, []string{"fasta"}) {
		t.Errorf("%+v", info)
	}
	CheckRecords(t, Open(t, archive), records)
	CheckAnyOrder(t, archive, records)
	o.Threads, o.Verify = 5, true
	if !bytes.Equal(Compress(t, input, o), archive) {
		t.Error("the threads change the archive")
	}
	twice := slices.Concat(archive, archive)
	CheckDecodes(t, twice, slices.Concat(input, input))
	CheckRecords(t, Open(t, twice), slices.Concat(records, records))
}

func TestLongPassesOtherInputThrough(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(15, 15))
	huge := AppendRecord(nil, "huge", Protein(rng, 40_000), 60)
	comments := []byte(">a\n" + strings.Repeat("; "+strings.Repeat("note ", 40)+"\n", 60) + "MKV\n")
	for name, input := range map[string][]byte{
		"empty": nil, "bytes": RandomBytes(3000), "family": Family(rng, 1, 9, 2).Text, "no final newline": []byte("title\n>a\nMK\n>b\nMV"),
		"longer than a group": slices.Concat(SampleRecords(t, 3), huge, SampleRecords(t, 3)), "comments": comments, "one record many times": bytes.Repeat(SampleRecords(t, 1), 200),
	} {
		if _, info := RoundTrip(t, input, LongOptions(t)); info.Size != int64(len(input)) {
			t.Errorf("%s: %+v", name, info)
		}
	}
}

// The bundles ahead of the first pooled record are visited before the groups, which precede them.
func TestLongListsRecordsThatFollowAlignments(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(16, 16))
	families, proteins := RandomMember(rng, "a", Families, 12), RandomMember(rng, "b", Proteins, 30)
	o := protzip.Options{Level: 1, Long: true, Window: MinWindow, TempDir: t.TempDir()}
	archive, _ := RoundTrip(t, slices.Concat(families.Text, proteins.Text, families.Text), o)
	CheckRecords(t, Open(t, archive), slices.Concat(families.Records, proteins.Records, families.Records))
}

func TestLongReportsItsFolder(t *testing.T) {
	t.Parallel()
	input, _ := Scattered(10, 3)
	archive := Compress(t, input, LongOptions(t))
	absent := filepath.Join(t.TempDir(), "absent")
	w, writeErr := protzip.NewWriter(io.Discard, &protzip.Options{Long: true, TempDir: absent})
	if w != nil {
		t.Error("a Writer comes with the error")
	}
	_, readErr := Decompress(archive, &protzip.ReaderOptions{TempDir: absent})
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
	// Not parallel: it counts open files.
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // a collection would close what has leaked
	input, _ := Scattered(30, 6)
	o := LongOptions(t)
	o.Level, o.Verify = 1, true
	archive := Compress(t, input, o)
	reading := &protzip.ReaderOptions{TempDir: o.TempDir}
	uses := map[string]func(dst io.Writer){
		"Close": func(dst io.Writer) {
			w, _ := protzip.NewWriter(dst, &o)
			w.Write(input)
			w.Close()
		},
		"Abort": func(dst io.Writer) {
			w, _ := protzip.NewWriter(io.Discard, &o)
			w.Write(input)
			dst.Write(nil)
			w.Abort()
		},
		"Reader": func(dst io.Writer) {
			r, _ := protzip.NewReader(bytes.NewReader(slices.Concat(archive, archive)), reading)
			r.WriteTo(dst)
		},
		"Salvage": func(dst io.Writer) { protzip.Salvage(dst, bytes.NewReader(archive), reading) },
		"Records": func(dst io.Writer) {
			a, _ := protzip.OpenArchive(bytes.NewReader(archive), int64(len(archive)), reading)
			for record := range a.Records() {
				if _, err := dst.Write(record.Text); err != nil {
					break
				}
			}
		},
		"stages": func(dst io.Writer) {
			cluster{input, o, 2, 2}.run("sketch", "group", "deal", "code")
			protzip.LongStage("join", 1, 1, dst, nil, &o)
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
