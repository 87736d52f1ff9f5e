package remote

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// secret is the password and the query string of every site's URL.
const secret = "s3cret"

// quick makes retries take no time.
var quick = &Options{Pause: time.Microsecond}

func noise(n int) []byte {
	data := make([]byte, n)
	rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

// A site is a server on the loopback address that notes the ranges that it is asked for.
type site struct {
	*httptest.Server
	mu     sync.Mutex
	ranges []string
}

// newSite answers each request with the next handler, and then with the last for good.
func newSite(t *testing.T, handlers ...http.HandlerFunc) *site {
	s := unstartedSite(t, handlers...)
	s.Start()
	return s
}

func unstartedSite(t *testing.T, handlers ...http.HandlerFunc) *site {
	s := new(site)
	s.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		handler := handlers[min(len(s.ranges), len(handlers)-1)]
		s.ranges = append(s.ranges, r.Header.Get("Range"))
		s.mu.Unlock()
		handler(w, r)
	}))
	s.Config.ErrorLog = log.New(io.Discard, "", 0)
	t.Cleanup(s.Close)
	return s
}

func (s *site) asked() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.ranges)
}

func (s *site) checkRequests(t *testing.T, want int) {
	t.Helper()
	if asked := s.asked(); len(asked) != want {
		t.Errorf("asked for %q, want %d requests", asked, want)
	}
}

func (s *site) secretURL() string {
	return strings.Replace(s.URL, "://", "://me:"+secret+"@", 1) + "/a.ptz?token=" + secret
}

func (s *site) open(t *testing.T, o *Options) *File {
	t.Helper()
	f, err := Open(s.secretURL(), o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { f.Close() })
	return f
}

// serving is an honest server, with headers given as name and value in turn.
func serving(data []byte, headers ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		setHeaders(w, headers)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
	}
}

// answering gives one answer, whatever is asked. It states a length only if the headers do.
func answering(status int, body []byte, headers ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		setHeaders(w, headers)
		w.WriteHeader(status)
		w.(http.Flusher).Flush()
		w.Write(body)
	}
}

func setHeaders(w http.ResponseWriter, headers []string) {
	for pair := range slices.Chunk(headers, 2) {
		w.Header().Set(pair[0], pair[1])
	}
}

// beginning promises the range that is asked for, sends so many of its bytes, and goes on with then.
func beginning(data []byte, length int, then http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		first, last := askedRange(r)
		w.Header().Set("Content-Range", fmt.Sprintf("bytes %d-%d/%d", first, last, len(data)))
		w.WriteHeader(http.StatusPartialContent)
		w.Write(data[first:min(first+length, last+1)])
		w.(http.Flusher).Flush()
		then(w, r)
	}
}

func askedRange(r *http.Request) (first, last int) {
	fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-%d", &first, &last)
	return first, last
}

func hangingUp(http.ResponseWriter, *http.Request)  { panic(http.ErrAbortHandler) }
func ending(http.ResponseWriter, *http.Request)     {}
func silent(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

func checkRead(t *testing.T, f *File, data []byte, offset, length int) {
	t.Helper()
	got := make([]byte, length)
	n, err := f.ReadAt(got, int64(offset))
	if err != nil || !bytes.Equal(got[:n], data[offset:offset+length]) {
		t.Errorf("%d bytes at %d: got %d, or wrong ones, and error %v", length, offset, n, err)
	}
}

// checkError wants an error that says something, keeps the secret, and is no end of a file.
func checkError(t *testing.T, err error, want string) {
	t.Helper()
	switch {
	case err == nil || !strings.Contains(err.Error(), want):
		t.Errorf("error %v, want %q", err, want)
	case strings.Contains(fmt.Sprintf("%v %#v", err, err), secret):
		t.Errorf("error %#v tells the secret", err)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		t.Errorf("error %v passes for the end of the file", err)
	}
}
