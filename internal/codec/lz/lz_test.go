package lz

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/corpus"
)

func roundTrip(t *testing.T, text []byte) {
	t.Helper()
	got := bytes.Repeat([]byte{0xff}, len(text))
	if err := Decode(got, Encode(text)); err != nil || !bytes.Equal(got, text) {
		t.Fatalf("%d bytes came back changed; error: %v", len(text), err)
	}
}

func TestRoundTrip(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{0, 1, 3, 4, 5, 9, classesFrom - 1, classesFrom, bytesFrom - 1, bytesFrom} {
		for _, text := range [][]byte{corpus.Report(r, n), corpus.Noise(r, n), corpus.Random(r, "ab", n), make([]byte, n)} {
			roundTrip(t, text)
		}
	}
}

func TestCopyOutsideTheText(t *testing.T) {
	t.Parallel()
	for _, bad := range []token{{2, 2}, {2, 0}, {8, 1}} {
		m := newModel(bitstream.NewRangeEncoder(), make([]byte, 8))
		m.code(0, token{})
		m.code(1, bad)
		if err := Decode(make([]byte, 8), m.c.Finish()); !errors.Is(err, bitstream.ErrCorrupt) {
			t.Errorf("%+v: got %v", bad, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(Encode([]byte("abcabcabcabd")), uint16(12))
	f.Fuzz(func(t *testing.T, data []byte, size uint16) {
		if err := Decode(make([]byte, size), data); err != nil && !errors.Is(err, bitstream.ErrCorrupt) {
			t.Error(err)
		}
		roundTrip(t, data)
	})
}
