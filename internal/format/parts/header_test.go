package parts

import (
	"archive/tar"
	"bytes"
	"testing"
)

func TestFileHeaderHoldsAnySize(t *testing.T) {
	for _, size := range []int64{0, 1<<33 - 1, 1 << 33, 1 << 50} {
		block := FileHeader("a.fa", size, 3600)
		h, err := tar.NewReader(bytes.NewReader(block)).Next()
		if err != nil || h.Name != "a.fa" || h.Size != size || h.Mode != 0o644 || h.ModTime.Unix() != 3600 || !IsHeader(block) {
			t.Errorf("size %d: %+v, %v", size, h, err)
		}
	}
}
