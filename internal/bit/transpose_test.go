package bit

import "testing"

func TestTranspose(t *testing.T) {
	for _, shape := range [][2]int{{0, 8}, {3, 8}, {8, 5}, {8, 24}, {16, 16}} {
		rows, columns := shape[0], shape[1]
		src, dst := make([]uint8, rows*columns), make([]uint8, rows*columns)
		for i := range src {
			src[i] = uint8(i)
		}
		Transpose(dst, src, rows, columns)
		for i, want := range src {
			if got := dst[i%columns*rows+i/columns]; got != want {
				t.Fatalf("%d by %d: byte %d became %d", rows, columns, want, got)
			}
		}
	}
}
