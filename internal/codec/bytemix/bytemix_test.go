package bytemix

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/corpus"
)

func roundTrip(t *testing.T, text []byte, laneSize int) (stream []byte) {
	t.Helper()
	stream, got := encode(text, laneSize, 3), bytes.Repeat([]byte{0xff}, len(text))
	if err := Decode(got, stream, 2); err != nil || !bytes.Equal(got, text) {
		t.Fatalf("%d bytes came back changed; error: %v", len(text), err)
	}
	return stream
}

func TestRoundTrip(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{0, 1, longSeed, minRepeat, minRepeat + 1, 5000} {
		for _, text := range [][]byte{corpus.Report(r, n), corpus.Noise(r, n), make([]byte, n)} {
			roundTrip(t, text, laneSize)
		}
	}
	roundTrip(t, slices.Concat(corpus.Report(r, pieceSize), corpus.Noise(r, pieceSize), corpus.Report(r, 3000)), laneSize)
}

func TestRepeatsCrossLanes(t *testing.T) {
	t.Parallel()
	const lane = 7000
	r := rand.New(rand.NewPCG(2, 2))
	for _, text := range [][]byte{corpus.Report(r, 20_001), corpus.Noise(r, 100_000), []byte("ab")} {
		once := roundTrip(t, text, lane)
		if often := roundTrip(t, bytes.Repeat(text, 1+400_000/len(text)), lane); len(often) > len(once)+24 {
			t.Errorf("%d bytes take %d once, and %d when repeated", len(text), len(once), len(often))
		}
		if !bytes.Equal(once, encode(text, lane, 1)) {
			t.Error("the stream depends on the threads")
		}
	}
}

func TestMutatedCopyIsCheap(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(3, 3))
	protein := corpus.Random(r, corpus.Protein, 20_000)
	once := len(roundTrip(t, protein, laneSize))
	if both := len(roundTrip(t, append(protein, corpus.Mutate(r, protein, 20)...), laneSize)); both > once*5/4 {
		t.Errorf("%d bytes alone, and %d with a copy", once, both)
	}
}

func TestRepeatOutsideTheText(t *testing.T) {
	t.Parallel()
	for _, bad := range []repeat{{1, minRepeat, 2}, {1, minRepeat, 0}, {1, 1000, 1}} {
		c := bitstream.NewRangeEncoder()
		codeRepeats(c, []repeat{bad}, 1<<20)
		if _, _, ok := codeRepeats(bitstream.NewRangeDecoder(c.Finish()), nil, 1000); ok {
			t.Errorf("%+v is accepted", bad)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(encode(append(make([]byte, 700), "some more text"...), 8, 1), uint16(714))
	f.Fuzz(func(t *testing.T, data []byte, size uint16) {
		if err := Decode(make([]byte, size%4096), data, 1); err != nil && !errors.Is(err, bitstream.ErrCorrupt) {
			t.Error(err)
		}
		roundTrip(t, data, laneSize)
	})
}
