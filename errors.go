package protzip

import (
	"errors"
	"fmt"

	"github.com/protzip/protzip/internal/container"
)

// Errors to test for with [errors.Is]. The errors returned add detail to them.
var (
	// ErrNotArchive reports input that does not begin as an archive does.
	ErrNotArchive = container.ErrNotArchive
	// ErrNewer reports a format version or codec that this release does not know.
	ErrNewer = container.ErrNewer
	// ErrMemory reports work that needs more than [Options].Memory or [ReaderOptions].Memory.
	ErrMemory = errors.New("memory limit exceeded")
	// ErrNoRecords reports a query on an archive whose text holds
	// neither records nor families.
	ErrNoRecords = errors.New("archive holds no records or families")
	// ErrNotTar reports a request for the files of an archive whose text is no tar.
	ErrNotTar = errors.New("archive does not hold a tar")
)

// A CorruptError reports damage to an archive. Its field Offset is where the damaged
// part begins, or where a cut archive ends. Its field Err says what is wrong, and
// wraps [io.ErrUnexpectedEOF] for a cut.
type CorruptError = container.CorruptError

var (
	errNoSequences = fmt.Errorf("%w: its content is not FASTA or an alignment", ErrNoRecords)

	errClosed  = errors.New("protzip: use after Close")
	errAborted = errors.New("protzip: use after Abort")
)
