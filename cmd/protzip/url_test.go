package main

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/archivetest"
)

// urlSecret is the password and the query string of every site's URL.
const urlSecret = "s3cret"

// A site serves one archive on the loopback address.
type site struct {
	url, name string // with the secret, and without
	requests  atomic.Int64
	asked     atomic.Int64 // bytes
}

// newSite lets a handler answer each request. It is told their number, from 1.
func newSite(t *testing.T, answer func(w http.ResponseWriter, r *http.Request, number int64)) *site {
	s := new(site)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var first, last int64
		fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-%d", &first, &last)
		s.asked.Add(last - first + 1)
		answer(w, r, s.requests.Add(1))
	}))
	t.Cleanup(server.Close)
	s.name = server.URL + "/a.ptz"
	s.url = strings.Replace(s.name, "://", "://me:"+urlSecret+"@", 1) + "?token=" + urlSecret
	return s
}

func siteOf(t *testing.T, archive []byte) *site {
	return newSite(t, func(w http.ResponseWriter, r *http.Request, _ int64) { serveBytes(w, r, archive) })
}

func serveBytes(w http.ResponseWriter, r *http.Request, data []byte) {
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
}

// An outcome is all that a run of the command shows.
type outcome struct {
	status         int
	stdout, stderr string
}

// runIn runs the command in a folder, with a request for --batch on its standard input.
func runIn(t *testing.T, folder string, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd := exec.Command("protzip", args...)
	cmd.Dir = folder
	cmd.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	cmd.Stdin = strings.NewReader("stamp\nrecords\n")
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		mustDo(t, err)
	}
	if strings.Contains(stdout.String()+stderr.String(), urlSecret) {
		t.Errorf("%q tells the secret: %.200q %q", args, &stdout, &stderr)
	}
	return outcome{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// archiveCommands are the ways to read an archive, whose name comes last.
var archiveCommands = [][]string{
	{"get", "--number", "1,300"}, {"get", "--bytes", "50000:50100"}, {"get", "--batch"}, {"list"},
	{"-l"}, {"-l", "--format", "json"}, {"-t"}, {"-tr"}, {"-dcv"}, {"-dcf"}, {"-dc", "--salvage"},
}

// severalPages returns an archive that takes more than one request.
func severalPages(t *testing.T, o protzip.Options) []byte {
	text, _ := archivetest.Scattered(400, 1)
	return archivetest.Compress(t, text, o)
}

func TestURLIsReadAsAFileIs(t *testing.T) {
	t.Parallel()
	for _, o := range []protzip.Options{{Window: 32 << 10}, {Window: 32 << 10, Long: true}} {
		archive := severalPages(t, o)
		s, folder := siteOf(t, archive), t.TempDir()
		mustDo(t, os.WriteFile(filepath.Join(folder, "a.ptz"), archive, 0o666))
		for _, args := range archiveCommands {
			want := runIn(t, folder, append(slices.Clip(args), "a.ptz")...)
			got := runIn(t, folder, append(slices.Clip(args), s.url)...)
			want.stdout = strings.ReplaceAll(want.stdout, "a.ptz", s.name)
			want.stderr = strings.ReplaceAll(want.stderr, "a.ptz", s.name)
			if got != want || got.status != exitOK {
				t.Errorf("%q: got %.300v, want %.300v", args, got, want)
			}
		}
	}
}

func TestNetworkFailureIsNoDamage(t *testing.T) {
	t.Parallel()
	archive := severalPages(t, protzip.Options{Window: 32 << 10})
	// The first answer is whole. The second ends early, as that to a range may, and the rest are refused.
	failing := func(w http.ResponseWriter, r *http.Request, number int64) {
		if number > 2 {
			http.NotFound(w, r)
			return
		}
		if number == 2 {
			var first int
			fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-", &first)
			r.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", first, first+len(archive)/3))
		}
		serveBytes(w, r, archive)
	}
	for _, args := range archiveCommands {
		s := newSite(t, failing)
		got := runIn(t, t.TempDir(), append(slices.Clip(args), s.url)...)
		if got.status != exitFailure || got.stderr != "protzip: "+s.name+": the server answers 404 Not Found\n" {
			t.Errorf("%q: status %d, and %q", args, got.status, got.stderr)
		}
	}
}

func TestDescribingAURLIsNoDownload(t *testing.T) {
	t.Parallel()
	archive := archivetest.Compress(t, archivetest.RandomBytes(2<<20), protzip.Options{Level: 1, Window: 512 << 10})
	s := siteOf(t, archive)
	got := runIn(t, t.TempDir(), "-l", "--memory", "1K", s.url)
	if got.status != exitOK || s.asked.Load() > int64(len(archive))/10 {
		t.Errorf("asked for %d bytes of %d, and got %v", s.asked.Load(), len(archive), got)
	}
}

func TestRestoringAURLRemovesNothing(t *testing.T) {
	t.Parallel()
	const text = ">a\nMKV\n"
	s, folder := siteOf(t, archivetest.Compress(t, []byte(text), protzip.Options{})), t.TempDir()
	got := runIn(t, folder, "-d", "--rm", "-o", "a.fa", s.url)
	restored, _ := os.ReadFile(filepath.Join(folder, "a.fa"))
	if got.status != exitOK || string(restored) != text || !strings.Contains(got.stderr, "kept") {
		t.Errorf("restored %q, and got %v", restored, got)
	}
}

func TestWhereAURLIsNotTaken(t *testing.T) {
	t.Parallel()
	s := siteOf(t, nil)
	for _, c := range []struct {
		want string
		args []string
	}{
		{"only an archive", []string{s.url}},
		{"only an archive", []string{"-rc", s.url}},
		{"only an archive", []string{"--stage", "sketch", "--temp-dir", ".", s.url}},
		{"only an archive", []string{"get", "a.ptz", "--keys", s.url}},
		{"only an archive", []string{"eval", s.url}},
		{"name an output", []string{"-d", s.url}},
		{"cannot be written", []string{"-o", s.url}},
	} {
		got := runIn(t, t.TempDir(), c.args...)
		if got.status != exitFailure || !strings.Contains(got.stderr, c.want) || !strings.Contains(got.stderr, s.name) {
			t.Errorf("%q: got %v", c.args, got)
		}
	}
	if s.requests.Load() > 0 {
		t.Errorf("%d requests were made", s.requests.Load())
	}
}

func TestLocalFileWinsOverAURL(t *testing.T) {
	t.Parallel()
	s, folder := siteOf(t, nil), t.TempDir()
	if err := os.MkdirAll(filepath.Dir(filepath.Join(folder, s.name)), 0o777); err != nil {
		t.Skip("a name cannot hold a colon here")
	}
	packed := runIn(t, folder, "-o", s.name)
	got := runIn(t, folder, "-dc", s.name)
	if got.stdout != "stamp\nrecords\n" || s.requests.Load() > 0 {
		t.Errorf("got %v and then %v, with %d requests", packed, got, s.requests.Load())
	}
}
