package main

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/corpus"
)

func serverOf(tb testing.TB, text []byte) *server {
	var packed bytes.Buffer
	w, err := protzip.NewWriter(&packed, nil)
	if err != nil {
		tb.Fatal(err)
	}
	w.Write(text)
	if err := w.Close(); err != nil {
		tb.Fatal(err)
	}
	archive, err := protzip.OpenArchive(bytes.NewReader(packed.Bytes()), int64(packed.Len()), nil)
	if err != nil {
		tb.Fatal(err)
	}
	stored := io.NewSectionReader(bytes.NewReader(packed.Bytes()), 0, int64(packed.Len()))
	return &server{archive: archive, stored: stored, members: members{archive: archive}}
}

// framesIn returns the whole frames that data begins with, and what ended them.
func framesIn(data []byte) (frames []frame, err error) {
	r := bufio.NewReader(bytes.NewReader(data))
	for {
		f, err := readFrame(r)
		if err != nil {
			return frames, err
		}
		frames = append(frames, f)
	}
}

func TestFrameCarriesAnyBytes(t *testing.T) {
	t.Parallel()
	want := []string{"", "\n", "a b\nend\n", "\x00\xff\r", strings.Repeat("x", 10000)}
	var fields [][]byte
	for _, field := range want {
		fields = append(fields, []byte(field))
	}
	var data bytes.Buffer
	w := bufio.NewWriter(&data)
	mustDo(t, writeFrame(w, "get", fields...))
	mustDo(t, w.Flush())
	got, err := framesIn(data.Bytes())
	same := len(got) == 1 && got[0].name == "get" && slices.Equal(got[0].fields, want)
	if err != io.EOF || !same {
		t.Errorf("read %.40q and %v", got, err)
	}
	for cut := 1; cut < data.Len(); cut += 1 + cut/50 {
		if _, err := framesIn(data.Bytes()[:cut]); !errors.Is(err, errFraming) {
			t.Fatalf("cut at %d: %v", cut, err)
		}
	}
}

func TestBadFraming(t *testing.T) {
	t.Parallel()
	for input, want := range map[string]string{
		"\n":                            "neither a name nor a length",
		"count\r\n":                     "neither a name nor a length",
		"get  1\na\n":                   "neither a name nor a length",
		strings.Repeat("a", 99):         "neither a name nor a length",
		"get P00350\n":                  "where the length of a field should",
		"get -1\n":                      "where the length of a field should",
		"get 1\nab\n":                   "no newline follows",
		"get 99999999999999999999999\n": "may have 64 MiB",
		"get 40000000 40000000\n":       "may have 64 MiB",
		"get" + strings.Repeat(" 0", maxRequestFields+1) + "\n": "may have 64 MiB",
	} {
		if _, err := framesIn([]byte(input)); !errors.Is(err, errFraming) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: %v, want %q", input, err, want)
		}
	}
}

func TestFrameLengthSizesNoAllocation(t *testing.T) {
	// Not parallel: it counts allocations.
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := framesIn([]byte("get 60000000\nshort"))
	runtime.ReadMemStats(&after)
	if taken := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, errFraming) || taken > 10<<20 {
		t.Errorf("took %d bytes, and returned %v", taken, err)
	}
}

// FuzzBatch checks that every request gets one well-framed answer, whatever came before it.
func FuzzBatch(f *testing.F) {
	for _, seed := range []string{
		"count\nwarnings\nrecords\nfiles\n", "get 1 5 0\na\nb:1-2\n\n", "at 1 2 1\n1\n-7\nx\n",
		"read 1\na\nread\n", "later 1\nx\n", "get 5\nab", "get x\n",
	} {
		f.Add([]byte(seed))
	}
	s := serverOf(f, []byte(">a one\nMKV\n>sp|b|c\nMST\nLA\n>a two\nMW"))
	f.Fuzz(func(t *testing.T, input []byte) {
		requests, ending := framesIn(input)
		var output bytes.Buffer
		want := len(requests)
		if err := s.serve(bufio.NewWriter(&output), bytes.NewReader(input)); (err == nil) != (ending == io.EOF) {
			t.Fatalf("the requests ended with %v, and the server with %v", ending, err)
		} else if err != nil {
			want++
		}
		frames, err := framesIn(output.Bytes())
		last := slices.DeleteFunc(frames, func(f frame) bool { return f.name != "end" && f.name != "error" })
		if err != io.EOF || len(last) != want {
			t.Fatalf("%d answers and %v, want %d", len(last), err, want)
		}
	})
}

func BenchmarkBatchKeptBlock(b *testing.B) {
	s := serverOf(b, corpus.Sample(b))
	s.out = bufio.NewWriter(io.Discard)
	var keys []string
	for entry, err := range s.archive.Entries() {
		if err != nil {
			b.Fatal(err)
		}
		keys = append(keys, entry.ID)
	}
	s.get(keys)
	for i := 0; b.Loop(); i++ {
		if err := s.get(keys[i%len(keys):][:1]); err != nil {
			b.Fatal(err)
		}
	}
}
