// Package archivetest holds what the tests of the root package and of internal/archive share:
// made-up inputs, short ways to write and read archives, checks of the answers, and archives
// that no Writer would make. Those tests import it with a dot, and nothing else imports it.
package archivetest

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"iter"
	"testing"

	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/budget"
)

// MinWindow is the smallest window that a Writer takes.
const MinWindow = budget.MinWindow

// Main runs a package's tests with a fixed seed for rapid, and fails if they leave a goroutine behind.
func Main(m *testing.M) {
	// These are defaults: the command line is parsed later.
	flag.Set("rapid.seed", "1")
	flag.Set("rapid.checks", "50")
	flag.Set("rapid.nofailfile", "true")
	goleak.VerifyTestMain(m)
}

// Stride is how far an exhaustive loop steps: under -short it takes a sample.
func Stride(short int) int {
	if testing.Short() {
		return short
	}
	return 1
}

// LongOptions make a pool of several groups from a small input.
func LongOptions(t testing.TB) protzip.Options {
	return protzip.Options{Long: true, Window: 16 << 10, TempDir: t.TempDir()}
}

// Compress returns the archive of an input.
func Compress(t rapid.TB, input []byte, o protzip.Options) []byte {
	t.Helper()
	var archive bytes.Buffer
	w, err := protzip.NewWriter(&archive, &o)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := w.Write(input); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return archive.Bytes()
}

// Decompress returns what a Reader gives before it ends, and any error.
func Decompress(archive []byte, o *protzip.ReaderOptions) ([]byte, error) {
	r, err := protzip.NewReader(bytes.NewReader(archive), o)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return io.ReadAll(r)
}

// RoundTrip returns the archive of an input and its description, after checking that it decodes.
func RoundTrip(t rapid.TB, input []byte, o protzip.Options) ([]byte, protzip.Info) {
	t.Helper()
	archive := Compress(t, input, o)
	CheckDecodes(t, archive, input)
	info, err := protzip.Inspect(bytes.NewReader(archive))
	if err != nil {
		t.Fatal(err)
	}
	return archive, info
}

// EachSetting passes check the input's archive with and without an index and a pool.
func EachSetting(t *testing.T, input []byte, check func(t *testing.T, archive []byte)) {
	t.Helper()
	for _, o := range []protzip.Options{{}, {Window: MinWindow}, {Shard: true}, {Long: true}, {Long: true, Window: MinWindow}} {
		t.Run(fmt.Sprintf("window %d, shard %v, long %v", o.Window, o.Shard, o.Long), func(t *testing.T) {
			o.TempDir = t.TempDir()
			archive, _ := RoundTrip(t, input, o)
			check(t, archive)
		})
	}
}

// Open opens an archive that must be fit for that.
func Open(t rapid.TB, archive []byte) *protzip.Archive {
	t.Helper()
	a, err := protzip.OpenArchive(bytes.NewReader(archive), int64(len(archive)), nil)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// Salvage returns what can be salvaged of an archive, and what cannot.
func Salvage(t testing.TB, archive []byte) ([]byte, []protzip.Loss) {
	t.Helper()
	var out bytes.Buffer
	losses, err := protzip.Salvage(&out, bytes.NewReader(archive), nil)
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes(), losses
}

// ReadAnyOrder returns the sorted records that AnyOrder gives, and its warnings.
func ReadAnyOrder(t testing.TB, archive []byte, memory int64) (records, warnings []string) {
	t.Helper()
	r, err := protzip.NewReader(bytes.NewReader(archive), &protzip.ReaderOptions{AnyOrder: true, Memory: memory})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	text, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return sortedRecords(text), r.Warnings()
}

// Collect returns all that an iterator yields, which must be no error.
func Collect[T any](t rapid.TB, seq iter.Seq2[T, error]) (all []T) {
	t.Helper()
	for v, err := range seq {
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, v)
	}
	return all
}

// FirstError runs an iterator to its end or its error.
func FirstError[T any](seq iter.Seq2[T, error]) error {
	for _, err := range seq {
		if err != nil {
			return err
		}
	}
	return nil
}

// IsDamage reports whether a caller would take an error for damage.
func IsDamage(err error) bool {
	_, ok := errors.AsType[*protzip.CorruptError](err)
	return ok
}
