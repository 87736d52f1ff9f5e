package editscript

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/bitstream"
)

// randomScript returns records with links to earlier ones and to themselves, some in chains.
func randomScript(r *rand.Rand, records int) *Script {
	s := &Script{Offsets: []uint32{0}}
	for record := range uint32(records) {
		at := s.Offsets[record]
		end := at + r.Uint32N(400)*min(r.Uint32N(8), 1)
		s.Offsets = append(s.Offsets, end)
		var l Link
		for first := true; ; first = false {
			at += r.Uint32N(40)
			if at >= end {
				break
			}
			if first || r.IntN(2) == 0 {
				l.Source, l.Identity = record-r.Uint32N(min(record+1, 12)), uint8(r.IntN(Identities))
			}
			start, stop := s.Offsets[l.Source], s.Offsets[l.Source+1]
			if start >= min(stop, at) {
				continue
			}
			l.At, l.From = at, start+r.Uint32N(min(stop, at)-start)
			l.Length = min(1+r.Uint32N(100), end-at, stop-l.From)
			s.Links, at = append(s.Links, l), l.End()
		}
	}
	return s
}

// encodeLinks writes a segment.RecordLinks stream.
func encodeLinks(s *Script) []byte {
	m := &model{c: bitstream.NewRangeEncoder()}
	m.encode(s)
	return m.c.Finish()
}

func TestRoundTrip(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 1))
	scripts := []*Script{
		{Offsets: []uint32{0}},
		// The largest block, with links as far back and as long as they can be.
		{[]uint32{0, 1 << 29, 1 << 30}, []Link{
			{At: 1, Length: 1<<29 - 1, Identity: Exact},
			{At: 1 << 29, From: 1<<29 - 1, Length: 1},
			{At: 1<<30 - 1, Length: 1},
		}},
	}
	for records := range 60 {
		scripts = append(scripts, randomScript(r, records))
	}
	for i, s := range scripts {
		data, records := encodeLinks(s), len(s.Offsets)-1
		got, err := Decode(data, records, s.Len())
		if err != nil || !slices.Equal(got.Offsets, s.Offsets) || !slices.Equal(got.Links, s.Links) {
			t.Fatalf("script %d did not come back: %v", i, err)
		}
		if s.Len() == 0 {
			continue
		}
		if _, err := Decode(data, records, s.Len()-1); !errors.Is(err, bitstream.ErrCorrupt) {
			t.Fatalf("script %d, past its limit: %v", i, err)
		}
	}
}

func TestMaxLinks(t *testing.T) {
	t.Parallel()
	const residues = 4000
	for _, links := range []int{MaxLinks(residues), MaxLinks(residues) + 1} {
		s := &Script{Offsets: []uint32{0, residues / 2, residues}}
		for i := range uint32(links) {
			source := i % 2
			s.Links = append(s.Links, Link{At: source*residues/2 + 1 + i, From: source * residues / 2, Length: 1, Source: source})
		}
		slices.SortFunc(s.Links, func(a, b Link) int { return int(a.At) - int(b.At) })
		if _, err := Decode(encodeLinks(s), 2, residues); (err == nil) != (links <= MaxLinks(residues)) {
			t.Errorf("%d links: error %v", links, err)
		}
	}
}

func TestClassify(t *testing.T) {
	t.Parallel()
	for mismatches, want := range map[int]uint8{0: Exact, 1: Exact - 1, 8: Exact - 1, 9: Exact - 2, 700: 1, 701: 0, 1000: 0} {
		if got := Classify(mismatches, 1000); got != want {
			t.Errorf("%d mismatches in 1000: class %d, want %d", mismatches, got, want)
		}
	}
}

func TestParents(t *testing.T) {
	t.Parallel()
	s := &Script{[]uint32{0, 10, 20, 50}, []Link{
		{At: 11, From: 10, Length: 9, Source: 1},
		{At: 20, Length: 4}, {At: 24, From: 10, Length: 5, Source: 1}, {At: 29, Length: 5}, {At: 35, From: 34, Length: 15, Source: 2},
	}}
	if got, want := s.Parents(), []int32{-1, -1, 1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// checkScript checks the promises of Link and Script, on which the residue decoders rely.
func checkScript(t *testing.T, s *Script, records, limit int) {
	t.Helper()
	if len(s.Offsets) != records+1 || !slices.IsSorted(s.Offsets) || s.Len() > limit || len(s.Links) > MaxLinks(limit) {
		t.Fatalf("offsets %v and %d links, for %d records within %d", s.Offsets, len(s.Links), records, limit)
	}
	for record, links := range s.Each {
		at := s.Offsets[record]
		for _, l := range links {
			if l.At < at || l.End() <= l.At || l.End() > s.Offsets[record+1] || l.From >= l.At || l.Identity >= Identities ||
				int(l.Source) > record || l.From < s.Offsets[l.Source] || l.From+l.Length > s.Offsets[l.Source+1] {
				t.Fatalf("record %d of %v has %+v", record, s.Offsets, l)
			}
			at = l.End()
		}
	}
}

func FuzzDecode(f *testing.F) {
	r := rand.New(rand.NewPCG(2, 2))
	for records := range 6 {
		s := randomScript(r, records)
		f.Add(encodeLinks(s), uint8(records), uint16(s.Len()))
	}
	f.Fuzz(func(t *testing.T, data []byte, records uint8, limit uint16) {
		s, err := Decode(data, int(records), int(limit))
		if err != nil {
			if !errors.Is(err, bitstream.ErrCorrupt) {
				t.Fatal(err)
			}
			return
		}
		checkScript(t, s, int(records), int(limit))
	})
}

func BenchmarkDecode(b *testing.B) {
	const records = 5000
	s := randomScript(rand.New(rand.NewPCG(3, 3)), records)
	data := encodeLinks(s)
	b.SetBytes(int64(s.Len()))
	for b.Loop() {
		if _, err := Decode(data, records, s.Len()); err != nil {
			b.Fatal(err)
		}
	}
}
