package tables

import (
	"errors"
	"testing"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/corpus/golden"
	"github.com/protzip/protzip/internal/segment"
)

// FuzzDecode forges the links and residues of segment.Homology. Nothing writes that
// any more, so its seeds come from golden archives.
func FuzzDecode(f *testing.F) {
	const limit = 1 << 16 // residues
	decode := func(links, data []byte, records uint8) error {
		script, err := editscript.Decode(links, int(records), limit)
		if err != nil {
			return err
		}
		return Decode(make([]byte, script.Len()), data, script)
	}
	for _, name := range []string{"proteins.fa.2.ptz", "proteins.fa.5.ptz", "untidy.fa.5.ptz", "residues.txt.5.ptz"} {
		block := golden.Block(f, name)
		links := golden.Stream(f, block, segment.RecordLinks)
		data := golden.Stream(f, block, segment.Homology)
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
