package chunk

import (
	"bytes"
	"testing"
)

func TestCut(t *testing.T) {
	for _, size := range []int{0, 1, 127, 128} {
		want := bytes.Repeat([]byte{'x'}, size)
		framed := Append(nil, want)
		if data, rest, ok := Cut(append(framed, "rest"...)); !ok || !bytes.Equal(data, want) || string(rest) != "rest" {
			t.Errorf("%d bytes: got %q, %q, %v", size, data, rest, ok)
		}
		for n := range framed {
			if _, _, ok := Cut(framed[:n]); ok {
				t.Errorf("%d bytes: accepted the first %d", size, n)
			}
		}
	}
	if _, _, ok := Cut([]byte("\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01x")); ok {
		t.Error("accepted a length of 1<<64 - 1")
	}
}
