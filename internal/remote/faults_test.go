package remote

import (
	"bytes"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

func TestOpenFails(t *testing.T) {
	page := noise(pageSize)
	partial := func(stated string, headers ...string) http.HandlerFunc {
		return answering(http.StatusPartialContent, page, append(headers, "Content-Range", stated)...)
	}
	redirect := func(to string) http.HandlerFunc { return answering(http.StatusFound, nil, "Location", to) }
	// This body never ends, so the test hangs if the client waits for all of it.
	endless := func(headers ...string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			answering(http.StatusOK, noise(9*pageSize), headers...)(w, r)
			silent(w, r)
		}
	}
	for name, c := range map[string]struct {
		handler  http.HandlerFunc
		want     string
		requests int
	}{
		"missing":           {http.NotFound, "404 Not Found", 1},
		"forbidden":         {answering(http.StatusForbidden, []byte(secret)), "403 Forbidden", 1},
		"down":              {answering(http.StatusBadGateway, nil), "502 Bad Gateway (tried 5 times)", mostAttempts},
		"hangs up":          {hangingUp, "connection ended", mostAttempts},
		"no ranges":         {endless("Content-Length", "999999999"), "ignores range requests", 1},
		"no ranges or size": {endless(), "ignores range requests", 1},
		"no size":           {partial("bytes 0-16383/*"), "size", 1},
		"no range":          {partial(""), "not the range", 1},
		"another range":     {partial("bytes 1-16384/99999"), "not the range", 1},
		"backwards":         {partial("bytes 0--2/99999"), "not the range", 1},
		"beyond the end":    {partial("bytes 0-16383/100"), "not the range", 1},
		"another length":    {partial("bytes 0-99/99999", "Content-Length", "16384"), "not the range", 1},
		"encoded":           {partial("bytes 0-16383/99999", "Content-Encoding", "gzip"), "compresses", 1},
		"loop":              {redirect("/b?" + secret), "too many", mostRedirects + 1},
		"to another scheme": {redirect("other:" + secret), "not http", 1},
		"to nonsense":       {redirect("/%zz?" + secret), "Location", mostAttempts},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, c.handler)
			_, err := Open(s.secretURL(), &Options{Pause: quick.Pause, Timeout: time.Hour})
			checkError(t, err, c.want)
			s.checkRequests(t, c.requests)
		})
	}
}

func TestInvalidURL(t *testing.T) {
	for _, url := range []string{"http://me:" + secret + "/@127.0.0.1/", "http://127.0.0.1/%zz?" + secret, "http://?" + secret, secret} {
		_, err := newFile(url, quick)
		checkError(t, err, "not a valid URL")
	}
}

func TestErrorsNameNoAddress(t *testing.T) {
	lookup := &net.OpError{Op: "dial", Err: &net.DNSError{Name: secret, Err: "no such host", IsNotFound: true}}
	err := explain(t.Context(), &url.Error{URL: secret, Err: &net.OpError{Op: "proxyconnect", Err: lookup}})
	if err != lastingError("reaching the proxy: looking up the server: no such host") {
		t.Errorf("got %#v", err)
	}
}

func TestChangeIsNoticed(t *testing.T) {
	const monday, tuesday = "Mon, 01 Jan 2024 00:00:00 GMT", "Tue, 02 Jan 2024 00:00:00 GMT"
	data := noise(4 * pageSize)
	first := serving(data, "ETag", `"1"`, "Last-Modified", monday)
	for name, c := range map[string]struct {
		later   http.HandlerFunc
		changed bool
	}{
		"tag":                 {serving(data, "ETag", `"2"`, "Last-Modified", monday), true},
		"time":                {serving(data, "Last-Modified", tuesday), true},
		"grown":               {serving(noise(5*pageSize), "ETag", `"1"`), true},
		"cut before the read": {serving(data[:pageSize]), true},
		"sent whole":          {answering(http.StatusOK, data, "ETag", `"2"`), true},
		"weakened tag":        {serving(data, "ETag", `W/"1"`), false},
		"another cache":       {serving(data, "ETag", `"1"`, "Last-Modified", tuesday), false},
		"time spelled anew":   {serving(data, "Last-Modified", "Mon Jan  1 00:00:00 2024"), false},
		"nothing stated":      {serving(data), false},
	} {
		t.Run(name, func(t *testing.T) {
			f := newSite(t, first, c.later).open(t, quick)
			if !c.changed {
				checkRead(t, f, data, 2*pageSize, 100)
				return
			}
			_, err := f.ReadAt(make([]byte, 100), 2*pageSize)
			checkError(t, err, "changed")
		})
	}
}

func TestRetriesResume(t *testing.T) {
	data := noise(4 * pageSize)
	busy := answering(http.StatusTooManyRequests, nil, "Retry-After", "99999999999")
	cut := beginning(data, 1000, hangingUp)
	short := beginning(data, 1000, ending)
	// There are more failures than mostAttempts, but never so many without progress.
	s := newSite(t, hangingUp, serving(data), busy, busy, cut, busy, busy, short, busy, serving(data))
	got, err := io.ReadAll(s.open(t, quick).Stream())
	if err != nil || !bytes.Equal(got, data) {
		t.Fatalf("got %d bytes and error %v", len(got), err)
	}
	if last := s.asked()[9]; last != "bytes=2000-65535" {
		t.Errorf("the last request is for %s", last)
	}
}

