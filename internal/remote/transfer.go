package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"
)

const (
	// mostAttempts in a row may bring nothing. With the default pause they span 7.5 seconds.
	mostAttempts = 5
	// longestPause, as a multiple of the first, bounds what a server can ask for: 30 seconds by default.
	longestPause = 60
)

// A transfer reads a range of the file. When an answer fails or ends early, it asks for the
// rest. Its user must call hangUp, or close the File.
type transfer struct {
	file     *File
	at, end  int64
	failures int   // since the last byte arrived
	err      error // what it gave up on

	// These belong to the request under way. body is nil between requests.
	body     io.ReadCloser
	bodyEnd  int64 // the offset that the body reaches
	request  context.Context
	cancel   context.CancelCauseFunc
	watchdog *time.Timer // cancels the request; it runs only while the server is waited for
}

func (f *File) newTransfer(start, end int64) *transfer {
	return &transfer{file: f, at: start, end: end}
}

// Read returns io.EOF at the end of the range, and nowhere else.
func (t *transfer) Read(p []byte) (int, error) {
	for t.err == nil && t.at < t.end {
		n, err := t.attempt(p)
		if n > 0 {
			t.failures = 0
		}
		if err != nil {
			t.hangUp()
			t.err = t.awaitRetry(err)
		}
		if n > 0 || len(p) == 0 {
			return n, nil
		}
	}
	if t.err != nil {
		return 0, t.err
	}
	return 0, io.EOF
}

// attempt reads once from the body, after making a request if there is none.
func (t *transfer) attempt(p []byte) (int, error) {
	if t.body == nil {
		if err := t.ask(); err != nil {
			return 0, err
		}
	}
	t.watchdog.Reset(t.file.options.Timeout)
	n, err := t.body.Read(p[:min(int64(len(p)), t.bodyEnd-t.at)])
	t.watchdog.Stop()
	t.at += int64(n)
	if t.at == t.bodyEnd {
		t.hangUp()
		return n, nil
	}
	return n, explain(t.request, err)
}

// ask requests the rest of the range, and checks the answer.
func (t *transfer) ask() error {
	f := t.file
	request, cancel := context.WithCancelCause(f.open)
	t.request, t.cancel = request, cancel
	t.watchdog = time.AfterFunc(f.options.Timeout, func() { cancel(errSilent(f.options.Timeout)) })
	response, err := f.client.get(request, t.at, t.end)
	if err != nil {
		return explain(request, err)
	}
	t.body = response.Body
	a, err := parseAnswer(response, t.end)
	if err != nil {
		return explain(request, err)
	}
	if f.version.size == unknownSize && a.version.size != unknownSize {
		f.version = a.version
	}
	if err := a.check(f.version, t.at, t.end); err != nil {
		return err
	}
	t.body = a.body
	t.end = min(t.end, f.version.size) // the first transfer does not know it beforehand
	t.bodyEnd = min(t.end, a.end)
	return nil
}

// hangUp ends the request under way, if there is one. A body that was read to its end has
// already left its connection for the next request.
func (t *transfer) hangUp() {
	if t.cancel != nil {
		t.watchdog.Stop()
		t.cancel(nil)
	}
	if t.body != nil {
		t.body.Close()
		t.body = nil
	}
}

// awaitRetry pauses if a failure may pass and attempts are left. Otherwise it returns the error.
func (t *transfer) awaitRetry(err error) error {
	passing, mayPass := errors.AsType[*passingError](err)
	if !mayPass {
		return err
	}
	t.failures++
	if t.failures == mostAttempts {
		return fmt.Errorf("%v (tried %d times)", err, mostAttempts)
	}
	first := t.file.options.Pause
	pause := max(first<<(t.failures-1), min(passing.wait, longestPause*first))
	select {
	case <-time.After(pause):
		return nil
	case <-t.file.open.Done():
		return context.Cause(t.file.open)
	}
}
