package protzip

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/block/opaque"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
)

// A member is a file for a tar, with the records and families in it.
type member struct {
	path    string
	text    []byte
	format  string
	records []Record
}

func tarOf(format tar.Format, members ...member) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, m := range members {
		w.WriteHeader(&tar.Header{Name: m.path, Size: int64(len(m.text)), Mode: 0o644, Format: format})
		w.Write(m.text)
	}
	w.Close()
	return out.Bytes()
}

// randomMember returns a file of one of the kinds that folders hold. Its IDs begin with the name.
func randomMember(rng *rand.Rand, name string, kind, records int) (m member) {
	m.path = "folder/" + name
	root := protein(rng, 60)
	add := func(id string, sequence []byte) {
		text := appendRecord(nil, id, sequence, 60)
		m.records = append(m.records, Record{Entry{ID: id, Length: int64(len(sequence))}, text})
		m.text = append(m.text, text...)
	}
	for i := range records {
		id := fmt.Sprint(name, "_", i)
		switch kind {
		case 0, 1:
			add(id, mutant(rng, protein(rand.New(rand.NewPCG(uint64(i), 0)), 40+7*(i%50)), aminoAcids))
		case 2, 3:
			add(id, append(mutant(rng, root[2:], aminoAcids+"-"), "--"...))
		case 4:
			n := rng.IntN(1000)
			text := appendFamily(nil, rng, n, 3, 1)
			m.records = append(m.records, Record{Entry{fmt.Sprint("Fam", n), fmt.Sprintf("PF%05d.%d", n, 1+n%9), true, 40, 3}, text})
			m.text = append(m.text, text...)
		case 5:
			m.text = fmt.Appendf(m.text, "%d\t0.%d\n", rng.IntN(99), rng.IntN(99))
		}
	}
	switch m.format = []string{"fasta", "fasta", "aligned fasta", "aligned fasta", "stockholm", "bytes"}[kind]; kind {
	case 1:
		m.text, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(m.text)
	case 3:
		m.text, m.format = []byte(`{"msa": "`+strings.ReplaceAll(string(m.text), "\n", `\n`)+`"}`), "bytes, aligned fasta"
	}
	return m
}

func TestTarsComeApart(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		var members []member
		var want []Record
		for i := range rapid.IntRange(1, 7).Draw(t, "members") {
			m := randomMember(rng, fmt.Sprint("m", i), min(rng.IntN(8)*min(i, 1), 5)%6, []int{3, 10, 40}[rng.IntN(3)])
			if i > 0 && rng.IntN(4) == 0 {
				path := m.path
				m = members[rng.IntN(i)]
				m.path = path
			}
			members, want = append(members, m), append(want, m.records...)
		}
		input := tarOf(rapid.SampledFrom([]tar.Format{tar.FormatGNU, tar.FormatPAX}).Draw(t, "format"), members...)
		o := Options{
			Level: rapid.SampledFrom([]int{1, 1, 5}).Draw(t, "level"), Window: rapid.SampledFrom([]int64{0, 0, minWindow, 5000}).Draw(t, "window"),
			Long: rng.IntN(2) == 0, Verify: rng.IntN(4) == 0, TempDir: dir,
		}
		archive, info := roundTrip(t, input, o)
		a := open(t, archive)
		checkRecords(t, a, want)
		checkAnyOrder(t, archive, want)
		if families := len(where(want, func(r Record) bool { return r.Family })); info.Size != int64(len(input)) ||
			info.Families != int64(families) || info.Records != int64(len(want)+2*families) {
			t.Fatalf("%+v for %d bytes and %d records", info, len(input), len(want))
		}
		files, err := a.Files()
		if err != nil || len(files) != len(members) {
			t.Fatalf("%d files: %v", len(files), err)
		}
		for i, f := range files {
			m := members[i]
			got, err := io.ReadAll(io.NewSectionReader(a, f.Offset, f.Size))
			if err != nil || f.Path != m.path || !bytes.Equal(got, m.text) || f.Records != int64(len(m.records)) || o.Window == 0 && f.Format != m.format {
				t.Fatalf("%+v is not %s, %s with %d records: %v", f, m.path, m.format, len(m.records), err)
			}
		}
		checkRanges(t, rng, a, input)
	})
}

