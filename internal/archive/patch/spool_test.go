package patch

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/protzip/protzip/internal/corpus"
)

func TestASpoolKeepsLittleInMemory(t *testing.T) {
	t.Parallel()
	text := corpus.Noise(rand.New(rand.NewPCG(1, 1)), 2*spoolMemory+12345)
	s := spool{dir: t.TempDir()}
	defer s.reset()
	for piece := range slices.Chunk(text, 100_000) {
		s.Write(piece)
	}
	if got, err := io.ReadAll(s.reader()); !bytes.Equal(got, text) || len(s.tail) > spoolMemory {
		t.Errorf("%d bytes come back, and %d are in memory: %v", len(got), len(s.tail), err)
	}
	homeless := spool{dir: filepath.Join(t.TempDir(), "absent")}
	homeless.Write(text)
	if !errors.Is(homeless.err, os.ErrNotExist) {
		t.Errorf("without a folder: %v", homeless.err)
	}
}
