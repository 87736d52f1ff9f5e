package view_test

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/view"
	. "github.com/protzip/protzip/internal/archivetest"
)

// database is long enough for decoding ahead, and for several chunks.
var database = sync.OnceValue(func() []byte {
	text, _ := Scattered(2000, 8)
	return text
})

// A countedFile counts the bytes that are read from it.
type countedFile struct {
	*bytes.Reader
	bytes atomic.Int64
}

func (f *countedFile) ReadAt(p []byte, offset int64) (int, error) {
	f.bytes.Add(int64(len(p)))
	return f.Reader.ReadAt(p, offset)
}

func open(t *testing.T, stored []byte, limits archive.Limits, o view.Options) (*view.Text, *countedFile) {
	t.Helper()
	limits, _ = archive.NewLimits(2, limits.Memory, limits.TempDir)
	file := &countedFile{Reader: bytes.NewReader(stored)}
	text, err := view.NewLibrary(limits).Open(file, file.Size(), o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(text.Close)
	return text, file
}

// readAll reads as a program does, a little at a time.
func readAll(text *view.Text) ([]byte, error) {
	var all bytes.Buffer
	_, err := io.CopyBuffer(struct{ io.Writer }{&all}, io.NewSectionReader(text, 0, text.Size()), make([]byte, 100_000))
	return all.Bytes(), err
}

func TestReadersGetTheTextAndShareTheWork(t *testing.T) {
	t.Parallel()
	input := database()
	for name, o := range map[string]protzip.Options{
		"windows": {Level: 1, Window: 300 << 10},
		"long":    {Level: 1, Window: 300 << 10, Long: true, TempDir: t.TempDir()},
	} {
		stored := Compress(t, input, o)
		text, file := open(t, stored, archive.Limits{TempDir: t.TempDir()}, view.Options{})
		var readers sync.WaitGroup
		for range 3 {
			readers.Go(func() {
				if got, err := readAll(text); err != nil || !bytes.Equal(got, input) {
					t.Errorf("%s: read %d of %d bytes; error: %v", name, len(got), len(input), err)
				}
			})
		}
		rng := rand.New(rand.NewPCG(1, 1))
		for range 200 {
			offset, got := rng.IntN(len(input)), make([]byte, rng.IntN(5000))
			n, err := text.ReadAt(got, int64(offset))
			if !bytes.HasPrefix(input[offset:], got[:n]) || n != min(len(got), len(input)-offset) || (err != nil) != (n < len(got)) {
				t.Fatalf("%s: %d bytes at %d: got %d; error: %v", name, len(got), offset, n, err)
			}
		}
		readers.Wait()
		// With a pool, the blocks are read again for the temporary file, and may be for the reads beside that.
		most := map[string]int{"windows": 11, "long": 32}[name] * len(stored) / 10
		if read := file.bytes.Load(); read > int64(most) {
			t.Errorf("%s: %d bytes are read of %d", name, read, len(stored))
		}
	}
}

func TestOnlyAReaderThatGoesOnIsDecodedAhead(t *testing.T) {
	t.Parallel()
	stored := Compress(t, database(), protzip.Options{Level: 1, Window: 64 << 10})
	readFor := func(size int) int64 {
		text, file := open(t, stored, archive.Limits{}, view.Options{})
		for offset := 0; offset < size; offset += 32 << 10 {
			if _, err := text.ReadAt(make([]byte, 32<<10), int64(offset)); err != nil {
				t.Fatal(err)
			}
		}
		text.Close()
		return file.bytes.Load() * int64(len(database())) / int64(len(stored)) // as text
	}
	if read := readFor(128 << 10); read > 400<<10 {
		t.Errorf("a short read decodes about %d bytes", read)
	}
	if read := readFor(320 << 10); read < 1<<20 {
		t.Errorf("a longer one decodes about %d bytes", read)
	}
}

func TestAnyOrderShowsEveryRecordWithoutATemporaryFile(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(2, 2))
	proteins, _ := Scattered(100, 6)
	huge := AppendRecord(nil, "huge", Protein(rng, 50_000), 60)
	rows := []byte(strings.Repeat(">row\nMKV-LAAGIV--GLLLAQ\n", 300))
	plain := Compress(t, []byte("a title\n>last\nMKVLAAG"), protzip.Options{})
	input := slices.Concat(proteins, huge, rows, proteins[:len(proteins)-1])
	long := Compress(t, input, LongOptions(t))
	want := slices.Concat(input, []byte("\n>last\nMKVLAAG\n"), input, []byte("\n"))
	absent := archive.Limits{TempDir: filepath.Join(t.TempDir(), "absent")}
	text, _ := open(t, slices.Concat(long, plain, long), absent, view.Options{AnyOrder: true})
	got, err := readAll(text)
	if err != nil || !SameRecords(got, want) || bytes.Equal(got, want) {
		t.Errorf("read %d bytes, want %d in another order; error: %v", len(got), len(want), err)
	}
}

