package patch_test

import (
	"archive/tar"
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/segment"
)

// strains returns files of related proteins, each with a name too long for one header, and
// then a copy of the first. Their names differ only at the end.
func strains(prefix string, sizes ...int) (members []Member) {
	rng := rand.New(rand.NewPCG(31, 31))
	for i, size := range sizes {
		m := RandomMember(rng, fmt.Sprint(prefix, i), Proteins, size)
		m.Path = strings.Repeat("deep/", 21) + m.Path
		members = append(members, m)
	}
	again := members[0]
	again.Path += ".copy"
	return append(members, again)
}

// untar returns the files of some tars that follow each other, and the first error.
func untar(text []byte) (files []Member, err error) {
	rest := bytes.NewReader(text)
	for rest.Len() > 0 {
		for r := tar.NewReader(rest); ; {
			h, err := r.Next()
			if err == io.EOF {
				break
			} else if err != nil {
				return files, err
			}
			content, err := io.ReadAll(r)
			if err != nil {
				return files, err
			}
			files = append(files, Member{Path: h.Name, Text: content})
		}
	}
	return files, nil
}

func says(losses []protzip.Loss, words string) bool {
	return strings.Contains(fmt.Sprint(losses), words)
}

// checkSalvagedTar salvages a tar of FASTA files. The output must be a tar or be said not
// to be; a file must hold only its own records, and be whole or be named.
func checkSalvagedTar(t *testing.T, what string, damaged []byte, members []Member) []byte {
	t.Helper()
	text, losses := Salvage(t, damaged)
	files, err := untar(text)
	if len(losses) == 0 || err != nil && !says(losses, "no longer") {
		t.Fatalf("%s: %v; losses: %v", what, err, losses)
	}
	for _, f := range files {
		named := slices.ContainsFunc(losses, func(l protzip.Loss) bool { return l.File == f.Path })
		if named && strings.HasPrefix(f.Path, "protzip-unplaced-") {
			continue
		}
		i := slices.IndexFunc(members, func(m Member) bool { return m.Path == f.Path })
		if i < 0 || len(f.Text) != len(members[i].Text) || !named && !bytes.Equal(f.Text, members[i].Text) {
			t.Fatalf("%s: %s is not as it was; losses: %v", what, f.Path, losses)
		}
		for _, record := range SplitRecords(f.Text) {
			if !bytes.Contains(members[i].Text, bytes.Trim(record, "\n")) {
				t.Fatalf("%s: %s holds %q; losses: %v", what, f.Path, record, losses)
			}
		}
	}
	return text
}

// A spot is a byte that stands for a part of an archive.
type spot struct {
	name     string
	offset   int64
	costless bool // damage there loses no record
}

func spotsOf(t *testing.T, archive []byte) (spots []spot) {
	for i, h := range Headers(t, archive) {
		add := func(part string, offset int64, costless bool) {
			spots = append(spots, spot{fmt.Sprintf("segment %d, %s", i+1, part), offset, costless})
		}
		add("header", h.Body-1, h.Format != segment.FASTA)
		if h.Order.Length > 0 {
			add("order", h.Order.Offset, true)
		}
		for _, x := range h.Extensions {
			if x.Length > 0 {
				add(fmt.Sprint("section of kind ", x.Kind), x.Offset, true)
			}
		}
		if len(h.Blocks) > 0 {
			add("last block", h.End-1, h.Format != segment.FASTA)
		}
	}
	return spots
}

// tarsToDamage calls check with archives of one tar that are laid out in every way.
func tarsToDamage(t *testing.T, check func(t *testing.T, archive []byte, members []Member)) {
	members := strains("s", 8, 5, 50, 3, 12)
	for _, format := range []tar.Format{tar.FormatGNU, tar.FormatPAX} {
		input := TarOf(format, members...)
		for _, o := range []protzip.Options{{}, {Window: 1100}, {Window: 3000}, {Long: true}, {Long: true, Window: 3000}} {
			t.Run(fmt.Sprintf("%v,window=%d,long=%v", format, o.Window, o.Long), func(t *testing.T) {
				t.Parallel()
				o.Level, o.TempDir = 1, t.TempDir()
				archive := Shuffled(t, Compress(t, input, o))
				if got, losses := Salvage(t, archive); !bytes.Equal(got, input) || losses != nil {
					t.Fatalf("an intact archive: %v", losses)
				}
				check(t, archive, members)
			})
		}
	}
}

