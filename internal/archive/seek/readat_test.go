package seek_test

import (
	"archive/tar"
	"bytes"
	"io"
	"io/fs"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/segment"
)

func TestReadAtOfAShuffledSegment(t *testing.T) {
	t.Parallel()
	units, archive := SmallArchive(t)
	input := bytes.Join(units, nil)
	a := Open(t, archive)
	if err := iotest.TestReader(io.NewSectionReader(a, 0, a.Size()), input); err != nil {
		t.Error(err)
	}
}

func TestFetchingAFileReadsOnlyItsBlocks(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(7, 7))
	members := []Member{RandomMember(rng, "a", Proteins, 50), RandomMember(rng, "b", Families, 5), RandomMember(rng, "c", Numbers, 50)}
	archive := Compress(t, TarOf(tar.FormatGNU, members...), protzip.Options{})
	file := &watchedFile{Reader: bytes.NewReader(archive)}
	a, _ := protzip.OpenArchive(file, file.Size(), nil)
	files, _ := a.FS()
	if text, err := fs.ReadFile(files, "folder/b"); !bytes.Equal(text, members[1].Text) {
		t.Fatal(err)
	}
	for _, h := range Headers(t, archive)[1:] {
		if slices.Contains(file.offsets, h.Blocks[0].Offset) != (h.Format == segment.Stockholm) {
			t.Errorf("the block of %v is read, or that of the file is not", h.Format)
		}
	}
}