func TestTheExactViewOfAPoolSaysWhatItTakes(t *testing.T) {
	t.Parallel()
	stored := Compress(t, database(), protzip.Options{Level: 1, Window: 300 << 10, Long: true, TempDir: t.TempDir()})
	absent := archive.Limits{TempDir: filepath.Join(t.TempDir(), "absent")}
	var notes []string
	text, _ := open(t, stored, absent, view.Options{Note: func(note string) { notes = append(notes, note) }})
	if len(notes) != 1 || !strings.Contains(notes[0], "--any-order") {
		t.Errorf("the notes are %q", notes)
	}
	got, err := readAll(text)
	if !errors.Is(err, fs.ErrNotExist) || len(got) == 0 || !bytes.HasPrefix(database(), got) {
		t.Errorf("read %d bytes; error: %v", len(got), err)
	}

	// The failure does not outlast its cause.
	if err := os.Mkdir(absent.TempDir, 0o700); err != nil {
		t.Fatal(err)
	}
	time.Sleep(view.RetryAfter)
	if got, err = readAll(text); err != nil || !bytes.Equal(got, database()) {
		t.Errorf("once the folder exists, read %d bytes; error: %v", len(got), err)
	}
}

func TestReadersOfSeveralArchivesKeepTheirBlocks(t *testing.T) {
	t.Parallel()
	const readers, rounds = 4, 10
	input := database()[:len(database())/2]
	stored := Compress(t, input, protzip.Options{Level: 2})
	limits, _ := archive.NewLimits(2, 128*int64(len(input)), "")
	library := view.NewLibrary(limits)
	file := &countedFile{Reader: bytes.NewReader(stored)}
	var texts []*view.Text
	for range readers {
		text, err := library.Open(file, file.Size(), view.Options{})
		if err != nil {
			t.Fatal(err)
		}
		defer text.Close()
		texts = append(texts, text)
	}
	for range rounds {
		for _, text := range texts {
			if _, err := text.ReadAt(make([]byte, 100), 0); err != nil {
				t.Fatal(err)
			}
		}
	}
	if times := file.bytes.Load() / file.Size(); times > 2*readers {
		t.Errorf("%d readers read the archive %d times", readers, times)
	}
}

func TestATarIsAlwaysExact(t *testing.T) {
	t.Parallel()
	proteins, _ := Scattered(50, 4)
	tarred := TarOf(tar.FormatGNU, Member{Path: "a.fa", Text: proteins}, Member{Path: "b.fa", Text: proteins})
	text, _ := open(t, Compress(t, tarred, LongOptions(t)), archive.Limits{}, view.Options{AnyOrder: true})
	tree, err := text.Tree()
	if err != nil {
		t.Fatal(err)
	}
	if got, err := fs.ReadFile(tree, "b.fa"); err != nil || !bytes.Equal(got, proteins) {
		t.Errorf("read %d bytes of %d; error: %v", len(got), len(proteins), err)
	}
}

func TestDamageFailsOnlyTheReadsThatTouchIt(t *testing.T) {
	t.Parallel()
	const window = 64 << 10
	input := database()
	stored := Compress(t, input, protzip.Options{Level: 1, Window: window})
	headers := Headers(t, stored)
	text, _ := open(t, Flipped(stored, headers[24].Blocks[0].Offset), archive.Limits{}, view.Options{})
	got, err := readAll(text)
	if !archive.IsDamage(err) || !bytes.HasPrefix(input, got) || len(got) < 22*window {
		t.Errorf("read %d bytes; error: %v", len(got), err)
	}
	rest := make([]byte, len(input)-26*window)
	if _, err := text.ReadAt(rest, 26*window); err != nil || !bytes.HasSuffix(input, rest) {
		t.Errorf("past the damage: %v", err)
	}
}

func TestASegmentThatCannotBeKeptIsRefused(t *testing.T) {
	t.Parallel()
	stored := Golden(t, "sample-with-marks.fa.5.ptz")
	needs := func(open func(memory int64) error) (memory int64) {
		for memory = 1 << 20; errors.Is(open(memory), archive.ErrMemory); {
			memory += 16 << 10
		}
		return memory
	}
	lookups := needs(func(memory int64) error {
		_, err := protzip.OpenArchive(bytes.NewReader(stored), int64(len(stored)), &protzip.ReaderOptions{Memory: memory})
		return err
	})
	reading := needs(func(memory int64) error {
		_, err := view.NewLibrary(archive.Limits{Threads: 1, Memory: memory}).Open(bytes.NewReader(stored), int64(len(stored)), view.Options{})
		return err
	})
	if reading <= lookups {
		t.Errorf("reading needs %d bytes, and lookups %d", reading, lookups)
	}
}
