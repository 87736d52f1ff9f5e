package protzip_test

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"runtime"
	"slices"
	"testing"
	"testing/iotest"

	"go.uber.org/goleak"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/corpus"
)

func TestSameBytesForAnyThreadsAndWrites(t *testing.T) {
	t.Parallel()
	input := SampleRecords(t, 120/Stride(3))
	for _, o := range []protzip.Options{{Level: 1, Window: 4 << 10}, {Level: 5, Window: int64(len(input) / 3)}, {Level: 5}, {Level: 9}, {Codec: "cad"}} {
		want, _ := RoundTrip(t, input, o)
		for i, size := range []int{1, 4099, len(input)} {
			o.Threads, o.Verify = 1+3*i, i == 1
			var archive bytes.Buffer
			w, _ := protzip.NewWriter(&archive, &o)
			half := len(input) / 2
			for piece := range slices.Chunk(input[:half], size) {
				w.Write(piece)
			}
			w.ReadFrom(iotest.DataErrReader(iotest.HalfReader(bytes.NewReader(input[half:]))))
			if err := w.Close(); err != nil || !bytes.Equal(archive.Bytes(), want) {
				t.Errorf("%+v, writes of %d: another archive; error: %v", o, size, err)
			}
		}
	}
}

func TestInputNearTheWindow(t *testing.T) {
	t.Parallel()
	sample := corpus.Sample(t)
	for n := MinWindow - 2; n < MinWindow+70; n += Stride(3) {
		if _, info := RoundTrip(t, sample[:n], protzip.Options{Level: 1, Window: MinWindow}); (info.Segments == 1) != (n <= MinWindow) {
			t.Errorf("%d bytes make %d segments", n, info.Segments)
		}
	}
}

func TestReaderContract(t *testing.T) {
	t.Parallel()
	input := SampleRecords(t, 10)
	archive := Compress(t, input, protzip.Options{Level: 1, Window: MinWindow})
	r, err := protzip.NewReader(iotest.DataErrReader(iotest.OneByteReader(bytes.NewReader(archive))), nil)
	if err != nil {
		t.Fatal(err)
	}
	if err := iotest.TestReader(r, input); err != nil {
		t.Error(err)
	}
	r.Close()
	if _, err := r.Read(make([]byte, 1)); err == nil || err.Error() != "protzip: use after Close" {
		t.Errorf("Read after Close: %v", err)
	}
}

func TestInfoAgrees(t *testing.T) {
	t.Parallel()
	input := corpus.Sample(t)
	var archive bytes.Buffer
	w, _ := protzip.NewWriter(&archive, &protzip.Options{Level: 1, Window: 64 << 10})
	w.Write(input)
	w.Close()
	want := w.Info()
	inspected, _ := protzip.Inspect(bytes.NewReader(archive.Bytes()))
	r, _ := protzip.NewReader(bytes.NewReader(archive.Bytes()), nil)
	r.WriteTo(io.Discard)
	if !reflect.DeepEqual(inspected, want) || !reflect.DeepEqual(r.Info(), want) {
		t.Errorf("Writer %+v\nInspect %+v\nReader %+v", want, inspected, r.Info())
	}
	var sum int64
	for _, s := range want.Streams {
		sum += s.Bytes
	}
	if sum != int64(archive.Len()) || want.Compressed != sum || want.Size != int64(len(input)) || want.Records != int64(len(SplitRecords(input))) {
		t.Errorf("%+v for %d bytes", want, archive.Len())
	}
}

func TestBadOptions(t *testing.T) {
	t.Parallel()
	for _, o := range []protzip.Options{
		{Level: 10}, {Level: -1}, {Codec: "zip"}, {K: 256}, {TreeWindow: -1}, {TreeWindow: 5, TreeOverlap: 5}, {TreeOverlap: 30},
		{Window: MinWindow - 1}, {Window: 1<<30 + 1}, {Threads: -1},
	} {
		if _, err := protzip.NewWriter(io.Discard, &o); err == nil {
			t.Errorf("%+v is accepted", o)
		}
	}
	for _, o := range []protzip.ReaderOptions{{Threads: -1}, {Memory: -1}} {
		if _, err := Decompress(Compress(t, nil, protzip.Options{}), &o); err == nil {
			t.Errorf("%+v is accepted", o)
		}
	}
}

var errDevice = errors.New("device failed")

// A fullDisk accepts so many bytes.
type fullDisk int

func (d *fullDisk) Write(p []byte) (int, error) {
	n := min(len(p), int(*d))
	*d -= fullDisk(n)
	if n < len(p) {
		return n, errDevice
	}
	return n, nil
}

func failingAfter(data []byte) io.Reader {
	return io.MultiReader(bytes.NewReader(data), iotest.ErrReader(errDevice))
}

func TestFailingDevices(t *testing.T) {
	// Not parallel: it counts goroutines.
	input := SampleRecords(t, 40)
	o := protzip.Options{Level: 1, Window: 2 << 10, Threads: 3}
	archive := Compress(t, input, o)
	check := func(what string, n int, err error) {
		t.Helper()
		if !errors.Is(err, errDevice) {
			t.Fatalf("%s after %d bytes: %v", what, n, err)
		}
		goleak.VerifyNone(t)
	}
	for _, n := range []int{0, 3, 20, len(archive) / 2, len(archive) - 1} {
		disk := fullDisk(n)
		w, _ := protzip.NewWriter(&disk, &o)
		w.Write(input)
		check("Writer's output", n, w.Close())

		w, _ = protzip.NewWriter(io.Discard, &o)
		_, err := w.ReadFrom(failingAfter(input[:n]))
		check("Writer's input", n, err)
		check("Close", n, w.Close())

		disk = fullDisk(n)
		r, _ := protzip.NewReader(bytes.NewReader(archive), nil)
		_, err = r.WriteTo(&disk)
		check("Reader's output", n, err)

		r, err = protzip.NewReader(failingAfter(archive[:n]), nil)
		if err == nil {
			_, err = r.WriteTo(io.Discard)
		}
		check("Reader's input", n, err)

		disk = fullDisk(n)
		_, err = protzip.Salvage(&disk, bytes.NewReader(archive), nil)
		check("Salvage's output", n, err)
		_, err = protzip.Salvage(io.Discard, failingAfter(archive[:n]), nil)
		check("Salvage's input", n, err)
		_, err = protzip.Inspect(failingAfter(archive[:n]))
		check("Inspect's input", n, err)
	}
}

func TestADroppedReaderIsFreed(t *testing.T) {
	// Not parallel: it counts goroutines.
	archive := Compress(t, bytes.Repeat(corpus.Sample(t), 15), protzip.Options{Level: 1, Long: true, TempDir: t.TempDir()})
	r, err := protzip.NewReader(bytes.NewReader(archive), nil)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := r.Read(make([]byte, 100)); err != nil {
		t.Fatal(err)
	}
	if goleak.Find() == nil {
		t.Fatal("the input is too short to leave a goroutine waiting")
	}
	runtime.KeepAlive(r)
	runtime.GC()
	goleak.VerifyNone(t)
}

func TestAbortLeavesNoArchive(t *testing.T) {
	// Not parallel: it counts goroutines.
	var archive bytes.Buffer
	w, _ := protzip.NewWriter(&archive, &protzip.Options{Level: 1, Window: MinWindow, Threads: 2})
	w.Write(SampleRecords(t, 30))
	w.Abort()
	goleak.VerifyNone(t)
	if w.Close() == nil {
		t.Error("Close succeeds after Abort")
	}
	if _, err := Decompress(archive.Bytes(), nil); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("reading what was written: %v", err)
	}
}
