package layout_test

import (
	"errors"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
)

func TestAnUnknownFormIsANewerRelease(t *testing.T) {
	t.Parallel()
	const lastForm = 0xe3
	honest := Compress(t, []byte("SIINFEKL\n\x00"), protzip.Options{})
	h := Headers(t, honest)[0]
	table, _ := parts.EncodeTable([]parts.Part{{Spelling: lastForm, Size: 10, Stored: 11, Units: 1}})
	p := Repack(t, honest, h)
	p.Extensions = nil
	p.Extend(container.RoomyParts, h.FindParts()[0].Fields, table)
	if _, err := Decompress(Seal(t, p), nil); !errors.Is(err, protzip.ErrNewer) {
		t.Errorf("got %v, want ErrNewer", err)
	}
}
