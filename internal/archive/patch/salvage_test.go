package protzip

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/block/records"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
)

// strains returns files of related proteins, each with a name too long for one header, and
// then a copy of the first. Their names differ only at the end.
func strains(prefix string, sizes ...int) (members []member) {
	rng := rand.New(rand.NewPCG(31, 31))
	for i, size := range sizes {
		m := randomMember(rng, fmt.Sprint(prefix, i), 0, size)
		m.path = strings.Repeat("deep/", 21) + m.path
		members = append(members, m)
	}
	again := members[0]
	again.path += ".copy"
	return append(members, again)
}

// shuffled deals the records of each FASTA segment to three blocks, as the Writer does
// for large inputs.
func shuffled(t *testing.T, archive []byte) []byte {
	const blocks = 3
	var out bytes.Buffer
	w := container.NewWriter(&out)
	for _, h := range headers(t, archive) {
		body := archive[h.Body:h.End]
		p, _ := container.Repack(h, body)
		if h.Format == segment.FASTA && len(h.Blocks) == 1 && h.Units >= blocks {
			text, err := decodeBlock(h, 0, h.InBody(body), 1, nil)
			if err != nil {
				t.Fatal(err)
			}
			e := &segment.Encoded{Format: h.Format}
			e.Ends = text.Ends
			var hands [blocks][]byte
			for i := range h.Units {
				hands[i%blocks] = append(hands[i%blocks], text.Unit(i)...)
				e.Owners = append(e.Owners, uint32(i%blocks))
			}
			for _, hand := range hands {
				part, _ := records.Encode(hand, segment.Params{Level: 1, Threads: 1})
				e.Blocks = append(e.Blocks, part.Blocks[0])
			}
			p = container.Pack(text.Data, e, h.Summary, 1)
			for _, x := range h.Extensions {
				if x.Kind.Required() {
					p.Extend(x.Kind, x.Fields, archive[x.Offset:][:x.Length])
				}
			}
		}
		if err := w.Write(p); err != nil {
			t.Fatal(err)
		}
	}
	return out.Bytes()
}

// untar returns the files of some tars that follow each other, and the first error.
func untar(text []byte) (files []member, err error) {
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
			files = append(files, member{path: h.Name, text: content})
		}
	}
	return files, nil
}

func says(losses []Loss, words string) bool { return strings.Contains(fmt.Sprint(losses), words) }

// checkSalvagedTar salvages a tar of FASTA files. The output must be a tar or be said not
// to be; a file must hold only its own records, and be whole or be named.
func checkSalvagedTar(t *testing.T, what string, damaged []byte, members []member) []byte {
	t.Helper()
	text, losses := salvage(t, damaged)
	files, err := untar(text)
	if len(losses) == 0 || err != nil && !says(losses, "no longer") {
		t.Fatalf("%s: %v; losses: %v", what, err, losses)
	}
	for _, f := range files {
		named := slices.ContainsFunc(losses, func(l Loss) bool { return l.File == f.path })
		if named && strings.HasPrefix(f.path, "protzip-unplaced-") {
			continue
		}
		i := slices.IndexFunc(members, func(m member) bool { return m.path == f.path })
		if i < 0 || len(f.text) != len(members[i].text) || !named && !bytes.Equal(f.text, members[i].text) {
			t.Fatalf("%s: %s is not as it was; losses: %v", what, f.path, losses)
		}
		for _, record := range splitRecords(f.text) {
			if !bytes.Contains(members[i].text, bytes.Trim(record, "\n")) {
				t.Fatalf("%s: %s holds %q; losses: %v", what, f.path, record, losses)
			}
		}
	}
	return text
}

func flipped(archive []byte, offsets ...int64) []byte {
	damaged := bytes.Clone(archive)
	for _, at := range offsets {
		damaged[at] ^= 1
	}
	return damaged
}

// A spot is a byte that stands for a part of an archive.
type spot struct {
	name     string
	offset   int64
	costless bool // damage there loses no record
}

