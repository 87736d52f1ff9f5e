package parts

import (
	"archive/tar"
	"bytes"
	"testing"
)

func TestFileHeaderHoldsAnySize(t *testing.T) {
	t.Parallel()
	for _, size := range []int64{0, 1<<33 - 1, 1 << 33, 1 << 50} {
		block := FileHeader("a.fa", size, 3600)
		h, err := tar.NewReader(bytes.NewReader(block)).Next()
		if err != nil {
			t.Fatalf("size %d: %v", size, err)
		}
		got := Member{Path: h.Name, Size: h.Size, Mode: h.Mode, ModTime: h.ModTime.Unix()}
		want := Member{Path: "a.fa", Size: size, Mode: 0o644, ModTime: 3600}
		if got != want || !IsHeader(block) {
			t.Errorf("size %d: %+v", size, h)
		}
	}
}
