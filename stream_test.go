package protzip

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"slices"
	"testing"
	"testing/iotest"

	"go.uber.org/goleak"

	"github.com/protzip/protzip/internal/block/opaque"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/corpus"
	"github.com/protzip/protzip/internal/segment"
)

func TestSameBytesForAnyThreadsAndWrites(t *testing.T) {
	input := sampleRecords(t, 120/stride(3))
	for _, o := range []Options{{Level: 1, Window: 4 << 10}, {Level: 5, Window: int64(len(input) / 3)}, {Level: 5}, {Level: 9}, {Codec: "cad"}} {
		want, _ := roundTrip(t, input, o)
		for i, size := range []int{1, 4099, len(input)} {
			o.Threads, o.Verify = 1+3*i, i == 1
			var archive bytes.Buffer
			w, _ := NewWriter(&archive, &o)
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
	sample := corpus.Sample(t)
	for n := minWindow - 2; n < minWindow+70; n += stride(3) {
		if _, info := roundTrip(t, sample[:n], Options{Level: 1, Window: minWindow}); (info.Segments == 1) != (n <= minWindow) {
			t.Errorf("%d bytes make %d segments", n, info.Segments)
		}
	}
}

func TestLargeSegments(t *testing.T) {
	size, segments, blocks := 36_000, 3, 7
	if testing.Short() {
		size, segments, blocks = 18_000, 2, 4
	}
	archive, info := roundTrip(t, bytes.Repeat(randomBytes(1000), size), Options{Level: 1, Window: smallSegment + 1<<20})
	if info.Segments != segments || info.Blocks != blocks || len(archive) > 1<<20 {
		t.Errorf("%+v", info)
	}
}

func TestReaderContract(t *testing.T) {
	input := sampleRecords(t, 10)
	archive := compress(t, input, Options{Level: 1, Window: minWindow})
	r, err := NewReader(iotest.DataErrReader(iotest.OneByteReader(bytes.NewReader(archive))), nil)
	if err != nil {
		t.Fatal(err)
	}
	if err := iotest.TestReader(r, input); err != nil {
		t.Error(err)
	}
	r.Close()
	if _, err := r.Read(make([]byte, 1)); err != errClosed {
		t.Errorf("Read after Close: %v", err)
	}
}

func TestInfoAgrees(t *testing.T) {
	input := corpus.Sample(t)
	var archive bytes.Buffer
	w, _ := NewWriter(&archive, &Options{Level: 1, Window: 64 << 10})
	w.Write(input)
	w.Close()
	want := w.Info()
	inspected, _ := Inspect(bytes.NewReader(archive.Bytes()))
	r, _ := NewReader(bytes.NewReader(archive.Bytes()), nil)
	r.WriteTo(io.Discard)
	if !reflect.DeepEqual(inspected, want) || !reflect.DeepEqual(r.Info(), want) {
		t.Errorf("Writer %+v\nInspect %+v\nReader %+v", want, inspected, r.Info())
	}
	var sum int64
	for _, s := range want.Streams {
		sum += s.Bytes
	}
	if sum != int64(archive.Len()) || want.Compressed != sum || want.Size != int64(len(input)) || want.Records != int64(len(splitRecords(input))) {
		t.Errorf("%+v for %d bytes", want, archive.Len())
	}
}

func TestBadOptions(t *testing.T) {
	for _, o := range []Options{
		{Level: 10}, {Level: -1}, {Codec: "zip"}, {K: 256}, {TreeWindow: -1}, {TreeWindow: 5, TreeOverlap: 5}, {TreeOverlap: 30},
		{Window: minWindow - 1}, {Window: 1<<30 + 1}, {Threads: -1},
	} {
		if _, err := NewWriter(io.Discard, &o); err == nil {
			t.Errorf("%+v is accepted", o)
		}
	}
	for _, o := range []ReaderOptions{{Threads: -1}, {Memory: -1}} {
		if _, err := decompress(compress(t, nil, Options{}), &o); err == nil {
			t.Errorf("%+v is accepted", o)
		}
	}
}

var errDevice = errors.New("device failed")

// A fullDisk accepts so many bytes.
type fullDisk int

func (d *fullDisk) Write(p []byte) (int, error) {
	n := min(len(p), int(*d))
	if *d -= fullDisk(n); n < len(p) {
		return n, errDevice
	}
	return n, nil
}

func failingAfter(data []byte) io.Reader {
	return io.MultiReader(bytes.NewReader(data), iotest.ErrReader(errDevice))
}

func TestFailingDevices(t *testing.T) {
	input := sampleRecords(t, 40)
	o := Options{Level: 1, Window: 2 << 10, Threads: 3}
	archive := compress(t, input, o)
	check := func(what string, n int, err error) {
		t.Helper()
		if !errors.Is(err, errDevice) {
			t.Fatalf("%s after %d bytes: %v", what, n, err)
		}
		goleak.VerifyNone(t)
	}
	for _, n := range []int{0, 3, 20, len(archive) / 2, len(archive) - 1} {
		disk := fullDisk(n)
		w, _ := NewWriter(&disk, &o)
		w.Write(input)
		check("Writer's output", n, w.Close())

		w, _ = NewWriter(io.Discard, &o)
		_, err := w.ReadFrom(failingAfter(input[:n]))
		check("Writer's input", n, err)
		check("Close", n, w.Close())

		disk = fullDisk(n)
		r, _ := NewReader(bytes.NewReader(archive), nil)
		_, err = r.WriteTo(&disk)
		check("Reader's output", n, err)

		if r, err = NewReader(failingAfter(archive[:n]), nil); err == nil {
			_, err = r.WriteTo(io.Discard)
		}
		check("Reader's input", n, err)

		disk = fullDisk(n)
		_, err = Salvage(&disk, bytes.NewReader(archive), nil)
		check("Salvage's output", n, err)
		_, err = Salvage(io.Discard, failingAfter(archive[:n]), nil)
		check("Salvage's input", n, err)
		_, err = Inspect(failingAfter(archive[:n]))
		check("Inspect's input", n, err)
	}
}

func TestAbortLeavesNoArchive(t *testing.T) {
	var archive bytes.Buffer
	w, _ := NewWriter(&archive, &Options{Level: 1, Window: minWindow, Threads: 2})
	w.Write(sampleRecords(t, 30))
	w.Abort()
	goleak.VerifyNone(t)
	if w.Close() == nil {
		t.Error("Close succeeds after Abort")
	}
	if _, err := decompress(archive.Bytes(), nil); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("reading what was written: %v", err)
	}
}

func TestEarlyCloseOnStalledSource(t *testing.T) {
	archive := compress(t, corpus.Sample(t), Options{Level: 1, Window: 16 << 10})
	stalled, _ := io.Pipe()
	for reads, available := range map[int]int64{1: headers(t, archive)[0].End, 40 << 10: int64(len(archive))} {
		r, err := NewReader(io.MultiReader(bytes.NewReader(archive[:available]), stalled), &ReaderOptions{Threads: 2})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := io.ReadFull(r, make([]byte, reads)); err != nil {
			t.Fatal(err)
		}
		r.Close()
		goleak.VerifyNone(t)
	}
}

// forge returns a sealed archive of text in which edit has changed the encoding.
func forge(text string, edit func(e *segment.Encoded)) (*container.Packed, []byte) {
	e, _ := opaque.Encode([]byte(text), segment.Params{Level: 1, Threads: 1})
	edit(e)
	p := container.Pack([]byte(text), e, container.Summary{Format: e.Format, Last: true}, 1)
	var archive bytes.Buffer
	container.NewWriter(&archive).Write(p)
	return p, archive.Bytes()
}

func TestWrongTextNeverPasses(t *testing.T) {
	p, archive := forge("right", func(e *segment.Encoded) { e.Blocks[0].Streams[0].Data = []byte("wrong") })
	if got, err := decompress(archive, nil); !isDamage(err) || len(got) > 0 {
		t.Errorf("decoded %q; error: %v", got, err)
	}
	if verify([]*container.Packed{p}, []byte("right"), 1) == nil {
		t.Error("a wrong stream verifies")
	}
	p, _ = forge("right", func(*segment.Encoded) {})
	for input, ok := range map[string]bool{"right": true, "wrong": false, "righ": false, "rights": false} {
		if err := verify([]*container.Packed{p}, []byte(input), 1); (err == nil) != ok {
			t.Errorf("verifying against %q: %v", input, err)
		}
	}
}

func FuzzRoundTrip(f *testing.F) {
	for _, seed := range []string{
		"", ">a\nMKV\n>b|c\r\nmk-v", "title\n>a\n;c\nAC\x00>b\n", "MKVLA", "\xff\xfe>\x00",
		"# STOCKHOLM 1.0\n#=GF ID x\na AC-\n#=GR a SS HH.\nb A.D\n//\n", "2 3\na ACD\nb A-D\n", "CLUSTAL\n\na ACD\nb A-D\n  * *\n",
		"sequence,key\nSIINFEKL,1\n", "SIINFEKL\n\x00", `{"msa": ">\u00e9\/1\nSIINFEKL"}`,
	} {
		f.Add([]byte(seed), uint8(0), uint8(0))
		f.Add([]byte(seed), uint8(4), uint8(60))
	}
	f.Fuzz(func(t *testing.T, input []byte, mode, repeats uint8) {
		input = bytes.Repeat(input, 1+min(int(repeats), 4096/(1+len(input))))
		o := Options{Level: 1 + int(mode%9), Codec: []string{"", "cad", "pbwt", "tree"}[mode/9%4], Window: minWindow}
		archive, _ := roundTrip(t, input, o)
		a := open(t, archive)
		if a.checkRecords() != nil {
			return
		}
		for i, r := range collect(t, a.Records()) {
			if a.bundles[0].heading == nil && len(a.bundles) == 1 && !bytes.Contains(input, r.Text) {
				t.Fatalf("record %q is not in the input", r.Text)
			}
			if i < 3 && (r.ID != "" || !r.Family) && !bytes.Contains(texts(collect(t, a.Lookup(r.ID))[0].Records), r.Text) {
				t.Fatalf("%q does not find %q", r.ID, r.Text)
			}
		}
	})
}

func BenchmarkFastLevel(b *testing.B) {
	input := bytes.Repeat(corpus.Sample(b), 64)
	archive := compress(b, input, Options{Level: 1})
	b.Run("compress", func(b *testing.B) {
		b.SetBytes(int64(len(input)))
		for b.Loop() {
			compress(b, input, Options{Level: 1})
		}
	})
	b.Run("decompress", func(b *testing.B) {
		b.SetBytes(int64(len(input)))
		for b.Loop() {
			r, _ := NewReader(bytes.NewReader(archive), nil)
			r.WriteTo(io.Discard)
		}
	})
}
