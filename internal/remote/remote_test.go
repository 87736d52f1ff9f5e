package remote

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"testing"
	"testing/iotest"
)

func TestFileIsAReaderAt(t *testing.T) {
	for _, size := range []int{0, 1, pageSize - 1, pageSize, pageSize + 1, 3 * pageSize} {
		data := noise(size)
		f := newSite(t, serving(data)).open(t, nil)
		if err := iotest.TestReader(io.NewSectionReader(f, 0, f.Size()), data); err != nil {
			t.Errorf("%d bytes at random: %v", size, err)
		}
		if err := iotest.TestReader(f.Stream(), data); err != nil {
			t.Errorf("%d bytes as a stream: %v", size, err)
		}
		n, err := f.ReadAt(make([]byte, size+1), 0)
		if n != size || err != io.EOF {
			t.Errorf("past the end of %d bytes: got %d and %v", size, n, err)
		}
		_, err = f.ReadAt(make([]byte, 1), -1)
		checkError(t, err, "negative")
	}
}

func TestNeighboursShareARequest(t *testing.T) {
	data := noise(20 * pageSize)
	s := newSite(t, serving(data))
	f := s.open(t, nil)
	checkRead(t, f, data, 0, 100)
	checkRead(t, f, data, 10*pageSize+500, 9)
	checkRead(t, f, data, 10*pageSize+100, 2000)
	checkRead(t, f, data, 8*pageSize, 5*pageSize) // around a page that is there
	checkRead(t, f, data, 9*pageSize, 2*pageSize)
	pages := func(first, end int) string { return fmt.Sprintf("bytes=%d-%d", first*pageSize, end*pageSize-1) }
	want := []string{pages(0, 1), pages(10, 11), pages(8, 13)}
	if !slices.Equal(s.asked(), want) {
		t.Errorf("asked for %q, want %q", s.asked(), want)
	}
}

func TestSequentialReadersGetAhead(t *testing.T) {
	const half = 3 * longestFetch * pageSize
	data := noise(2 * half)
	s := newSite(t, serving(data))
	f := s.open(t, nil)
	for offset := 0; offset < half; offset += 4096 {
		checkRead(t, f, data, offset, 4096)
		checkRead(t, f, data, half+offset, 4096)
	}
	s.checkRequests(t, 2*(7+3)) // for each reader, 1 to 64 pages, and then the longest fetches
	if len(f.cache.pages) != mostPages || f.cache.byUse.Len() != mostPages {
		t.Errorf("%d pages are kept, and %d are in order", len(f.cache.pages), f.cache.byUse.Len())
	}
}

func TestLargeReadsTakeOneRequest(t *testing.T) {
	data := noise(2 * longestFetch * pageSize)
	s := newSite(t, serving(data))
	f := s.open(t, nil)
	checkRead(t, f, data, 7, len(data)-9)
	got, err := io.ReadAll(f.Stream())
	if err != nil || !bytes.Equal(got, data) {
		t.Errorf("streamed %d bytes, and error %v", len(got), err)
	}
	s.checkRequests(t, 3)
}

func TestConcurrentReadersShareARequest(t *testing.T) {
	data := noise(9 * pageSize)
	s := newSite(t, serving(data))
	f := s.open(t, nil)
	var readers sync.WaitGroup
	for i := range 20 {
		readers.Go(func() { checkRead(t, f, data, 5*pageSize+i, 100) })
	}
	readers.Wait()
	s.checkRequests(t, 2)
}

func TestConcurrentReadsAtRandom(t *testing.T) {
	const longest = 20 * pageSize
	data := noise(2 * mostPages * pageSize)
	f := newSite(t, serving(data)).open(t, nil)
	var readers sync.WaitGroup
	for seed := range uint64(8) {
		readers.Go(func() {
			rng := rand.New(rand.NewPCG(seed, 0))
			for range 50 {
				checkRead(t, f, data, rng.IntN(len(data)-longest), rng.IntN(longest))
			}
		})
	}
	readers.Wait()
}

func TestLargestSizeDoesNotOverflow(t *testing.T) {
	zeros := func(w http.ResponseWriter, r *http.Request) {
		first, last := askedRange(r)
		stated := fmt.Sprintf("bytes %d-%d/%d", first, last, math.MaxInt)
		answering(http.StatusPartialContent, make([]byte, last-first+1), "Content-Range", stated)(w, r)
	}
	f := newSite(t, zeros).open(t, nil)
	n, err := f.ReadAt(make([]byte, 9), math.MaxInt-5)
	if n != 5 || err != io.EOF {
		t.Errorf("got %d bytes and %v", n, err)
	}
}

func TestSmallFileNeedsNoRanges(t *testing.T) {
	for _, size := range []int{0, 100, pageSize} {
		data := noise(size)
		for _, headers := range [][]string{nil, {"Content-Length", strconv.Itoa(size)}} {
			f := newSite(t, answering(http.StatusOK, data, headers...)).open(t, nil)
			got, err := io.ReadAll(io.MultiReader(io.NewSectionReader(f, 0, f.Size()), f.Stream()))
			if err != nil || !bytes.Equal(got, slices.Concat(data, data)) {
				t.Errorf("%d bytes with %q: got %d from two readings, and error %v", size, headers, len(got), err)
			}
		}
	}
}

func TestServerMayShortenARange(t *testing.T) {
	data := noise(3 * pageSize)
	capped := func(w http.ResponseWriter, r *http.Request) {
		first, last := askedRange(r)
		r.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", first, min(last, first+999)))
		serving(data)(w, r)
	}
	checkRead(t, newSite(t, capped).open(t, nil), data, 0, len(data))
}

func TestSafeName(t *testing.T) {
	for url, want := range map[string]string{
		"a.ptz?x":                               "a.ptz?x",
		"http:/a.ptz":                           "http:/a.ptz",
		"HTTPS://example.org:8443/a.ptz":        "HTTPS://example.org:8443/a.ptz",
		"https://example.org/@me/a.ptz#s3cret":  "https://example.org/@me/a.ptz",
		"https://example.org/a.ptz?me@s3cret":   "https://example.org/a.ptz",
		"https://s3cret@example.org?s3cret":     "https://example.org",
		"https://me:s3@cret@example.org/%zz?s3": "https://example.org/%zz",
		"http://me:s3cret@[::1]:80/a.ptz":       "http://[::1]:80/a.ptz",
		"https://me:s3/cret@example.org/a.ptz":  "https://...",
		"https://me:3?cret@example.org/a.ptz":   "https://...",
		"https://me:s@3#cret@example.org/a.ptz": "https://...",
		"https://me:s3cret":                     "https://...",
		"https://me:s3cret]":                    "https://...",
	} {
		if got := SafeName(url); got != want {
			t.Errorf("SafeName(%q) = %q, want %q", url, got, want)
		}
	}
}