func TestSalvageKeepsEachRecordInItsOwnFileOrAside(t *testing.T) {
	t.Parallel()
	tarsToDamage(t, func(t *testing.T, archive []byte, members []Member) {
		for _, s := range spotsOf(t, archive) {
			text := checkSalvagedTar(t, s.name, Flipped(archive, s.offset), members)
			for _, m := range members {
				for _, r := range m.Records {
					if s.costless && !bytes.Contains(text, r.Text) {
						t.Fatalf("%s: %s is lost", s.name, r.ID)
					}
				}
			}
			checkSalvagedTar(t, "cut at "+s.name, archive[:s.offset], members)
		}
	})
}

func TestSalvageOfATarThatIsDamagedSeveralTimes(t *testing.T) {
	t.Parallel()
	tarsToDamage(t, func(t *testing.T, archive []byte, members []Member) {
		rng := rand.New(rand.NewPCG(32, uint64(len(archive))))
		spots := spotsOf(t, archive)
		for range 100 / Stride(10) {
			a, b := spots[rng.IntN(len(spots))], spots[rng.IntN(len(spots))]
			if a.offset >= b.offset {
				continue
			}
			checkSalvagedTar(t, a.name+" and "+b.name, Flipped(archive, a.offset, b.offset), members)
			checkSalvagedTar(t, "without "+a.name+" to "+b.name, slices.Concat(archive[:a.offset], archive[b.offset:]), members)
		}
	})
}

// The two pools have the same totals, so only the segments' numbers tell them apart.
func TestSalvageKeepsJoinedTarsApart(t *testing.T) {
	t.Parallel()
	o := protzip.Options{Level: 1, Long: true, Window: 3000, TempDir: t.TempDir()}
	first, second := strains("a", 8, 30), strains("b", 8, 30)
	a, b := Compress(t, TarOf(tar.FormatGNU, first...), o), Compress(t, TarOf(tar.FormatGNU, second...), o)
	joined, members := slices.Concat(a, b), slices.Concat(first, second)
	for _, s := range spotsOf(t, joined) {
		checkSalvagedTar(t, s.name, Flipped(joined, s.offset), members)
	}
	for _, s := range spotsOf(t, a) {
		checkSalvagedTar(t, s.name+" and the next start", Flipped(joined, s.offset, int64(len(a))+8), members)
		text := checkSalvagedTar(t, "cut at "+s.name, slices.Concat(a[:s.offset], b), members)
		if !bytes.Contains(text, bytes.TrimRight(TarOf(tar.FormatGNU, second...), "\x00")) {
			t.Fatalf("cut at %s: the second tar is not whole", s.name)
		}
	}
}

func TestSalvageLeavesALongFileItsRecordsAfterAGap(t *testing.T) {
	t.Parallel()
	members := strains("s", 100)[:1]
	archive := Compress(t, TarOf(tar.FormatGNU, members...), protzip.Options{Level: 1, Window: 3000})
	hs := Headers(t, archive)
	lost := hs[len(hs)/2]
	files, err := untar(checkSalvagedTar(t, "a gap", Flipped(archive, lost.Start+8), members))
	if err != nil || len(files) != 1 || bytes.Count(files[0].Text, []byte(">")) != 100-lost.Units {
		t.Errorf("%d files: %v", len(files), err)
	}
}

func TestSalvageGivesItsExtraFileANewName(t *testing.T) {
	t.Parallel()
	members := strains("s", 20, 20)
	members[0].Path = "./protzip-unplaced-1.fa"
	archive := Compress(t, TarOf(tar.FormatGNU, members...), protzip.Options{Level: 1, Long: true, Window: 3000, TempDir: t.TempDir()})
	text, losses := Salvage(t, Flipped(archive, Headers(t, archive)[0].End-1))
	files, err := untar(text)
	if err != nil || len(files) != len(members)+1 || !says(losses, `extra file "protzip-unplaced-2.fa"`) {
		t.Fatalf("%d files: %v; losses: %v", len(files), err, losses)
	}
	if extra := files[len(members)]; !SameRecords(extra.Text, slices.Concat(members[0].Text, members[1].Text)) {
		t.Errorf("%s holds\n%s", extra.Path, extra.Text)
	}
}

