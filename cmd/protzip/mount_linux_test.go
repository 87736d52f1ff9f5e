package main

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/protzip/protzip"
	"github.com/protzip/protzip/cmd/protzip/internal/mount"
	"github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/corpus"
)

func needFUSE(t *testing.T) {
	t.Helper()
	if err := mount.Check(); err != nil {
		t.Skip(err)
	}
}

// TestMountScripts runs testdata/mount. Each script starts with sample.fa and an empty folder m.
func TestMountScripts(t *testing.T) {
	needFUSE(t)
	sample := corpus.Sample(t)
	testscript.Run(t, testscript.Params{
		Dir: "testdata/mount",
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			if err := os.Mkdir(filepath.Join(env.WorkDir, "m"), 0o777); err != nil {
				return err
			}
			return os.WriteFile(filepath.Join(env.WorkDir, "sample.fa"), sample, 0o666)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": scriptStatus,
			"flip":   scriptFlip,
			"holds":  scriptHolds,
		},
	})
}

func TestMountOfAURL(t *testing.T) {
	needFUSE(t)
	text := corpus.Sample(t)
	archive := archivetest.Compress(t, text, protzip.Options{Window: 32 << 10})
	damaged := archivetest.Flipped(archive, int64(len(archive)/2))
	served := fstest.MapFS{"x y.fa.ptz": {Data: archive}, "bad.ptz": {Data: damaged}}
	server := httptest.NewServer(http.FileServerFS(served))
	defer server.Close()
	secretURL := func(path string) string {
		return strings.Replace(server.URL, "//", "//user:secret@", 1) + path + "?token=secret"
	}
	folder := t.TempDir()

	got, err := exec.Command("protzip", "mount", secretURL("/x%20y.fa.ptz"), folder, "--", "cat", folder+"/x y.fa").Output()
	if err != nil || !bytes.Equal(got, text) {
		t.Errorf("read %d bytes, with error %v", len(got), err)
	}
	for _, c := range []struct{ source, folder, blamed string }{
		{secretURL("/bad.ptz"), folder, "/bad.ptz"},
		{secretURL("/absent.ptz"), folder, "/absent.ptz"},
		{folder, secretURL("/swapped.ptz"), "/swapped.ptz"},
	} {
		var messages strings.Builder
		command := exec.Command("protzip", "mount", c.source, c.folder, "--", "cat", folder+"/bad")
		command.Stderr = &messages
		err := command.Run()
		named := strings.HasPrefix(messages.String(), "protzip: "+server.URL+c.blamed+": ")
		if err == nil || !named || strings.Contains(messages.String(), "secret") {
			t.Errorf("%s gives %v and %q", c.blamed, err, &messages)
		}
	}
}

// A mountProcess is a protzip mount of a folder with the archives good.ptz and bad.ptz.
type mountProcess struct {
	*exec.Cmd
	t        *testing.T
	folder   string
	messages io.ReadCloser // its standard error
	input    io.Closer     // its standard input, which stays open

	// gone ends when protzip has ended, and every process that it started.
	gone io.Reader
}

// startMount returns once the mount or its program has printed a line on standard error.
func startMount(t *testing.T, program ...string) *mountProcess {
	t.Helper()
	needFUSE(t)
	source := t.TempDir()
	mustDo(t, os.WriteFile(source+"/good.ptz", archivetest.Compress(t, []byte("MKV"), protzip.Options{}), 0o666))
	mustDo(t, os.WriteFile(source+"/bad.ptz", []byte("no archive"), 0o666))

	p := &mountProcess{t: t, folder: t.TempDir()}
	p.Cmd = exec.Command("protzip", append([]string{"mount", source, p.folder}, program...)...)
	p.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	gone, inherited, err := os.Pipe()
	mustDo(t, err)
	p.gone = gone
	p.ExtraFiles = []*os.File{nil, inherited} // fusermount has a use of its own for the first
	p.messages, err = p.StderrPipe()
	mustDo(t, err)
	p.input, err = p.StdinPipe()
	mustDo(t, err)
	mustDo(t, p.Start())
	inherited.Close()
	t.Cleanup(func() {
		p.Process.Kill()
		p.input.Close()
		io.Copy(io.Discard, gone)
		gone.Close()
	})

	_, err = bufio.NewReader(p.messages).ReadString('\n')
	mustDo(t, err)
	if got := namesIn(p.folder); got != "bad good" {
		t.Fatalf("the mount shows %q", got)
	}
	return p
}

// checkEnd waits for the process, which must leave the folder as it found it.
func (p *mountProcess) checkEnd(status int) {
	p.t.Helper()
	p.Wait()
	if got := p.ProcessState.ExitCode(); got != status {
		p.t.Errorf("ended with %v, want %d", p.ProcessState, status)
	}
	if got := namesIn(p.folder); got != "" {
		p.t.Errorf("the folder shows %q", got)
	}
}

func TestMountEndsOnASignal(t *testing.T) {
	for _, s := range endingSignals {
		if signal.Ignored(s) { // as in a background job; protzip would inherit that
			continue
		}
		t.Run(s.String(), func(t *testing.T) {
			p := startMount(t)
			busy, err := os.Open(p.folder + "/good")
			mustDo(t, err)
			defer busy.Close()
			mustDo(t, p.Process.Signal(s))
			p.checkEnd(exitOK)
		})
	}
}

func TestMountPassesSignalsOn(t *testing.T) {
	for _, s := range []syscall.Signal{syscall.SIGTERM, syscall.SIGUSR1} {
		t.Run(s.String(), func(t *testing.T) {
			p := startMount(t, "--", "sh", "-c", "echo ready >&2; read line")
			mustDo(t, p.Process.Signal(s))
			p.checkEnd(exitSignalled + int(s))
		})
	}
}

func TestMountEndsWhenUnmounted(t *testing.T) {
	p := startMount(t)
	mustDo(t, exec.Command("sh", "-c", `fusermount3 -u "$0" || fusermount -u "$0"`, p.folder).Run())
	p.checkEnd(exitOK)
}

func TestMountIsClearedAfterAKill(t *testing.T) {
	p := startMount(t)
	mustDo(t, p.Process.Kill())
	_, err := io.Copy(io.Discard, p.gone)
	mustDo(t, err)
	const killed = -1
	p.checkEnd(killed)
}

func TestMountOutlivesItsStandardError(t *testing.T) {
	p := startMount(t)
	mustDo(t, p.messages.Close())
	if _, err := os.Stat(p.folder + "/bad"); !errors.Is(err, syscall.EIO) {
		t.Errorf("the bad archive gives %v", err)
	}
	if got, err := os.ReadFile(p.folder + "/good"); string(got) != "MKV" {
		t.Errorf("the good archive gives %q and %v", got, err)
	}
	mustDo(t, p.Process.Signal(syscall.SIGTERM))
	p.checkEnd(exitOK)
}
