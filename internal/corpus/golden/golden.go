// Package golden gives tests the blocks and streams of the golden archives.
package golden

import (
	"bytes"
	"slices"
	"testing"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/corpus"
	"github.com/protzip/protzip/internal/segment"
)

// Block returns the first block of an archive in testdata/golden.
func Block(t testing.TB, name string) *segment.Block {
	t.Helper()
	archive := corpus.Testdata(t, "golden/"+name)
	headers, err := container.Index(bytes.NewReader(archive), 0, int64(len(archive)))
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

// Stream returns the bytes of the block's first stream with this codec. It must have one.
func Stream(t testing.TB, b *segment.Block, codec segment.Codec) []byte {
	t.Helper()
	i := slices.IndexFunc(b.Streams, func(s segment.Stream) bool { return s.Codec == codec })
	if i < 0 {
		t.Fatalf("the block has no %v stream", codec)
	}
	return b.Streams[i].Data
}
