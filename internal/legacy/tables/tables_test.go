package residue

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
)

// FuzzDecodeTables forges the links and residues of segment.Homology. Nothing writes that
// any more, so its seeds come from golden archives.
func FuzzDecodeTables(f *testing.F) {
	const limit = 1 << 16 // residues
	decode := func(links, data []byte, records uint8) error {
		script, err := editscript.Decode(links, int(records), limit)
		if err != nil {
			return err
		}
		return Decode(make([]byte, script.Len()), segment.Stream{Codec: segment.Homology, Data: data}, script)
	}
	for _, name := range []string{"proteins.fa.2.ptz", "proteins.fa.5.ptz", "untidy.fa.5.ptz", "residues.txt.5.ptz"} {
		block := goldenBlock(f, name)
		links := streamWith(f, block, segment.RecordLinks)
		data := streamWith(f, block, segment.Homology)
		if err := decode(links, data, uint8(block.Units)); err != nil {
			f.Fatalf("the seed from %s does not decode: %v", name, err)
		}
		f.Add(links, data, uint8(block.Units))
	}
	f.Fuzz(func(t *testing.T, links, data []byte, records uint8) {
		err := decode(links, data, records)
		if err != nil && !errors.Is(err, bitstream.ErrCorrupt) {
			t.Fatal(err)
		}
	})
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

// streamWith returns the bytes of the block's stream that has this codec.
func streamWith(t testing.TB, b *segment.Block, codec segment.Codec) []byte {
	t.Helper()
	i := slices.IndexFunc(b.Streams, func(s segment.Stream) bool { return s.Codec == codec })
	if i < 0 {
		t.Fatalf("the block has no %v stream", codec)
	}
	return b.Streams[i].Data
}
