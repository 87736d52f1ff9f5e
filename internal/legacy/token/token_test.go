package header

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

// FuzzDecodeQuick forges a stream of segment.HeaderQuick. Nothing writes that any more, so
// its seeds, and the hints that they need, come from golden archives.
func FuzzDecodeQuick(f *testing.F) {
	type seed struct {
		count, limit int
		hints        Hints
	}
	var seeds []seed
	for i, name := range []string{"proteins.fa.5.ptz", "untidy.fa.5.ptz", "long-fields.fa.2.ptz"} {
		block := goldenBlock(f, name)
		s := seed{block.Units, block.Size, hintsOf(f, block)}
		data := streamWith(f, block, segment.HeaderQuick)
		if _, err := Decode(segment.HeaderQuick, data, s.count, s.limit, s.hints); err != nil {
			f.Fatalf("the seed from %s does not decode: %v", name, err)
		}
		seeds = append(seeds, s)
		f.Add(uint8(i), data)
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		s := seeds[int(which)%len(seeds)]
		lines, err := Decode(segment.HeaderQuick, data, s.count, s.limit, s.hints)
		if errors.Is(err, bitstream.ErrCorrupt) {
			return
		}
		if len(lines) != s.count || total(lines) > s.limit {
			t.Errorf("%d lines of %d bytes, %v", len(lines), total(lines), err)
		}
	})
}

// hintsOf returns the hints of a block whose links are segment.RecordLinks.
func hintsOf(t testing.TB, b *segment.Block) Hints {
	t.Helper()
	script, err := editscript.Decode(streamWith(t, b, segment.RecordLinks), b.Units, b.Size)
	if err != nil {
		t.Fatal(err)
	}
	hints := Hints{Parents: script.Parents()}
	for i := range b.Units {
		hints.Lengths = append(hints.Lengths, int32(script.Offsets[i+1]-script.Offsets[i]))
	}
	return hints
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
