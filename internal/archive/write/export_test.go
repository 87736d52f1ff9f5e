package write

import (
	"io"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/long"
)

var VerifyAlone = verifyAlone

// JoinVerified reads back what join writes, as the archive of so many bytes.
func JoinVerified(dir string, size int64, join func(io.Writer) error) error {
	b := readBack{work: &long.Work{Dir: dir}, size: size, memory: archive.Unlimited}
	return b.run(io.Discard, join)
}
