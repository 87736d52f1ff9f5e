package stream_test

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/archive/stream"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/container"
)

// keptUnits returns the units of SmallArchive whose blocks pass keep.
func keptUnits(units [][]byte, hs []*container.Header, keep func(h *container.Header, b container.Block) bool) (text []byte) {
	for i, unit := range units {
		if h := hs[i/6]; keep(h, h.Blocks[i%3]) {
			text = append(text, unit...)
		}
	}
	return text
}

func TestEveryCut(t *testing.T) {
	t.Parallel()
	units, archive := SmallArchive(t)
	hs := Headers(t, archive)
	for n := 1; n < len(archive); n += Stride(11) {
		cut := archive[:n]
		CheckRefused(t, cut, bytes.Join(units, nil), n)
		if _, err := protzip.OpenArchive(bytes.NewReader(cut), int64(n), nil); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Fatalf("opening %d bytes: %v", n, err)
		}
		want := keptUnits(units, hs, func(_ *container.Header, b container.Block) bool { return b.Offset+int64(b.Length) <= int64(n) })
		if got, losses := Salvage(t, cut); !bytes.Equal(got, want) || len(losses) == 0 {
			t.Fatalf("salvaged from %d bytes:\n%s\nwant:\n%s", n, got, want)
		}
		if got, losses := Salvage(t, slices.Concat(cut, archive)); !bytes.HasSuffix(got, bytes.Join(units, nil)) || len(losses) == 0 {
			t.Fatalf("salvaged from %d bytes and a whole archive: %v\n%s", n, losses, got)
		}
	}
}

func TestEveryBitFlip(t *testing.T) {
	t.Parallel()
	units, archive := SmallArchive(t)
	hs := Headers(t, archive)
	for bit := 0; bit < 8*len(archive); bit += Stride(37) {
		at := int64(bit / 8)
		flipped := bytes.Clone(archive)
		flipped[at] ^= 1 << (bit % 8)
		CheckRefused(t, flipped, bytes.Join(units, nil), bit/8)
		if bit%8 != bit/8%8 && !testing.Short() {
			continue
		}
		want := keptUnits(units, hs, func(h *container.Header, b container.Block) bool {
			return (at < h.Start || at >= h.Body) && (at < b.Offset || at >= b.Offset+int64(b.Length))
		})
		got, losses := Salvage(t, flipped)
		if len(losses) == 1 && strings.Contains(losses[0].String(), "out of order") {
			got = bytes.Join(slices.SortedFunc(slices.Values(SplitRecords(got)), bytes.Compare), nil)
		}
		if !bytes.Equal(got, want) || len(losses) != 1 {
			t.Fatalf("flip at %d: %v\n%s\nwant:\n%s", at, losses, got, want)
		}
		if a, err := protzip.OpenArchive(bytes.NewReader(flipped), int64(len(flipped)), nil); err == nil {
			for m, err := range a.Lookup("h") {
				if !IsDamage(err) && !bytes.Equal(Texts(m.Records), units[7]) {
					t.Fatalf("flip at %d: lookup gives %v, %v", at, m, err)
				}
			}
		}
	}
}

func TestMisplacedSegments(t *testing.T) {
	t.Parallel()
	units, archive := SmallArchive(t)
	split := func(archive []byte) (parts [][]byte) {
		for _, h := range Headers(t, archive) {
			parts = append(parts, archive[h.Start:h.End])
		}
		return parts
	}
	s, other := split(archive), split(Dealt(t, units[3:6], units[:3], units[6:]))
	for name, parts := range map[string][][]byte{
		"first dropped":  {s[1], s[2]},
		"middle dropped": {s[0], s[2]},
		"last dropped":   {s[0], s[1]},
		"swapped":        {s[0], s[2], s[1]},
		"repeated":       {s[0], s[1], s[1], s[2]},
		"foreign":        {s[0], other[1], s[2]},
		"restarted":      {s[0], s[0], s[1], s[2]},
		"trailing text":  {archive, []byte("\n")},
		"zeros and text": {archive, make([]byte, 512), []byte("x")},
		"zeros within":   {s[0], make([]byte, 512), s[1], s[2]},
		"last zeroed":    {s[0], s[1], make([]byte, len(s[2]))},
	} {
		t.Run(name, func(t *testing.T) {
			damaged := slices.Concat(parts...)
			CheckRefused(t, damaged, bytes.Join(units, nil), len(damaged))
			if _, losses := Salvage(t, damaged); len(losses) == 0 {
				t.Error("Salvage finds no damage")
			}
			if _, err := protzip.OpenArchive(bytes.NewReader(damaged), int64(len(damaged)), nil); !IsDamage(err) {
				t.Errorf("OpenArchive: %v", err)
			}
		})
	}
}

func TestSalvageSaysThatTheRestIsMissing(t *testing.T) {
	t.Parallel()
	_, archive := SmallArchive(t)
	_, losses := Salvage(t, archive[:Headers(t, archive)[0].End-1])
	if len(losses) != 2 || losses[0].Block != 3 || losses[0].Units != 2 || !errors.Is(losses[1].Err, stream.ErrRestMissing) {
		t.Error(losses)
	}
}

func TestSalvageAfterOverwrittenStart(t *testing.T) {
	t.Parallel()
	units, archive := SmallArchive(t)
	clear(archive[:20])
	if got, losses := Salvage(t, archive); !bytes.Equal(got, bytes.Join(units[6:], nil)) || len(losses) != 1 {
		t.Errorf("%v\n%s", losses, got)
	}
}

func TestSalvageDropsBrokenRecordWhole(t *testing.T) {
	t.Parallel()
	before, after := []byte(">before\nMKV\n"), []byte(">after\nMKV\n")
	long := AppendRecord(nil, "long", bytes.Repeat([]byte(AminoAcids), 150), 60)
	input := slices.Concat(before, long, after)
	archive := Compress(t, input, protzip.Options{Level: 1, Window: MinWindow})
	if got, losses := Salvage(t, archive); !bytes.Equal(got, input) || losses != nil {
		t.Fatalf("an intact archive: %v", losses)
	}
	hs := Headers(t, archive)
	for _, h := range hs[1 : len(hs)-1] {
		for _, at := range []int64{h.Start + 8, h.End - 1} {
			damaged := bytes.Clone(archive)
			damaged[at]++
			got, losses := Salvage(t, damaged)
			var lost int64
			for _, l := range losses {
				lost += l.Bytes
			}
			if !bytes.Equal(got, slices.Concat(before, after)) || at >= h.Body && lost != int64(len(long)) {
				t.Errorf("damage at %d: %v\n%s", at, losses, got)
			}
		}
	}
}

func TestEveryDamagedByteOfABundleIsFound(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(9, 9))
	first := RandomMember(rng, "a", Proteins, 6)
	input := TarOf(tar.FormatGNU, first, RandomMember(rng, "b", Families, 1), RandomMember(rng, "c", ProteinsInUTF16, 6), first)
	for _, long := range []bool{false, true} {
		archive := Compress(t, input, protzip.Options{Level: 1, Window: 3000, Long: long, TempDir: t.TempDir()})
		for at := 0; at < len(archive); at += 3 * Stride(7) {
			damaged := bytes.Clone(archive)
			damaged[at] ^= 0x10
			for _, damaged := range [][]byte{damaged, archive[:at+1-bit.Of[int](at+1 == len(archive))]} {
				CheckRefused(t, damaged, input, len(damaged))
				if _, losses := Salvage(t, damaged); len(losses) == 0 {
					t.Fatalf("Salvage finds no damage at %d", at)
				}
			}
		}
	}
}
