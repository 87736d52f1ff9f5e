package protzip

import (
	"errors"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/container"
)

// Errors to test for with [errors.Is]. The errors returned add detail to them.
var (
	// ErrNotArchive reports input that does not begin as an archive does.
	ErrNotArchive = container.ErrNotArchive
	// ErrNewer reports a format version or codec that this release does not know.
	ErrNewer = container.ErrNewer
	// ErrMemory reports work that needs more than [Options].Memory or [ReaderOptions].Memory.
	ErrMemory = archive.ErrMemory
	// ErrNoRecords reports a query on an archive whose text holds
	// neither records nor families.
	ErrNoRecords = archive.ErrNoRecords
	// ErrNotTar reports a request for the files of an archive whose text is no tar.
	ErrNotTar = archive.ErrNotTar
)

// A CorruptError reports damage to an archive.
type CorruptError struct {
	Offset int64 // where the damaged part begins, or where a cut archive ends
	Err    error // what is wrong; it wraps [io.ErrUnexpectedEOF] for a cut
}

func (e *CorruptError) Error() string { return (*container.CorruptError)(e).Error() }

// Unwrap returns e.Err.
func (e *CorruptError) Unwrap() error { return e.Err }

// public returns an error of the internal packages as a caller is to see it: with any damage
// as a *CorruptError. Every other error stays as it is.
func public(err error) error {
	damage, ok := errors.AsType[*container.CorruptError](err)
	switch {
	case !ok:
		return err
	case err == error(damage):
		return (*CorruptError)(damage)
	}
	return wrappedDamage{err.Error(), (*CorruptError)(damage)}
}

// wrappedDamage is damage with more words around it.
type wrappedDamage struct {
	message string
	damage  *CorruptError
}

func (w wrappedDamage) Error() string { return w.message }
func (w wrappedDamage) Unwrap() error { return w.damage }
