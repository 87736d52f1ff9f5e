//go:build linux

package mount

import (
	"errors"
	"io/fs"
	"slices"
	"sync"
	"syscall"
)

// A refusal is an ordinary answer to a reader, such as that a name does not exist. It is no
// failure, and is not reported.
type refusal syscall.Errno

func (r refusal) Error() string { return syscall.Errno(r).Error() }

const (
	errAbsent = refusal(syscall.ENOENT)
	errStale  = refusal(syscall.ESTALE) // makes the kernel look the path up again
)

// ordinary makes a refusal of an error that the reader would have got from the source itself.
func ordinary(err error) error {
	errno, _ := errors.AsType[syscall.Errno](err)
	switch errno {
	case syscall.ENOENT, syscall.ENOTDIR, syscall.EACCES, syscall.ENAMETOOLONG:
		return refusal(errno)
	}
	return err
}

var (
	errReplaced = errors.New("it was replaced or removed while it was in use")
	errChanged  = errors.New("it changed while it was being read")
)

// cause drops the path from an error, where it is not the name that the user knows.
func cause(err error) error {
	if e, ok := err.(*fs.PathError); ok {
		return e.Err
	}
	return err
}

// about gives an error the name that the user knows.
func about(name string, err error) *fs.PathError {
	return &fs.PathError{Op: "mount", Path: name, Err: cause(err)}
}

// mostReports bounds the lines about one file, which may be damaged in thousands of places.
const mostReports = 10

// reports passes notes and failures on, once each. It is safe for concurrent use.
type reports struct {
	onNote func(name, message string)
	onFail func(name string, err error)

	mu   sync.Mutex
	said map[string][]string // by the file's name
}

func newReports(o Options) *reports {
	return &reports{onNote: o.Note, onFail: o.Fail, said: map[string][]string{}}
}

// answer returns what a reader is told of an error, and reports it if it is a failure.
func (r *reports) answer(name string, err error) syscall.Errno {
	if refused, ok := err.(refusal); ok {
		return syscall.Errno(refused)
	}
	r.fail(name, err)
	if err == errReplaced {
		return syscall.Errno(errStale)
	}
	return syscall.EIO
}

func (r *reports) fail(name string, err error) {
	err = cause(err)
	r.once(name, err.Error(), func() { r.onFail(name, err) })
}

func (r *reports) note(name, message string) {
	r.once(name, message, func() { r.onNote(name, message) })
}

func (r *reports) once(name, message string, say func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	said := r.said[name]
	if len(said) == mostReports || slices.Contains(said, message) {
		return
	}
	r.said[name] = append(said, message)
	say()
}
