package token

import (
	"bytes"
	"errors"
	"testing"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/codec/header"
	"github.com/protzip/protzip/internal/corpus/golden"
	"github.com/protzip/protzip/internal/segment"
)

// FuzzDecode forges a stream of segment.HeaderQuick. Nothing writes that any more, so
// its seeds, and the hints that they need, come from golden archives.
func FuzzDecode(f *testing.F) {
	type seed struct {
		count, limit int
		hints        header.Hints
	}
	var seeds []seed
	for i, name := range []string{"proteins.fa.5.ptz", "untidy.fa.5.ptz", "long-fields.fa.2.ptz"} {
		block := golden.Block(f, name)
		s := seed{block.Units, block.Size, hintsOf(f, block)}
		data := golden.Stream(f, block, segment.HeaderQuick)
		if _, err := Decode(data, s.count, s.limit, s.hints); err != nil {
			f.Fatalf("the seed from %s does not decode: %v", name, err)
		}
		seeds = append(seeds, s)
		f.Add(uint8(i), data)
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		s := seeds[int(which)%len(seeds)]
		lines, err := Decode(data, s.count, s.limit, s.hints)
		if errors.Is(err, bitstream.ErrCorrupt) {
			return
		}
		size := len(bytes.Join(lines, nil))
		if len(lines) != s.count || size > s.limit {
			t.Errorf("%d lines of %d bytes, %v", len(lines), size, err)
		}
	})
}

// hintsOf returns the hints of a block whose links are segment.RecordLinks.
func hintsOf(t testing.TB, b *segment.Block) header.Hints {
	t.Helper()
	script, err := editscript.Decode(golden.Stream(t, b, segment.RecordLinks), b.Units, b.Size)
	if err != nil {
		t.Fatal(err)
	}
	hints := header.Hints{Parents: script.Parents()}
	for i := range b.Units {
		hints.Lengths = append(hints.Lengths, int32(script.Offsets[i+1]-script.Offsets[i]))
	}
	return hints
}
