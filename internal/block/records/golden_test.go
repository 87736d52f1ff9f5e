package records

import (
	"testing"

	"github.com/protzip/protzip/internal/corpus/golden"
	"github.com/protzip/protzip/internal/segment"
)

// oldBlocks returns sound blocks with the read-only codecs.
func oldBlocks(t testing.TB) []segment.Block {
	t.Helper()
	var blocks []segment.Block
	for _, name := range []string{"proteins.fa.5.ptz", "untidy.fa.5.ptz"} {
		block := golden.Block(t, name)
		for _, codec := range []segment.Codec{segment.Homology, segment.HeaderQuick, segment.RecordLinks} {
			golden.Stream(t, block, codec) // fails the test if there is none
		}
		blocks = append(blocks, *block)
	}
	return blocks
}
