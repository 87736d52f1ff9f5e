package records

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
)

// oldBlocks returns sound blocks with the codecs that nothing writes any more.
func oldBlocks(t testing.TB) []segment.Block {
	t.Helper()
	var blocks []segment.Block
	for _, name := range []string{"proteins.fa.5.ptz", "untidy.fa.5.ptz"} {
		block := goldenBlock(t, name)
		for _, codec := range []segment.Codec{segment.Homology, segment.HeaderQuick, segment.RecordLinks} {
			if !slices.ContainsFunc(block.Streams, func(s segment.Stream) bool { return s.Codec == codec }) {
				t.Fatalf("%s has no %v stream", name, codec)
			}
		}
		blocks = append(blocks, *block)
	}
	return blocks
}

// goldenBlock returns the first block of a golden archive.
func goldenBlock(t testing.TB, name string) *segment.Block {
	t.Helper()
	archive, err := os.ReadFile(filepath.Join("..", "..", "..", "testdata", "golden", name))
	if err != nil {
		t.Fatal(err)
	}
	headers, err := container.Index(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	first := headers[0]
	block, err := first.Blocks[0].Load(first.InBody(archive[first.Body:]))
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return block
}
