package protzip

import (
	"errors"

	"github.com/protzip/protzip/internal/container"
)

// Errors to test for with [errors.Is]. The errors returned add detail to them.
var (
	// ErrNotArchive reports input that does not begin as an archive does.
	ErrNotArchive = container.ErrNotArchive
	// ErrNewer reports a format version or codec that this release does not know.
	ErrNewer = container.ErrNewer
	// ErrMemory reports work that needs more than [ReaderOptions].Memory.
	ErrMemory = errors.New("memory limit exceeded")
	// ErrNoRecords reports a query on an archive of UTF-16 text or of other bytes
	// that hold neither records nor families.
	ErrNoRecords = errors.New("archive holds no records or families")
)

// A CorruptError reports damage to an archive. Its field Offset is where the damaged
// part begins, or where a cut archive ends. Its field Err says what is wrong, and
// wraps [io.ErrUnexpectedEOF] for a cut.
type CorruptError = container.CorruptError

var (
	errClosed  = errors.New("protzip: use after Close")
	errAborted = errors.New("protzip: use after Abort")
)
