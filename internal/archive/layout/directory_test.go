package layout_test

import (
	"archive/tar"
	"bytes"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/archive/layout"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/container"
)

func openWith(file []byte, admit func(*layout.Segment) error) (*layout.Map, error) {
	return layout.Open(bytes.NewReader(file), int64(len(file)), admit)
}

func admitAll(*layout.Segment) error { return nil }

// withDirectories returns archives of every shape that a directory describes.
func withDirectories(t testing.TB) map[string][]byte {
	rng := rand.New(rand.NewPCG(5, 5))
	proteins, _ := Scattered(20, 5)
	member := RandomMember(rng, "a", Proteins, 30)
	tarred := TarOf(tar.FormatGNU, member, Member{Path: "b", Text: Family(rng, 1, 30, 3).Text}, Member{Path: "c", Text: member.Text})
	plain := protzip.Options{Level: 1, Window: MinWindow}
	long := protzip.Options{Level: 1, Window: 2 * MinWindow, Long: true, TempDir: t.TempDir()}
	return map[string][]byte{
		"plain": Compress(t, proteins, plain), "tar": Compress(t, tarred, plain),
		"long": Compress(t, proteins, long), "long tar": Compress(t, tarred, long),
		"empty shard": Compress(t, nil, protzip.Options{Shard: true}),
		"two pages":   Golden(t, "pages-with-directory.fa.cut.ptz"),
	}
}

// checkMap holds a Map to the file's headers, and returns how many it read on opening.
func checkMap(t *testing.T, name string, file []byte) (opening int) {
	t.Helper()
	admitted := 0
	m, err := openWith(file, func(*layout.Segment) error { admitted++; return nil })
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	opening = admitted
	var outline layout.Outline
	var total layout.Tally
	for i, h := range Headers(t, file) {
		want, _ := outline.Add(h)
		got, err := m.Find(layout.Segments, int64(i))
		if err != nil || got.Start != h.Start || got.Before != want.Before || got.Pile != want.Pile {
			t.Fatalf("%s: segment %d is %+v; error: %v", name, i, got, err)
		}
		total = total.Plus(want.Tally())
	}
	if m.Total != total {
		t.Errorf("%s: the totals are %v, want %v", name, m.Total, total)
	}
	return opening
}

func TestADirectoryLeadsToEverySegment(t *testing.T) {
	t.Parallel()
	archives := withDirectories(t)
	for name, archive := range archives {
		if opening := checkMap(t, name, archive); opening > 3 {
			t.Errorf("%s: opening reads %d headers", name, opening)
		}
		joined := slices.Concat(archive, make([]byte, 700), archives["long"], archives["empty shard"])
		if opening := checkMap(t, name+", joined", joined); opening > 5 {
			t.Errorf("%s, joined: opening reads %d headers", name, opening)
		}
		small := Compress(t, []byte(">a\nMKV\n"), protzip.Options{})
		checkMap(t, name+", after one without", slices.Concat(small, archive))
		checkMap(t, name+", before one without", slices.Concat(archive, small))
	}
}

// The inner archive ends the outer one as it stands, since it does not shrink.
func TestTheDirectoryOfAnArchiveWithinIsNotTaken(t *testing.T) {
	t.Parallel()
	inner := Compress(t, RandomBytes(5000), protzip.Options{Shard: true})
	outer := Seal(t, Forge(t, inner, nil))
	if !bytes.HasSuffix(outer, inner) {
		t.Fatal("the inner archive is not stored as it stands")
	}
	checkMap(t, "outer", outer)
}

func trailerOf(t testing.TB, archive []byte) container.Section {
	headers := Headers(t, archive)
	return headers[len(headers)-1].Trailer
}

func TestADamagedDirectoryCostsOnlySpeed(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"plain", "long tar"} {
		archive := withDirectories(t)[name]
		text, _ := Decompress(archive, nil)
		trailer := trailerOf(t, archive)
		for at := trailer.Offset; at < int64(len(archive)); at += int64(2 * Stride(4)) {
			damaged := Flipped(archive, at)
			checkMap(t, name, damaged)
			checkMap(t, name+", joined", slices.Concat(damaged, archive))

			r, err := protzip.NewReader(bytes.NewReader(damaged), nil)
			if err != nil {
				t.Fatal(err)
			}
			got, err := io.ReadAll(r)
			if err != nil || !bytes.Equal(got, text) || len(r.Warnings()) != 1 {
				t.Fatalf("%s, at %d: the error is %v, and the warnings are %q", name, at, err, r.Warnings())
			}
			got, losses := Salvage(t, damaged)
			if !bytes.Equal(got, text) || len(losses) != 1 || !strings.Contains(losses[0].String(), "directory") {
				t.Fatalf("%s, at %d: the losses are %v", name, at, losses)
			}
		}
	}
}

