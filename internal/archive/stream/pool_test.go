package stream_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/container"
)

// More records than one section of places holds, with accessions in runs and out of them.
func TestLongWithManyRecords(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it codes 70,000 records")
	}
	rng := rand.New(rand.NewPCG(14, 14))
	var input []byte
	for i := range 70_000 {
		input = fmt.Appendf(input, ">AB%d.1\n%s\n", i+i/30_000*i, Protein(rand.New(rand.NewPCG(rng.Uint64N(500), 0)), 14))
	}
	input = append(input, ">AB5.2\nMKV\n"...)
	archive, _ := RoundTrip(t, input, protzip.Options{Level: 1, Long: true, Window: 256 << 10, TempDir: t.TempDir()})
	units := SplitRecords(input)
	a := Open(t, archive)
	for key, want := range map[string][]byte{"AB5": slices.Concat(units[5], units[70_000]), "AB29999.1": units[29_999], "AB209997": units[69_999]} {
		if got := Texts(Collect(t, a.Lookup(key))[0].Records); !bytes.Equal(got, want) {
			t.Errorf("%s gives %q", key, got)
		}
	}
	// Without the first places, their records come out of order and the rest in order.
	archive[Headers(t, archive)[0].Find(container.Places)[0].Offset]++
	got, losses := Salvage(t, archive)
	if len(losses) != 1 || !SameRecords(got, input) || !bytes.HasSuffix(got, bytes.Join(units[1<<16:], nil)) {
		t.Errorf("losses: %v", losses)
	}
}

func TestMisplacedGroups(t *testing.T) {
	t.Parallel()
	input, _ := Scattered(40, 8)
	split := func(input []byte) (parts [][]byte, group int) {
		archive := Compress(t, input, LongOptions(t))
		for i, h := range Headers(t, archive) {
			parts = append(parts, archive[h.Start:h.End])
			if h.Find(container.Group) != nil {
				group = i - 1
			}
		}
		return parts, group
	}
	s, g := split(input)
	other, _ := split(bytes.ReplaceAll(input, []byte("W"), []byte("Y")))
	for name, c := range map[string]struct {
		parts [][]byte
		whole bool
	}{
		"missing":     {slices.Delete(slices.Clone(s), g, g+1), false},
		"repeated":    {slices.Insert(slices.Clone(s), g, s[g]), true},
		"foreign":     {slices.Replace(slices.Clone(s), g, g+1, other[g]), false},
		"bundle lost": {s[:len(s)-2], true},
	} {
		damaged := slices.Concat(c.parts...)
		CheckRefused(t, damaged, input, len(damaged))
		if _, err := protzip.OpenArchive(bytes.NewReader(damaged), int64(len(damaged)), nil); !IsDamage(err) {
			t.Errorf("%s: OpenArchive: %v", name, err)
		}
		if got, losses := Salvage(t, damaged); len(losses) == 0 || len(got) < len(input)/2 || c.whole != bytes.Equal(got, input) {
			t.Errorf("%s: salvaged %d of %d bytes: %v", name, len(got), len(input), losses)
		}
	}
}
