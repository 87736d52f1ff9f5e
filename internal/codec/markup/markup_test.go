package markup

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/segment"
)

func random(rng *rand.Rand, n int, symbols string) []byte {
	out := make([]byte, n)
	for i := range out {
		out[i] = symbols[rng.IntN(len(symbols))]
	}
	return out
}

// blank returns f as a decoder first has it.
func blank(f Family) []Family {
	f.Tracks = slices.Clone(f.Tracks)
	for i, t := range f.Tracks {
		f.Tracks[i].Data = make([]byte, len(t.Data))
	}
	return []Family{f}
}

// size checks that f's tracks come back, and returns their coded size.
func size(t *testing.T, f Family, parents []int32, e Effort) int {
	t.Helper()
	data, out := Encode([]Family{f}, [][]int32{parents}, e), blank(f)
	if err := Decode(data, out, [][]int32{parents}); err != nil {
		t.Fatal(err)
	}
	for i, track := range out[0].Tracks {
		if !bytes.Equal(track.Data, f.Tracks[i].Data) {
			t.Fatalf("effort %d: track %q came back as %q", e, f.Tracks[i].Data, track.Data)
		}
	}
	return len(data)
}

// unruly returns a family with tracks of every length, more tags than classes and
// more bytes than symbols.
func unruly() (Family, []int32) {
	rng := rand.New(rand.NewPCG(1, 1))
	every := make([]byte, 256)
	for b := range every {
		every[b] = byte(b)
	}
	f := Family{Names: 6}
	for range 5 {
		f.Rows = append(f.Rows, random(rng, rng.IntN(60), "ACde.-"))
	}
	for i := range 80 {
		f.Tracks = append(f.Tracks, segment.Track{
			Name: rng.Int32N(7) - 1, Tag: rng.Int32N(12), Data: random(rng, rng.IntN(70), []string{".", "*9.", string(every)}[i%3]),
		})
	}
	return f, []int32{3, 0, -1, -1, 1}
}

func TestAnyTracksRoundTrip(t *testing.T) {
	t.Parallel()
	f, parents := unruly()
	for e := range efforts {
		size(t, f, parents, e)
	}
}

func TestGapsAndRelativesArePredicted(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(2, 2))
	const rows, residues = 60, 200
	var f Family
	parents := make([]int32, rows)
	for i := range rows {
		// Three unrelated lineages take turns, so the row above is no guide.
		parents[i] = int32(max(i-3, -1))
		if i >= 3 {
			f.Rows, f.Tracks = append(f.Rows, f.Rows[i-3]), append(f.Tracks, f.Tracks[i-3])
			f.Tracks[i].Name = int32(i)
			continue
		}
		var row, track []byte
		for _, mark := range random(rng, residues, "6789") {
			gap := bytes.Repeat([]byte{'.'}, rng.IntN(20))
			row, track = append(append(row, gap...), 'A'), append(append(track, gap...), mark)
		}
		f.Rows, f.Tracks = append(f.Rows, row), append(f.Tracks, segment.Track{Name: int32(i), Tag: 1, Data: track})
	}
	f.Names = rows
	for e := range efforts {
		if got, alone := size(t, f, parents, e), rows*residues*2/8; got > alone/4 {
			t.Errorf("effort %d takes %d bytes; the marks alone would take %d", e, got, alone)
		}
	}
}

func TestConsensusFollowsFromTheColumns(t *testing.T) {
	t.Parallel()
	if got := string(conservation([][]byte{[]byte("AMCWA-"), []byte("aISDA-"), []byte("AVAW--")})); got != "*:. --" {
		t.Errorf("conservation = %q", got)
	}
	rng := rand.New(rand.NewPCG(3, 3))
	f := Family{Names: 2, Rows: [][]byte{random(rng, 4000, "STAC-"), random(rng, 4000, "STAW")}}
	f.Tracks = []segment.Track{{Name: -1, Data: bytes.ReplaceAll(conservation(f.Rows), []byte("-"), []byte(" "))}}
	if got := size(t, f, []int32{-1, 0}, Quick); got > 50 {
		t.Errorf("a consensus of 4000 columns takes %d bytes", got)
	}
}

func FuzzDecode(f *testing.F) {
	family, parents := unruly()
	for e := range efforts {
		f.Add(Encode([]Family{family}, [][]int32{parents}, e))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := Decode(data, blank(family), [][]int32{parents}); err != nil && !errors.Is(err, bitstream.ErrCorrupt) {
			t.Fatal(err)
		}
	})
}