// checkRecords checks every way to reach an archive's records and families.
func checkRecords(t rapid.TB, a *Archive, want []Record) {
	t.Helper()
	if got := collect(t, a.Records()); !reflect.DeepEqual(got, want) || a.Len() != int64(len(want)) {
		t.Fatalf("Records gives\n%s\nwant\n%s", describe(got), describe(want))
	}
	if !slices.EqualFunc(collect(t, a.Entries()), want, func(e Entry, r Record) bool { return e == r.Entry }) {
		t.Fatal("the entries differ")
	}
	var keys []string
	var numbers []int64
	byID := map[string][]Record{}
	for i, r := range want {
		keys, numbers, byID[r.ID] = append(keys, r.ID), append(numbers, int64(i+1)), append(byID[r.ID], r)
	}
	for i, m := range collect(t, a.At(numbers...)) {
		if !reflect.DeepEqual(m.Records, want[i:i+1]) {
			t.Fatalf("number %d gives %s", i+1, describe(m.Records))
		}
	}
	for _, m := range collect(t, a.Lookup(keys...)) {
		if !reflect.DeepEqual(m.Records, byID[m.Key]) {
			t.Fatalf("%s gives\n%swant\n%s", m.Key, describe(m.Records), describe(byID[m.Key]))
		}
	}
}

func checkAnyOrder(t rapid.TB, archive []byte, want []Record) {
	t.Helper()
	text, err := decompress(archive, &ReaderOptions{AnyOrder: true, TempDir: "absent"})
	for _, r := range want {
		if !bytes.Contains(text, r.Text) {
			t.Fatalf("in any order, %s is not whole: %v", r.ID, err)
		}
	}
	if err != nil || len(text) != len(texts(want)) {
		t.Fatalf("in any order, %d bytes for %d: %v", len(text), len(texts(want)), err)
	}
}

func checkRanges(t rapid.TB, rng *rand.Rand, a *Archive, input []byte) {
	t.Helper()
	for range 8 {
		from := rng.IntN(len(input))
		got := make([]byte, 1+rng.IntN(1<<rng.IntN(16)))
		n, err := a.ReadAt(got, int64(from))
		if want := input[from:min(from+len(got), len(input))]; !bytes.Equal(got[:n], want) || (err == io.EOF) != (n < len(got)) || err != nil && err != io.EOF {
			t.Fatalf("%d bytes at %d: got %d: %v", len(got), from, n, err)
		}
	}
}

func TestTheLastRowsOfAWindowedTableAreRecords(t *testing.T) {
	rng := rand.New(rand.NewPCG(17, 17))
	root := protein(rng, 100)
	for _, key := range []string{"", "7,"} {
		var input []byte
		for rows := 1; rows < 25; rows++ {
			input = fmt.Appendf(input, "%s%s---\n", key, mutant(rng, root, aminoAcids))
			if archive, _ := roundTrip(t, input, Options{Level: 1, Window: minWindow}); rows >= 3 && open(t, archive).Len() != int64(rows) {
				t.Errorf("key %q: %d records of %d", key, open(t, archive).Len(), rows)
			}
		}
	}
}

func TestACutAlignmentLeavesTheOtherMembersSearchable(t *testing.T) {
	rng := rand.New(rand.NewPCG(18, 18))
	var members []member
	var want []Record
	for _, rows := range []int{4, 2, 4} {
		text := []byte(" 4 40\n")
		for row := range rows {
			text = fmt.Appendf(text, "taxon%-5d%s\n", row, protein(rng, 40))
		}
		members, want = append(members, member{path: fmt.Sprint(len(want)), text: text}), append(want, Record{Text: text})
	}
	archive, _ := roundTrip(t, tarOf(tar.FormatGNU, members...), Options{})
	got := collect(t, open(t, archive).Records())
	if !slices.EqualFunc(got, want, func(a, b Record) bool { return bytes.Equal(a.Text, b.Text) }) {
		t.Errorf("got %s", describe(got))
	}
}

func TestMarksAmongOtherBytesBeginNoRecords(t *testing.T) {
	rng := rand.New(rand.NewPCG(19, 19))
	var reads, markup []byte
	for i := range 300 {
		reads = fmt.Appendf(reads, "@read%d\n%s\n+\n%c%s\n", i, protein(rng, 80), ">FI"[i%3], protein(rng, 79))
		markup = fmt.Appendf(markup, "<a><b>%d</b></a>\n", rng.IntN(1000))
	}
	for name, text := range map[string][]byte{"FASTQ": reads, "XML": bytes.Repeat(markup, 8)} {
		if _, info := roundTrip(t, text, Options{Level: 1, Window: 4 << 10}); info.Records > 0 {
			t.Errorf("%s has %d records", name, info.Records)
		}
	}
}

