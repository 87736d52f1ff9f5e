package layout_test

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/archive/layout"
	. "github.com/protzip/protzip/internal/archivetest"
)

const axes = layout.Axis(len(layout.Tally{}))

func openMap(t rapid.TB, archive []byte) *layout.Map {
	t.Helper()
	m, err := layout.Open(bytes.NewReader(archive), int64(len(archive)), func(*layout.Segment) error { return nil })
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// varied returns archives that between them have some of every axis, with empty ones among
// them and at both ends.
func varied(t *testing.T) (volumes [][]byte) {
	rng := rand.New(rand.NewPCG(40, 40))
	var members []Member
	for kind := range Kinds {
		members = append(members, RandomMember(rng, fmt.Sprint("m", kind), kind, 12))
	}
	tarred := TarOf(tar.FormatGNU, slices.Concat(members, members)...)
	titled := append([]byte("A title\n"), members[Proteins].Text...)
	spanning := AppendRecord(nil, "long", Protein(rng, 3*MinWindow), 60)
	for _, c := range []struct {
		input  []byte
		window int64
		long   bool
	}{
		{nil, 0, false},
		{titled, 0, false},
		{tarred, 0, false},
		{tarred, 3000, false},
		{nil, 0, false},
		{tarred, 0, true},
		{tarred, 3000, true},
		{slices.Concat(titled, spanning, members[Families].Text), MinWindow, false},
		{RandomBytes(3 * MinWindow), MinWindow, false},
		{nil, 0, false},
	} {
		o := protzip.Options{Level: 1, Window: c.window, Long: c.long, Shard: true, TempDir: t.TempDir()}
		volumes = append(volumes, Compress(t, c.input, o))
	}
	return volumes
}

// inSequence returns a file's segments, as a reader from start to end meets them.
func inSequence(t *testing.T, archive []byte) (segments []*layout.Segment) {
	t.Helper()
	var outline layout.Outline
	for _, h := range Headers(t, archive) {
		s, err := outline.Add(h)
		if err != nil {
			t.Fatal(err)
		}
		segments = append(segments, s)
	}
	return segments
}

// A finder is a Map or a Volume.
type finder interface {
	Find(layout.Axis, int64) (*layout.Segment, error)
	Each(layout.Axis) iter.Seq2[*layout.Segment, error]
}

// checkFinder compares Find and Each with a count along all the segments, which it returns.
func checkFinder(t *testing.T, f finder, axis layout.Axis, segments []*layout.Segment) (total int64) {
	t.Helper()
	var having []*layout.Segment
	for _, want := range segments {
		amount := want.Tally()[axis]
		if amount == 0 {
			continue
		}
		having = append(having, want)
		for _, n := range []int64{total, total + amount/2, total + amount - 1} {
			got, err := f.Find(axis, n)
			if err != nil || !sameSegment(got, want) {
				t.Fatalf("axis %d: number %d is not found in the segment at %d: %v", axis, n, want.Start, err)
			}
		}
		total += amount
	}
	for _, n := range []int64{-1, total} {
		if _, err := f.Find(axis, n); err == nil {
			t.Errorf("axis %d: number %d is found among %d", axis, n, total)
		}
	}
	got := Collect(t, f.Each(axis))
	if !slices.EqualFunc(got, having, sameSegment) {
		t.Errorf("axis %d: Each gives %d segments that are not the %d that have some", axis, len(got), len(having))
	}
	return total
}

func sameSegment(a, b *layout.Segment) bool { return a.Start == b.Start }

func TestAMapFindsWhatCountingDoes(t *testing.T) {
	t.Parallel()
	joined := slices.Concat(varied(t)...)
	m := openMap(t, joined)
	segments := inSequence(t, joined)
	for axis := range axes {
		total := checkFinder(t, m, axis, segments)
		if total == 0 || m.Total[axis] != total {
			t.Errorf("axis %d: the Map has %d, and the segments %d, which is to be some", axis, m.Total[axis], total)
		}
		var before int64
		for _, s := range Collect(t, m.Each(layout.Segments)) {
			if s.InFile(axis) != before {
				t.Fatalf("axis %d: the segment at %d has %d ahead of it, want %d", axis, s.Start, s.InFile(axis), before)
			}
			before += s.Tally()[axis]
		}
	}
}

func TestAVolumeFindsWhatCountingDoes(t *testing.T) {
	t.Parallel()
	volumes := varied(t)
	joined := slices.Concat(volumes...)
	m := openMap(t, joined)
	if len(m.Volumes) != len(volumes) {
		t.Fatalf("%d volumes, want %d", len(m.Volumes), len(volumes))
	}
	rest := inSequence(t, joined)
	for i, v := range m.Volumes {
		own := rest[:len(Headers(t, volumes[i]))]
		rest = rest[len(own):]
		for axis := range axes {
			total := checkFinder(t, v, axis, own)
			if v.Total[axis] != total {
				t.Errorf("axis %d: volume %d has %d, and its segments %d", axis, i, v.Total[axis], total)
			}
		}
	}
}

func TestOpenStopsAtASegmentThatIsNotAdmitted(t *testing.T) {
	t.Parallel()
	_, archive := SmallArchive(t)
	refusal := errors.New("not this one")
	shown := 0
	_, err := layout.Open(bytes.NewReader(archive), int64(len(archive)), func(s *layout.Segment) error {
		shown++
		if s.Number == 1 {
			return refusal
		}
		return nil
	})
	if err != refusal || shown != 2 {
		t.Errorf("after %d segments: %v", shown, err)
	}
}