func spotsOf(t *testing.T, archive []byte) (spots []spot) {
	for i, h := range headers(t, archive) {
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
func tarsToDamage(t *testing.T, check func(t *testing.T, archive []byte, members []member)) {
	members := strains("s", 8, 5, 50, 3, 12)
	for _, format := range []tar.Format{tar.FormatGNU, tar.FormatPAX} {
		input := tarOf(format, members...)
		for _, o := range []Options{{}, {Window: 1100}, {Window: 3000}, {Long: true}, {Long: true, Window: 3000}} {
			t.Run(fmt.Sprintf("%v,window=%d,long=%v", format, o.Window, o.Long), func(t *testing.T) {
				o.Level, o.TempDir = 1, t.TempDir()
				archive := shuffled(t, compress(t, input, o))
				if got, losses := salvage(t, archive); !bytes.Equal(got, input) || losses != nil {
					t.Fatalf("an intact archive: %v", losses)
				}
				check(t, archive, members)
			})
		}
	}
}

func TestSalvageKeepsEachRecordInItsOwnFileOrAside(t *testing.T) {
	tarsToDamage(t, func(t *testing.T, archive []byte, members []member) {
		for _, s := range spotsOf(t, archive) {
			text := checkSalvagedTar(t, s.name, flipped(archive, s.offset), members)
			for _, m := range members {
				for _, r := range m.records {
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
	rng := rand.New(rand.NewPCG(32, 32))
	tarsToDamage(t, func(t *testing.T, archive []byte, members []member) {
		spots := spotsOf(t, archive)
		for range 100 / stride(10) {
			a, b := spots[rng.IntN(len(spots))], spots[rng.IntN(len(spots))]
			if a.offset >= b.offset {
				continue
			}
			checkSalvagedTar(t, a.name+" and "+b.name, flipped(archive, a.offset, b.offset), members)
			checkSalvagedTar(t, "without "+a.name+" to "+b.name, slices.Concat(archive[:a.offset], archive[b.offset:]), members)
		}
	})
}

// The two pools have the same totals, so only the segments' numbers tell them apart.
func TestSalvageKeepsJoinedTarsApart(t *testing.T) {
	o := Options{Level: 1, Long: true, Window: 3000, TempDir: t.TempDir()}
	first, second := strains("a", 8, 30), strains("b", 8, 30)
	a, b := compress(t, tarOf(tar.FormatGNU, first...), o), compress(t, tarOf(tar.FormatGNU, second...), o)
	joined, members := slices.Concat(a, b), slices.Concat(first, second)
	for _, s := range spotsOf(t, joined) {
		checkSalvagedTar(t, s.name, flipped(joined, s.offset), members)
	}
	for _, s := range spotsOf(t, a) {
		checkSalvagedTar(t, s.name+" and the next start", flipped(joined, s.offset, int64(len(a))+8), members)
		text := checkSalvagedTar(t, "cut at "+s.name, slices.Concat(a[:s.offset], b), members)
		if !bytes.Contains(text, bytes.TrimRight(tarOf(tar.FormatGNU, second...), "\x00")) {
			t.Fatalf("cut at %s: the second tar is not whole", s.name)
		}
	}
}

func TestSalvageLeavesALongFileItsRecordsAfterAGap(t *testing.T) {
	members := strains("s", 100)[:1]
	archive := compress(t, tarOf(tar.FormatGNU, members...), Options{Level: 1, Window: 3000})
	hs := headers(t, archive)
	lost := hs[len(hs)/2]
	files, err := untar(checkSalvagedTar(t, "a gap", flipped(archive, lost.Start+8), members))
	if err != nil || len(files) != 1 || bytes.Count(files[0].text, []byte(">")) != 100-lost.Units {
		t.Errorf("%d files: %v", len(files), err)
	}
}

func TestSalvageGivesItsExtraFileANewName(t *testing.T) {
	members := strains("s", 20, 20)
	members[0].path = "./protzip-unplaced-1.fa"
	archive := compress(t, tarOf(tar.FormatGNU, members...), Options{Level: 1, Long: true, Window: 3000, TempDir: t.TempDir()})
	text, losses := salvage(t, flipped(archive, headers(t, archive)[0].End-1))
	files, err := untar(text)
	if err != nil || len(files) != len(members)+1 || !says(losses, `extra file "protzip-unplaced-2.fa"`) {
		t.Fatalf("%d files: %v; losses: %v", len(files), err, losses)
	}
	if extra := files[len(members)]; !sameRecords(extra.text, slices.Concat(members[0].text, members[1].text)) {
		t.Errorf("%s holds\n%s", extra.path, extra.text)
	}
}

func TestSalvageTakesNoFileFromATarWithinTheTar(t *testing.T) {
	inner := member{path: "inner.tar", text: tarOf(tar.FormatGNU, member{path: "a", text: []byte("1\t2\n")})}
	archive := compress(t, tarOf(tar.FormatGNU, inner), Options{Level: 1})
	text, losses := salvage(t, flipped(archive, headers(t, archive)[0].End-1))
	files, err := untar(text)
	if err != nil || len(files) != 1 || files[0].path != "protzip-unplaced-1.txt" {
		t.Errorf("%d files: %v; losses: %v", len(files), err, losses)
	}
}

func TestSalvageOfTheFirstReleasesTar(t *testing.T) {
	archive := readFile(t, goldenDir, "as-one-file.tar.5.ptz")
	input, losses := salvage(t, archive)
	members, err := untar(input)
	if err != nil || losses != nil {
		t.Fatal(err, losses)
	}
	archive = shuffled(t, archive)
	for _, s := range spotsOf(t, archive) {
		checkSalvagedTar(t, s.name, flipped(archive, s.offset), members)
	}
}

func TestSalvageMakesUpNoMoreThanCanHaveBeenLost(t *testing.T) {
	var input bytes.Buffer
	tar.NewWriter(&input).WriteHeader(&tar.Header{Name: "vast", Size: 1 << 60, Format: tar.FormatGNU})
	input.Write(strains("s", 100)[0].text)
	archive := compress(t, input.Bytes(), Options{Level: 1, Window: 3000})
	text, losses := salvage(t, archive[:len(archive)/2])
	if len(text) > input.Len() || !says(losses, `ends within the file "vast", and so is no longer a tar`) {
		t.Errorf("%d bytes; losses: %v", len(text), losses)
	}
}

func TestASpoolKeepsLittleInMemory(t *testing.T) {
	text := randomBytes(2*spoolMemory + 12345)
	s := spool{dir: t.TempDir()}
	defer s.reset()
	for piece := range slices.Chunk(text, 100_000) {
		s.Write(piece)
	}
	if got, err := io.ReadAll(s.reader()); !bytes.Equal(got, text) || len(s.tail) > spoolMemory {
		t.Errorf("%d bytes come back, and %d are in memory: %v", len(got), len(s.tail), err)
	}
	homeless := spool{dir: filepath.Join(t.TempDir(), "absent")}
	homeless.Write(text)
	if !errors.Is(homeless.err, os.ErrNotExist) {
		t.Errorf("without a folder: %v", homeless.err)
	}
}