func TestAnotherFormatAfterAFamilyThatSpansWindows(t *testing.T) {
	rng := rand.New(rand.NewPCG(20, 20))
	family, phylip := appendFamily(nil, rng, 1, 12, 3), fmt.Appendf(nil, " 2 40\none       %s\ntwo       %s\n", protein(rng, 40), protein(rng, 40))
	archive, _ := roundTrip(t, slices.Concat(family, phylip), Options{Level: 1, Window: 1500})
	if got := collect(t, open(t, archive).Records()); len(got) != 2 || !bytes.Equal(got[0].Text, family) || !bytes.Equal(got[1].Text, phylip) {
		t.Errorf("got %s", describe(got))
	}
}

// Its last pieces have no residues, and so are stored as bytes.
func TestAnyOrderGivesAllOfAWideRecordThatSpansWindows(t *testing.T) {
	record := append(appendRecord(nil, "a", protein(rand.New(rand.NewPCG(21, 21)), 600), 60), strings.Repeat("; a long note\n", 90)...)
	input, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(record)
	archive, _ := roundTrip(t, input, Options{Window: minWindow})
	checkAnyOrder(t, archive, []Record{{Text: record}})
}

func TestAnyOrderKeepsBareResiduesApart(t *testing.T) {
	rng := rand.New(rand.NewPCG(22, 22))
	record, bare := appendRecord(nil, "a", protein(rng, 200), 60), protein(rng, 70_000)
	archive := compress(t, tarOf(tar.FormatGNU, member{path: "a.fa", text: record}, member{path: "b", text: bare}), Options{Level: 1})
	text, err := decompress(archive, &ReaderOptions{AnyOrder: true})
	if want := string(record) + ">\n" + string(bare) + "\n"; err != nil || string(text) != want {
		t.Errorf("got %.300q, %v; want an empty header before the bare residues", text, err)
	}
}

func TestReadAtOfAShuffledSegment(t *testing.T) {
	units, archive := smallArchive(t)
	input, a := bytes.Join(units, nil), open(t, archive)
	if err := iotest.TestReader(io.NewSectionReader(a, 0, a.Size()), input); err != nil {
		t.Error(err)
	}
}

func TestFS(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	proteins := randomMember(rng, "p", 0, 4)
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, h := range []tar.Header{
		{Name: "./d/", Typeflag: tar.TypeDir}, {Name: "./d/a.fa", Size: 3}, {Name: "/d/a.fa", Size: int64(len(proteins.text))},
		{Name: "d/e/hard", Typeflag: tar.TypeLink, Linkname: "/d/a.fa"}, {Name: "soft", Typeflag: tar.TypeSymlink, Linkname: "d"},
		{Name: "../out", Size: 9}, {Name: "empty"},
	} {
		w.WriteHeader(&h)
		w.Write(proteins.text[:h.Size])
	}
	w.Close()
	files, err := open(t, compress(t, out.Bytes(), Options{})).FS()
	if err != nil {
		t.Fatal(err)
	}
	if err := fstest.TestFS(files, "d/a.fa", "d/e/hard", "empty"); err != nil {
		t.Error(err)
	}
	top, _ := fs.Glob(files, "*")
	if text, err := fs.ReadFile(files, "d/e/hard"); !bytes.Equal(text, proteins.text) || !slices.Equal(top, []string{"d", "empty", "soft"}) {
		t.Errorf("%q at the top, and a link to %q: %v", top, text, err)
	}
	if files, err = open(t, compress(t, out.Bytes()[:2100], Options{})).FS(); err != nil {
		t.Fatal(err)
	}
	if _, err := fs.ReadFile(files, "d/a.fa"); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a member of a cut tar: %v", err)
	}
	if _, err := open(t, compress(t, proteins.text, Options{})).FS(); !errors.Is(err, ErrNotTar) {
		t.Errorf("plain FASTA: %v", err)
	}
}

func TestAnIdenticalFileCostsLittle(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for kind := range 6 {
		for _, long := range []bool{false, true} {
			m, o := randomMember(rng, "m", kind, 300), Options{Long: long, TempDir: t.TempDir()}
			once, _ := roundTrip(t, tarOf(tar.FormatGNU, m), o)
			if twice, _ := roundTrip(t, tarOf(tar.FormatGNU, m, m), o); len(twice) > len(once)+60 {
				t.Errorf("kind %d, long %v: %d bytes once, and %d twice", kind, long, len(once), len(twice))
			}
		}
	}
}

