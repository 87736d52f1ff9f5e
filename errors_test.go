package protzip_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
)

func TestForeignFiles(t *testing.T) {
	t.Parallel()
	for data, name := range map[string]string{
		"": "empty", "\x1f\x8b\x08\x00": "gzip", "\x28\xb5\x2f\xfd....": "zstd", "\xfd7zXZ\x00": "xz",
		">a\nMKV\n": "FASTA", "\x89PNG\r\n\x1a\n\x00\x00": "signature",
	} {
		_, err := Decompress([]byte(data), nil)
		_, salvageErr := protzip.Salvage(io.Discard, strings.NewReader(data), nil)
		for _, err := range []error{err, salvageErr} {
			if !errors.Is(err, protzip.ErrNotArchive) || !strings.Contains(err.Error(), name) {
				t.Errorf("%q: %v", data, err)
			}
		}
	}
}