func TestResumedFileMustBeTheSame(t *testing.T) {
	data := noise(4 * pageSize)
	s := newSite(t, beginning(data, 1000, hangingUp), serving(data[1:]))
	_, err := Open(s.secretURL(), quick)
	checkError(t, err, "changed")
}

func TestFailureIsNotKept(t *testing.T) {
	data := noise(4 * pageSize)
	var mended atomic.Bool
	flaky := func(w http.ResponseWriter, r *http.Request) {
		if mended.Load() {
			serving(data)(w, r)
		} else {
			beginning(data, 0, ending)(w, r)
		}
	}
	f := newSite(t, serving(data), flaky).open(t, quick)
	n, err := f.ReadAt(make([]byte, len(data)), 0)
	checkError(t, err, "connection ended")
	if n != pageSize {
		t.Errorf("got %d bytes, want the first page", n)
	}
	mended.Store(true)
	checkRead(t, f, data, 0, len(data))
}

func TestFailureAheadSparesTheRead(t *testing.T) {
	data := noise(4 * pageSize)
	s := newSite(t, serving(data), beginning(data, pageSize, hangingUp), http.NotFound)
	checkRead(t, s.open(t, quick), data, pageSize, 100)
	s.checkRequests(t, 3)
}

func TestSilenceTimesOut(t *testing.T) {
	for _, handler := range []http.HandlerFunc{silent, beginning(noise(pageSize), 0, silent)} {
		_, err := Open(newSite(t, handler).secretURL(), &Options{Pause: quick.Pause, Timeout: 10 * time.Millisecond})
		checkError(t, err, "time") // "timed out", or the dialer's "timeout" on a busy machine
	}
}

func TestTimeoutRestsBetweenReads(t *testing.T) {
	data := noise(4 * pageSize)
	transfer := newSite(t, serving(data)).open(t, nil).newTransfer(0, int64(len(data)))
	defer transfer.hangUp()
	if _, err := transfer.Read(make([]byte, 1)); err != nil {
		t.Fatal(err)
	}
	if transfer.watchdog.Stop() {
		t.Error("a slow reader would be taken for a silent server")
	}
}

func TestCloseEndsReads(t *testing.T) {
	data := noise(4 * pageSize)
	for _, stall := range []http.HandlerFunc{silent, answering(http.StatusServiceUnavailable, nil)} {
		asked := make(chan struct{})
		s := newSite(t, serving(data), func(w http.ResponseWriter, r *http.Request) {
			close(asked)
			stall(w, r)
		})
		f := s.open(t, &Options{Pause: time.Hour, Timeout: time.Hour})
		go func() {
			<-asked
			f.Close()
		}()
		for _, offset := range []int64{2 * pageSize, 0} {
			if _, err := f.ReadAt(make([]byte, 1), offset); err != fs.ErrClosed {
				t.Errorf("at %d: error %v", offset, err)
			}
		}
	}
}

func TestRedirects(t *testing.T) {
	data := noise(9 * pageSize)
	anonymous := func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "" || r.Referer() != "" {
			t.Errorf("another server was sent %v", r.Header)
		}
		serving(data)(w, r)
	}
	expired := answering(http.StatusForbidden, nil)
	mirror := newSite(t, anonymous, anonymous, expired, anonymous)
	origin := newSite(t, func(w http.ResponseWriter, r *http.Request) {
		user, password, _ := r.BasicAuth()
		switch {
		case user != "me" || password != secret:
			w.WriteHeader(http.StatusUnauthorized)
		case r.URL.RawQuery == "token="+secret:
			http.Redirect(w, r, "http://"+r.Host+"/moved", http.StatusMovedPermanently)
		default:
			http.Redirect(w, r, mirror.URL+"/signed?"+secret, http.StatusFound)
		}
	})
	f := origin.open(t, quick)
	checkRead(t, f, data, 3*pageSize, 100)
	origin.checkRequests(t, 2)
	checkRead(t, f, data, 6*pageSize, 100)
	origin.checkRequests(t, 4)
}

func TestHTTPS(t *testing.T) {
	data := noise(3 * pageSize)
	s := unstartedSite(t, serving(data))
	var connections atomic.Int32
	s.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			connections.Add(1)
		}
	}
	s.StartTLS()
	_, err := Open(s.secretURL(), quick)
	checkError(t, err, "certificate")
	if strings.Contains(err.Error(), "tried") {
		t.Errorf("an untrusted server was tried again: %v", err)
	}

	f, err := newFile(s.secretURL(), quick)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	f.client.http.Transport.(*http.Transport).TLSClientConfig = s.Client().Transport.(*http.Transport).TLSClientConfig
	if err := f.readFirstPage(); err != nil {
		t.Fatal(err)
	}
	checkRead(t, f, data, 0, len(data))
	if connections.Load() != 2 {
		t.Errorf("%d connections, want one that is refused and one that is kept", connections.Load())
	}
}