func TestFetchingAFileReadsOnlyItsBlocks(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	members := []member{randomMember(rng, "a", 0, 50), randomMember(rng, "b", 4, 5), randomMember(rng, "c", 5, 50)}
	archive := compress(t, tarOf(tar.FormatGNU, members...), Options{})
	file := &watchedFile{Reader: bytes.NewReader(archive)}
	a, _ := OpenArchive(file, file.Size(), nil)
	files, _ := a.FS()
	if text, err := fs.ReadFile(files, "folder/b"); !bytes.Equal(text, members[1].text) {
		t.Fatal(err)
	}
	for _, h := range a.segments[1:] {
		if slices.Contains(file.offsets, h.Blocks[0].Offset) != (h.Format == segment.Stockholm) {
			t.Errorf("the block of %v is read, or that of the file is not", h.Format)
		}
	}
}

func TestSalvageNamesTheMembersThatWereLost(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	var members []member
	for i, kind := range []int{0, 4, 2, 4, 0, 5} {
		members = append(members, randomMember(rng, fmt.Sprint("m", i), kind, 8))
	}
	input := tarOf(tar.FormatGNU, members...)
	for _, window := range []int64{0, 2000} {
		archive := compress(t, input, Options{Window: window})
		for _, h := range headers(t, archive) {
			if !hasUnits(h.Format) {
				continue
			}
			damaged := bytes.Clone(archive)
			damaged[h.End-1]++
			text, losses := salvage(t, damaged)
			r, named := tar.NewReader(bytes.NewReader(text)), 0
			for _, m := range members {
				header, err := r.Next()
				content, _ := io.ReadAll(r)
				lost := slices.ContainsFunc(losses, func(l Loss) bool { return l.File == m.path })
				if named += bit.Of[int](lost); err != nil || header.Name != m.path || lost == bytes.Equal(content, m.text) {
					t.Fatalf("window %d, damage to %v: %s: %v; losses: %v", window, h.Format, m.path, err, losses)
				}
			}
			if named == 0 {
				t.Errorf("window %d, damage to %v: %v", window, h.Format, losses)
			}
		}
	}
}

func TestSalvageWithoutTheOrderKeepsTheTarAndEveryRecord(t *testing.T) {
	proteins, records := scattered(40, 8)
	family := randomMember(rand.New(rand.NewPCG(8, 8)), "family", 4, 2)
	half := len(texts(records[:150]))
	input := tarOf(tar.FormatGNU, member{path: "a", text: proteins[:half]}, member{path: "b", text: proteins[half:]}, family)
	archive := compress(t, input, longOptions(t))
	archive[headers(t, archive)[0].End-1]++
	text, losses := salvage(t, archive)
	for _, r := range records {
		if !bytes.Contains(text, r.Text) {
			t.Fatalf("%s is lost: %v", r.ID, losses)
		}
	}
	if at := bytes.Index(input, family.text); !bytes.HasPrefix(text[at:], family.text) || losses[1].File != "a" || losses[2].File != "b" {
		t.Errorf("the last member has moved, or the others are not named: %v", losses)
	}
}

func TestEveryDamagedByteOfABundleIsFound(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	first := randomMember(rng, "a", 0, 6)
	input := tarOf(tar.FormatGNU, first, randomMember(rng, "b", 4, 1), randomMember(rng, "c", 1, 6), first)
	for _, long := range []bool{false, true} {
		archive := compress(t, input, Options{Level: 1, Window: 3000, Long: long, TempDir: t.TempDir()})
		for at := 0; at < len(archive); at += 3 * stride(7) {
			damaged := bytes.Clone(archive)
			damaged[at] ^= 0x10
			for _, damaged := range [][]byte{damaged, archive[:at+1-bit.Of[int](at+1 == len(archive))]} {
				checkRefused(t, damaged, input, len(damaged))
				if _, losses := salvage(t, damaged); len(losses) == 0 {
					t.Fatalf("Salvage finds no damage at %d", at)
				}
			}
		}
	}
}

// withoutMagic gives a tar's first header the form that it had before ustar.
func withoutMagic(text []byte) []byte {
	clear(text[257:512])
	copy(text[148:], "        ")
	sum := 0
	for _, b := range text[:512] {
		sum += int(b)
	}
	copy(text[148:], fmt.Sprintf("%06o\x00", sum))
	return text
}

