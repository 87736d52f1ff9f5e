package spill

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func randomBytes(n int) []byte {
	data := make([]byte, n)
	rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func TestFileGivesBackWhatWasWritten(t *testing.T) {
	t.Parallel()
	f, err := Temp(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	rng := rand.New(rand.NewPCG(2, 2))
	sizes := []int{0, 1, 7, PageSize - 1, PageSize, PageSize + 1, 3 * PageSize, pagesAtOnce*PageSize + 5}
	data, written := randomBytes(8<<20), 0
	for range 200 {
		piece := data[written:][:sizes[rng.IntN(len(sizes))]]
		if n, err := f.Write(piece); n != len(piece) || err != nil {
			t.Fatal(n, err)
		}
		written += len(piece)

		offset := rng.IntN(written + 2)
		got := make([]byte, sizes[rng.IntN(len(sizes))])
		want := data[min(offset, written):min(offset+len(got), written)]
		n, err := f.ReadAt(got, int64(offset))
		if !bytes.Equal(got[:n], want) || (err == io.EOF) != (n < len(got)) {
			t.Fatalf("%d bytes at %d of %d: got %d; error: %v", len(got), offset, written, n, err)
		}
	}
}

func TestFileFindsDamage(t *testing.T) {
	t.Parallel()
	const key = 77
	path, data := filepath.Join(t.TempDir(), "work"), randomBytes(3*PageSize+9)
	f, err := Create(path, key)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(f.WritePages(data[PageSize:], 1), f.WritePages(data[:PageSize], 0), f.Close()); err != nil {
		t.Fatal(err)
	}
	stored, _ := os.ReadFile(path)
	read := func(stored []byte, key uint32) ([]byte, error) {
		os.WriteFile(path, stored, 0o666)
		f, err := Open(path, key)
		if err != nil {
			t.Fatal(err)
		}
		defer f.Close()
		return io.ReadAll(io.NewSectionReader(f, 0, 1<<20))
	}
	if got, err := read(stored, key); err != nil || !bytes.Equal(got, data) {
		t.Fatalf("the intact file: %v", err)
	}
	if _, err := read(stored, key+1); !errors.Is(err, ErrDamaged) {
		t.Errorf("another key: %v", err)
	}
	damaged := [][]byte{
		stored[:len(stored)-1],
		stored[:storedPage+sumSize],
		slices.Concat(stored[storedPage:2*storedPage], stored[:storedPage], stored[2*storedPage:]),
		slices.Concat(make([]byte, storedPage), stored[storedPage:]),
	}
	for at := 0; at < len(stored); at += 31 {
		flipped := bytes.Clone(stored)
		flipped[at] ^= 4
		damaged = append(damaged, flipped)
	}
	for i, stored := range damaged {
		got, err := read(stored, key)
		if !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), path) || !bytes.HasPrefix(data, got) {
			t.Errorf("damage %d: %d bytes; error: %v", i, len(got), err)
		}
	}
}
