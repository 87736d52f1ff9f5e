package layout_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
)

func TestAnUnknownFormIsANewerRelease(t *testing.T) {
	honest := Compress(t, []byte("SIINFEKL\n\x00"), protzip.Options{})
	h := Headers(t, honest)[0]
	p, err := container.Repack(h, honest[h.Body:h.End])
	if err != nil {
		t.Fatal(err)
	}
	const lastForm = 0xe3
	table, _ := parts.EncodeTable([]parts.Part{{Spelling: lastForm, Size: 10, Stored: 11, Units: 1}})
	p.Extensions = nil
	p.Extend(container.RoomyParts, h.FindParts()[0].Fields, table)
	var archive bytes.Buffer
	if err := container.NewWriter(&archive).Write(p); err != nil {
		t.Fatal(err)
	}
	if _, err := Decompress(archive.Bytes(), nil); !errors.Is(err, protzip.ErrNewer) {
		t.Errorf("got %v, want ErrNewer", err)
	}
}
