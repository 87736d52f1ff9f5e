package parts

import (
	"archive/tar"
	"strings"
	"testing"
)

func TestBoundary(t *testing.T) {
	t.Parallel()
	long := ">long\n" + strings.Repeat("M", 2*shardStep-7) + "\n"
	for _, c := range []struct {
		text         string
		offset, want int
	}{
		{record + record, 0, 0},
		{record + record, 1, 30},
		{record + record, 30, 30},
		{record + record, 31, 60},
		{record + record, 99, 60},
		{"\xef\xbb\xbf" + record + record, 1, 33},
		{">a>b\nM\n>c\n", 2, 7},
		{long + record, 5, 2 * shardStep},
		{long + record, 2 * shardStep, 2 * shardStep},
		{stockholm + stockholm, 1, len(stockholm)},
		{"2 4\na ACDE\nb ACDE\n", 5, 18},
		{"1, 2, 3, 4", 5, 5},
		{tarOf(tar.FormatGNU, "a", record, "b", record), 600, 1024},
		{utf16Of(record + record), 9, 122},
	} {
		got, err := Boundary(strings.NewReader(c.text), int64(len(c.text)), int64(c.offset))
		if err != nil || got != int64(c.want) {
			t.Errorf("Boundary(%.20q, %d) = %d, %v; want %d", c.text, c.offset, got, err, c.want)
		}
	}
}
