package tarfs

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
)

var (
	// ErrFolder reports a folder where a file is wanted.
	ErrFolder = errors.New("it is a folder")

	errSparse = errors.New("tar stored this file without its holes, so only tar can restore it")
	errCut    = fmt.Errorf("the tar ends within this file (%w)", io.ErrUnexpectedEOF)
)

// An absence says why a path holds no file. It matches fs.ErrNotExist.
type absence string

func (a absence) Error() string        { return string(a) }
func (a absence) Is(target error) bool { return target == fs.ErrNotExist }

const (
	errSpecial absence = "it is a device or a named pipe"

	// These end a LinkError's sentence.
	errOutside  absence = "leads outside the tar"
	errLoops    absence = "leads into a loop"
	errDangles  absence = "leads to nothing in the tar"
	errToFolder absence = "is a hard link to a folder"
)

// A LinkError reports a link that cannot be followed. It matches fs.ErrNotExist.
type LinkError struct {
	target string
	cause  error
}

func (e *LinkError) Error() string { return fmt.Sprintf("the link to %.200q %v", e.target, e.cause) }

// Unwrap returns what is wrong with the link.
func (e *LinkError) Unwrap() error { return e.cause }