// asBytes stores text as the first release stored what it had no model for.
func asBytes(t *testing.T, text []byte) []byte {
	e, err := opaque.Encode(text, segment.Params{Level: 1, Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	var archive bytes.Buffer
	if err := container.NewWriter(&archive).Write(pack(text, e, container.Summary{Last: true}, false, 1)); err != nil {
		t.Fatal(err)
	}
	return archive.Bytes()
}

func TestWarnings(t *testing.T) {
	rng := rand.New(rand.NewPCG(10, 10))
	proteins, table := randomMember(rng, "a", 0, 9), randomMember(rng, "b", 5, 9)
	for name, c := range map[string]struct {
		archive []byte
		want    string
	}{
		"FASTA":        {compress(t, append([]byte("title\n"), proteins.text...), Options{}), ""},
		"tar":          {compress(t, tarOf(tar.FormatGNU, proteins), Options{}), ""},
		"tar of other": {compress(t, tarOf(tar.FormatGNU, proteins, table), Options{}), fmt.Sprint(len(table.text), " bytes are in no known format")},
		"released v7":  {asBytes(t, withoutMagic(tarOf(tar.FormatUSTAR, table))), "compress it again"},
		"released tar": {readFile(t, goldenDir, "as-one-file.tar.5.ptz"), "compress it again"},
	} {
		warnings, err := open(t, c.archive).Warnings()
		if got := strings.Join(warnings, "\n"); err != nil || (got == "") != (c.want == "") || !strings.Contains(got, c.want) {
			t.Errorf("%s: %q: %v", name, warnings, err)
		}
	}
}

func TestWarningsPassOverDamage(t *testing.T) {
	archive := readFile(t, goldenDir, "as-one-file.tar.5.ptz")
	archive[headers(t, archive)[0].Blocks[0].Offset]++
	if _, err := open(t, archive).Warnings(); err != nil {
		t.Error(err)
	}
}

func TestOddFilesAreNoLargerThanWithGzip(t *testing.T) {
	const container = 50
	rng := rand.New(rand.NewPCG(11, 11))
	var nexus, qualities, words []byte
	root := protein(rng, 300)
	for i := range 200 {
		nexus = fmt.Appendf(nexus, "taxon%-7d%s\n", i, append(mutant(rng, root[:40], aminoAcids+"-"), root[40:]...))
		qualities = fmt.Appendf(qualities, ">read%d\n%s%d\n", i, strings.Repeat("40 40 38 ", 20), rng.IntN(40))
		words = fmt.Appendf(words, "%s\n", []string{"Homo", "Mus", "Rattus", "Escherichia"}[rng.IntN(4)])
	}
	for name, text := range map[string][]byte{"NEXUS": append([]byte("#NEXUS\nmatrix\n"), nexus...), "qualities": qualities, "words": words, "one record": sampleRecords(t, 1)} {
		var zipped bytes.Buffer
		w := gzip.NewWriter(&zipped)
		w.Write(text)
		w.Close()
		archive, _ := roundTrip(t, text, Options{})
		if len(archive) > zipped.Len()+container {
			t.Errorf("%s: %d bytes, and %d with gzip", name, len(archive), zipped.Len())
		}
		if name == "qualities" && len(collect(t, open(t, archive).Lookup("read7"))[0].Records) != 1 {
			t.Error("a record of qualities is not found")
		}
	}
}

// FuzzSections gives forged tables, places and pages to every reader, under valid checksums.
func FuzzSections(f *testing.F) {
	rng := rand.New(rand.NewPCG(12, 12))
	first := randomMember(rng, "a", 0, 14)
	input := tarOf(tar.FormatGNU, first, randomMember(rng, "b", 4, 1), first)
	dir := f.TempDir()
	honest := compress(f, input, Options{Level: 1, Window: 3000, Long: true, TempDir: dir})
	segments := headers(f, honest)
	for i := range 8 {
		f.Add(uint8(i), uint16(i), []byte{1}, i%2 == 0)
	}
	f.Fuzz(func(t *testing.T, section uint8, at uint16, change []byte, inFields bool) {
		var archive bytes.Buffer
		w := container.NewWriter(&archive)
		for _, h := range segments {
			p, _ := container.Repack(h, honest[h.Body:h.End])
			p.Extensions = nil
			for _, x := range h.Extensions {
				fields, data := bytes.Clone(x.Fields), bytes.Clone(honest[x.Offset:][:x.Length])
				if target := map[bool][]byte{true: fields, false: data}[inFields]; section == 0 && len(target) > 0 {
					copy(target[int(at)%len(target):], change)
				}
				p.Extend(x.Kind, fields, data)
				section--
			}
			w.Write(p)
		}
		checkSurvives(t, archive.Bytes(), dir)
	})
}
