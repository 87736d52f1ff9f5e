package bitstream

import (
	"bytes"
	"errors"
	"testing"

	"pgregory.net/rapid"
)

func TestBitOrder(t *testing.T) {
	t.Parallel()
	w := NewBitWriter([]byte{0xaa})
	w.Write(0b101, 3)
	w.Write(0xff00, 4) // only the low bits count
	w.Write(1<<63|1, 64)
	want := []byte{0xaa, 0b101_0000_1, 0, 0, 0, 0, 0, 0, 0, 0b10}
	if got := w.Finish(); !bytes.Equal(got, want) {
		t.Fatalf("got %08b, want %08b", got, want)
	}
}

func TestBothBitPathsAgree(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		widths := rapid.SliceOf(rapid.Uint8Range(0, 32)).Draw(t, "widths")
		values := make([]uint64, len(widths))
		w, p, total := NewBitWriter(nil), NewPacker(nil), 0
		for i, n := range widths {
			values[i] = rapid.Uint64Max(1<<n-1).Draw(t, "value")
			w.Write(values[i], n)
			p.Write(uint32(values[i]), n)
			total += int(n)
		}
		data, padding := p.Finish()
		if want := w.Finish(); !bytes.Equal(data, want) || padding != 8*len(want)-total {
			t.Fatalf("Packer wrote %x with %d bits of padding, BitWriter %x", data, padding, want)
		}
		r, pos := NewBitReader(append(bytes.Clone(data), "rest"...)), uint64(0)
		for i, n := range widths {
			if read, peeked := r.Read(n), Peek(data, pos)>>(64-n); read != values[i] || peeked != values[i] {
				t.Fatalf("field %d: read %d, peeked %d, want %d", i, read, peeked, values[i])
			}
			pos += uint64(n)
		}
		if rest, err := r.Finish(); err != nil || string(rest) != "rest" {
			t.Fatalf("Finish = %q, %v", rest, err)
		}
	})
}

func TestBitsPastTheEnd(t *testing.T) {
	t.Parallel()
	r := NewBitReader([]byte{0xff})
	if a, b, c := r.Read(5), r.Read(5), r.Read(1); a != 31 || b != 0 || c != 0 {
		t.Errorf("read %d, %d, %d", a, b, c)
	}
	if _, err := r.Finish(); !errors.Is(err, ErrCorrupt) {
		t.Errorf("Finish = %v", err)
	}
	if a, b := Peek([]byte{0xff}, 5), Peek([]byte{0xff}, 1000); a != 7<<61 || b != 0 {
		t.Errorf("peeked %x, %x", a, b)
	}
}
