package container

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

// The errors for input that is intact but not this release's to read.
var (
	ErrNotArchive = errors.New("not a protzip archive")
	ErrNewer      = errors.New("written by a newer protzip")
)

// A CorruptError reports damage to an archive.
type CorruptError struct {
	Offset int64 // where the damaged part begins, or where a cut archive ends
	Err    error // what is wrong; it wraps io.ErrUnexpectedEOF for a cut
}

func (e *CorruptError) Error() string {
	return fmt.Sprintf("archive is damaged at offset %d: %v", e.Offset, e.Err)
}

// Unwrap returns e.Err.
func (e *CorruptError) Unwrap() error { return e.Err }

// IsArchivesFault reports whether an error comes from a file's bytes, and not from reading them.
func IsArchivesFault(err error) bool {
	_, damaged := errors.AsType[*CorruptError](err)
	return damaged || errors.Is(err, ErrNotArchive) || errors.Is(err, ErrNewer)
}

// Damage returns a *CorruptError.
func Damage(offset int64, cause string) error { return damage(offset, "%s", cause) }

func damage(offset int64, format string, args ...any) error {
	return &CorruptError{offset, fmt.Errorf(format, args...)}
}

func truncated(offset int64) error {
	return damage(offset, "it is truncated (%w)", io.ErrUnexpectedEOF)
}

var signatures = []struct{ prefix, name string }{
	{"\x1f\x8b", "gzip data"},
	{"\x28\xb5\x2f\xfd", "zstd data"},
	{"\xfd7zXZ", "xz data"},
	{"BZh", "bzip2 data"},
	{"\x04\x22\x4d\x18", "lz4 data"},
	{"PK\x03\x04", "a zip file"},
	{"7z\xbc\xaf", "a 7z file"},
	{"\x01\xf9\xec", "a NAF file"},
	{">", "plain FASTA"},
	{"\xef\xbb\xbf>", "plain FASTA"},
	{"# STOCK", "plain Stockholm"},
	{"CLUSTAL", "plain Clustal"},
}

// foreign returns the error for a file that begins with head and is no archive.
func foreign(head []byte) error {
	if len(head) == 0 {
		return fmt.Errorf("%w: it is empty", ErrNotArchive)
	}
	for _, s := range signatures {
		if bytes.HasPrefix(head, []byte(s.prefix)) {
			return fmt.Errorf("%w: it looks like %s", ErrNotArchive, s.name)
		}
	}
	return fmt.Errorf("%w: no signature at offset 0", ErrNotArchive)
}