func TestACutDirectoryAnswersWithAWarning(t *testing.T) {
	t.Parallel()
	archive := withDirectories(t)["long"]
	want := Collect(t, Open(t, archive).Records())
	for _, size := range []int64{trailerOf(t, archive).Offset, int64(len(archive)) - 1} {
		a := Open(t, archive[:size])
		CheckRecords(t, a, want)
		if warnings, _ := a.Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "truncated") {
			t.Errorf("the warnings are %q", warnings)
		}
		if _, err := Decompress(archive[:size], nil); !IsDamage(err) {
			t.Errorf("decoding: %v", err)
		}
	}
}

func TestADirectoryShowsASegmentFromAnotherArchive(t *testing.T) {
	t.Parallel()
	input := strings.Repeat(">a\n"+strings.Repeat("A", 1000)+"\n", 12)
	o := protzip.Options{Level: 1, Window: MinWindow}
	archive, other := Compress(t, []byte(input), o), Compress(t, []byte(strings.ReplaceAll(input, "A", "C")), o)
	h := Headers(t, archive)[5]
	if foreign := Headers(t, other)[5]; foreign.Start != h.Start || foreign.End != h.End {
		t.Fatal("the two archives differ in shape")
	}
	copy(archive[h.Start:h.End], other[h.Start:h.End])
	if err := FirstError(Open(t, archive).At(6)); !IsDamage(err) {
		t.Errorf("the foreign record: %v", err)
	}
}

// The pages are merged twice.
func TestADirectoryOfVeryManySegments(t *testing.T) {
	if testing.Short() {
		t.Skip("it has a million segments")
	}
	t.Parallel()
	const segments = 1_100_000
	var d layout.Directory
	s := &layout.Segment{Header: &container.Header{Trailer: container.Section{Offset: 20}}}
	for range segments - 1 {
		d.Add(s)
	}
	sections := d.Sections(s).Find(container.DirectoryPage)
	const entrySize = 7
	if len(sections) != segments/1024+1 || sections[0].Length != 1024*entrySize {
		t.Errorf("%d pages, the first of %d bytes", len(sections), sections[0].Length)
	}
}

// FuzzDirectory changes a directory under valid checksums. Whatever that does, a Map gives only true segments.
func FuzzDirectory(f *testing.F) {
	archive := withDirectories(f)["long tar"]
	headers := Headers(f, archive)
	trailer, _, _ := container.FindTrailer(bytes.NewReader(archive), int64(len(archive)))
	page := trailer.Find(container.DirectoryPage)[0]
	f.Add(trailer.Extensions[0].Fields, page.Fields, archive[page.Offset:][:page.Length])
	f.Fuzz(func(t *testing.T, totals, sums, entries []byte) {
		var forged bytes.Buffer
		w := container.NewWriter(&forged)
		for _, h := range headers[:len(headers)-1] {
			w.Write(Repack(t, archive, h))
		}
		w.WriteWithTrailer(Repack(t, archive, headers[len(headers)-1]), func(*container.Header) *container.Packed {
			sections := new(container.Packed)
			sections.Extend(container.DirectoryTotals, totals, nil)
			sections.Extend(container.DirectoryPage, sums, entries)
			return sections
		})
		m, err := openWith(forged.Bytes(), admitAll)
		for axis := range len(layout.Tally{}) {
			if err != nil {
				break
			}
			for s, err := range m.Each(layout.Axis(axis)) {
				if err == nil && s.Start != headers[s.Number].Start {
					t.Fatalf("segment %d is at %d", s.Number, s.Start)
				}
			}
		}
		a, err := protzip.OpenArchive(bytes.NewReader(forged.Bytes()), int64(forged.Len()), nil)
		if err == nil {
			_, readErr := a.ReadAt(make([]byte, 20_000), 0)
			for _, err := range []error{FirstError(a.Lookup("a_3", "Fam1")), FirstError(a.At(1, a.Len())), readErr} {
				if err != nil && strings.Contains(err.Error(), "internal error") {
					t.Fatal(err)
				}
			}
		}
	})
}