func TestSalvageTakesNoFileFromATarWithinTheTar(t *testing.T) {
	t.Parallel()
	inner := Member{Path: "inner.tar", Text: TarOf(tar.FormatGNU, Member{Path: "a", Text: []byte("1\t2\n")})}
	archive := Compress(t, TarOf(tar.FormatGNU, inner), protzip.Options{Level: 1})
	text, losses := Salvage(t, Flipped(archive, Headers(t, archive)[0].End-1))
	files, err := untar(text)
	if err != nil || len(files) != 1 || files[0].Path != "protzip-unplaced-1.txt" {
		t.Errorf("%d files: %v; losses: %v", len(files), err, losses)
	}
}

func TestSalvageOfAnEarlyArchivesTar(t *testing.T) {
	t.Parallel()
	archive := Golden(t, "as-one-file.tar.5.ptz")
	input, losses := Salvage(t, archive)
	members, err := untar(input)
	if err != nil || losses != nil {
		t.Fatal(err, losses)
	}
	archive = Shuffled(t, archive)
	for _, s := range spotsOf(t, archive) {
		checkSalvagedTar(t, s.name, Flipped(archive, s.offset), members)
	}
}

func TestSalvageMakesUpNoMoreThanCanHaveBeenLost(t *testing.T) {
	t.Parallel()
	var input bytes.Buffer
	tar.NewWriter(&input).WriteHeader(&tar.Header{Name: "vast", Size: 1 << 60, Format: tar.FormatGNU})
	input.Write(strains("s", 100)[0].Text)
	archive := Compress(t, input.Bytes(), protzip.Options{Level: 1, Window: 3000})
	text, losses := Salvage(t, archive[:len(archive)/2])
	if len(text) > input.Len() || !says(losses, `ends within the file "vast", and so is no longer a tar`) {
		t.Errorf("%d bytes; losses: %v", len(text), losses)
	}
}

func TestSalvageNamesTheMembersThatWereLost(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(8, 8))
	var members []Member
	for i, kind := range []Kind{Proteins, Families, Alignment, Families, Proteins, Numbers} {
		members = append(members, RandomMember(rng, fmt.Sprint("m", i), kind, 8))
	}
	input := TarOf(tar.FormatGNU, members...)
	for _, window := range []int64{0, 2000} {
		archive := Compress(t, input, protzip.Options{Window: window})
		for _, h := range Headers(t, archive) {
			if !h.Format.HasUnits() {
				continue
			}
			damaged := bytes.Clone(archive)
			damaged[h.End-1]++
			text, losses := Salvage(t, damaged)
			r := tar.NewReader(bytes.NewReader(text))
			named := 0
			for _, m := range members {
				header, err := r.Next()
				content, _ := io.ReadAll(r)
				lost := slices.ContainsFunc(losses, func(l protzip.Loss) bool { return l.File == m.Path })
				named += bit.Of[int](lost)
				if err != nil || header.Name != m.Path || lost == bytes.Equal(content, m.Text) {
					t.Fatalf("window %d, damage to %v: %s: %v; losses: %v", window, h.Format, m.Path, err, losses)
				}
			}
			if named == 0 {
				t.Errorf("window %d, damage to %v: %v", window, h.Format, losses)
			}
		}
	}
}

func TestSalvageWithoutTheOrderKeepsTheTarAndEveryRecord(t *testing.T) {
	t.Parallel()
	proteins, records := Scattered(40, 8)
	family := RandomMember(rand.New(rand.NewPCG(8, 8)), "family", Families, 2)
	half := len(Texts(records[:150]))
	input := TarOf(tar.FormatGNU, Member{Path: "a", Text: proteins[:half]}, Member{Path: "b", Text: proteins[half:]}, family)
	archive := Compress(t, input, LongOptions(t))
	archive[Headers(t, archive)[0].End-1]++
	text, losses := Salvage(t, archive)
	for _, r := range records {
		if !bytes.Contains(text, r.Text) {
			t.Fatalf("%s is lost: %v", r.ID, losses)
		}
	}
	if at := bytes.Index(input, family.Text); !bytes.HasPrefix(text[at:], family.Text) || losses[1].File != "a" || losses[2].File != "b" {
		t.Errorf("the last member has moved, or the others are not named: %v", losses)
	}
}
