package protzip_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
)

func TestTarsComeApart(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		var members []Member
		var want []protzip.Record
		for i := range rapid.IntRange(1, 7).Draw(t, "members") {
			kind := min(Kind(rng.IntN(8)), Numbers)
			if i == 0 {
				kind = Proteins // so that the tar has records
			}
			m := RandomMember(rng, fmt.Sprint("m", i), kind, []int{3, 10, 40}[rng.IntN(3)])
			if i > 0 && rng.IntN(4) == 0 {
				path := m.Path
				m = members[rng.IntN(i)]
				m.Path = path
			}
			members = append(members, m)
			want = append(want, m.Records...)
		}
		input := TarOf(rapid.SampledFrom([]tar.Format{tar.FormatGNU, tar.FormatPAX}).Draw(t, "format"), members...)
		o := protzip.Options{
			Level: rapid.SampledFrom([]int{1, 1, 5}).Draw(t, "level"), Window: rapid.SampledFrom([]int64{0, 0, MinWindow, 5000}).Draw(t, "window"),
			Long: rng.IntN(2) == 0, Verify: rng.IntN(4) == 0, TempDir: dir,
		}
		archive, info := RoundTrip(t, input, o)
		a := Open(t, archive)
		CheckRecords(t, a, want)
		CheckAnyOrder(t, archive, want)
		if families := len(where(want, func(r protzip.Record) bool { return r.Family })); info.Size != int64(len(input)) ||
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
			if err != nil || f.Path != m.Path || !bytes.Equal(got, m.Text) || f.Records != int64(len(m.Records)) || o.Window == 0 && f.Format != m.Format {
				t.Fatalf("%+v is not %s, %s with %d records: %v", f, m.Path, m.Format, len(m.Records), err)
			}
		}
		checkRanges(t, rng, a, input)
	})
}

func checkRanges(t rapid.TB, rng *rand.Rand, a *protzip.Archive, input []byte) {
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
	t.Parallel()
	rng := rand.New(rand.NewPCG(17, 17))
	root := Protein(rng, 100)
	for _, key := range []string{"", "7,"} {
		var input []byte
		for rows := 1; rows < 25; rows++ {
			input = fmt.Appendf(input, "%s%s---\n", key, Mutant(rng, root, AminoAcids))
			archive, _ := RoundTrip(t, input, protzip.Options{Level: 1, Window: MinWindow})
			if rows >= 3 && Open(t, archive).Len() != int64(rows) {
				t.Errorf("key %q: %d records of %d", key, Open(t, archive).Len(), rows)
			}
		}
	}
}

func TestACutAlignmentLeavesTheOtherMembersSearchable(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(18, 18))
	var members []Member
	var want []protzip.Record
	for _, rows := range []int{4, 2, 4} {
		text := []byte(" 4 40\n")
		for row := range rows {
			text = fmt.Appendf(text, "taxon%-5d%s\n", row, Protein(rng, 40))
		}
		members = append(members, Member{Path: fmt.Sprint(len(want)), Text: text})
		want = append(want, protzip.Record{Text: text})
	}
	archive, _ := RoundTrip(t, TarOf(tar.FormatGNU, members...), protzip.Options{})
	got := Collect(t, Open(t, archive).Records())
	if !slices.EqualFunc(got, want, func(a, b protzip.Record) bool { return bytes.Equal(a.Text, b.Text) }) {
		t.Errorf("got %s", Describe(got))
	}
}

func TestMarksAmongOtherBytesBeginNoRecords(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(19, 19))
	var reads, markup []byte
	for i := range 300 {
		reads = fmt.Appendf(reads, "@read%d\n%s\n+\n%c%s\n", i, Protein(rng, 80), ">FI"[i%3], Protein(rng, 79))
		markup = fmt.Appendf(markup, "<a><b>%d</b></a>\n", rng.IntN(1000))
	}
	for name, text := range map[string][]byte{"FASTQ": reads, "XML": bytes.Repeat(markup, 8)} {
		if _, info := RoundTrip(t, text, protzip.Options{Level: 1, Window: 4 << 10}); info.Records > 0 {
			t.Errorf("%s has %d records", name, info.Records)
		}
	}
}

func TestAnotherFormatAfterAFamilyThatSpansWindows(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(20, 20))
	family := Family(rng, 1, 12, 3).Text
	phylip := fmt.Appendf(nil, " 2 40\none       %s\ntwo       %s\n", Protein(rng, 40), Protein(rng, 40))
	archive, _ := RoundTrip(t, slices.Concat(family, phylip), protzip.Options{Level: 1, Window: 1500})
	if got := Collect(t, Open(t, archive).Records()); len(got) != 2 || !bytes.Equal(got[0].Text, family) || !bytes.Equal(got[1].Text, phylip) {
		t.Errorf("got %s", Describe(got))
	}
}

// Its last pieces have no residues, and so are stored as bytes.
func TestAnyOrderGivesAllOfAWideRecordThatSpansWindows(t *testing.T) {
	t.Parallel()
	record := append(AppendRecord(nil, "a", Protein(rand.New(rand.NewPCG(21, 21)), 600), 60), strings.Repeat("; a long note\n", 90)...)
	input, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(record)
	archive, _ := RoundTrip(t, input, protzip.Options{Window: MinWindow})
	CheckAnyOrder(t, archive, []protzip.Record{{Text: record}})
}

func TestAnyOrderKeepsBareResiduesApart(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(22, 22))
	record, bare := AppendRecord(nil, "a", Protein(rng, 200), 60), Protein(rng, 70_000)
	archive := Compress(t, TarOf(tar.FormatGNU, Member{Path: "a.fa", Text: record}, Member{Path: "b", Text: bare}), protzip.Options{Level: 1})
	text, err := Decompress(archive, &protzip.ReaderOptions{AnyOrder: true})
	if want := string(record) + ">\n" + string(bare) + "\n"; err != nil || string(text) != want {
		t.Errorf("got %.300q, %v; want an empty header before the bare residues", text, err)
	}
}

func TestFS(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(5, 5))
	proteins := RandomMember(rng, "p", Proteins, 4)
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, h := range []tar.Header{
		{Name: "./d/", Typeflag: tar.TypeDir}, {Name: "./d/a.fa", Size: 3}, {Name: "/d/a.fa", Size: int64(len(proteins.Text))},
		{Name: "d/e/hard", Typeflag: tar.TypeLink, Linkname: "/d/a.fa"}, {Name: "soft", Typeflag: tar.TypeSymlink, Linkname: "d"},
		{Name: "../out", Size: 9}, {Name: "empty"},
	} {
		w.WriteHeader(&h)
		w.Write(proteins.Text[:h.Size])
	}
	w.Close()
	files, err := Open(t, Compress(t, out.Bytes(), protzip.Options{})).FS()
	if err != nil {
		t.Fatal(err)
	}
	if err := fstest.TestFS(files, "d/a.fa", "d/e/hard", "empty"); err != nil {
		t.Error(err)
	}
	top, _ := fs.Glob(files, "*")
	if text, err := fs.ReadFile(files, "d/e/hard"); !bytes.Equal(text, proteins.Text) || !slices.Equal(top, []string{"d", "empty", "soft"}) {
		t.Errorf("%q at the top, and a link to %q: %v", top, text, err)
	}
	if files, err = Open(t, Compress(t, out.Bytes()[:2100], protzip.Options{})).FS(); err != nil {
		t.Fatal(err)
	}
	if _, err := fs.ReadFile(files, "d/a.fa"); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a member of a cut tar: %v", err)
	}
	if _, err := Open(t, Compress(t, proteins.Text, protzip.Options{})).FS(); !errors.Is(err, protzip.ErrNotTar) {
		t.Errorf("plain FASTA: %v", err)
	}
}

func TestAnIdenticalFileCostsLittle(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(6, 6))
	for kind := range Kinds {
		for _, long := range []bool{false, true} {
			m := RandomMember(rng, "m", kind, 300)
			o := protzip.Options{Long: long, TempDir: t.TempDir()}
			once, _ := RoundTrip(t, TarOf(tar.FormatGNU, m), o)
			if twice, _ := RoundTrip(t, TarOf(tar.FormatGNU, m, m), o); len(twice) > len(once)+60 {
				t.Errorf("kind %d, long %v: %d bytes once, and %d twice", kind, long, len(once), len(twice))
			}
		}
	}
}

func TestOddFilesAreNoLargerThanWithGzip(t *testing.T) {
	t.Parallel()
	const container = 50
	rng := rand.New(rand.NewPCG(11, 11))
	var nexus, qualities, words []byte
	root := Protein(rng, 300)
	for i := range 200 {
		nexus = fmt.Appendf(nexus, "taxon%-7d%s\n", i, append(Mutant(rng, root[:40], AminoAcids+"-"), root[40:]...))
		qualities = fmt.Appendf(qualities, ">read%d\n%s%d\n", i, strings.Repeat("40 40 38 ", 20), rng.IntN(40))
		words = fmt.Appendf(words, "%s\n", []string{"Homo", "Mus", "Rattus", "Escherichia"}[rng.IntN(4)])
	}
	for name, text := range map[string][]byte{"NEXUS": append([]byte("#NEXUS\nmatrix\n"), nexus...), "qualities": qualities, "words": words, "one record": SampleRecords(t, 1)} {
		var zipped bytes.Buffer
		w := gzip.NewWriter(&zipped)
		w.Write(text)
		w.Close()
		archive, _ := RoundTrip(t, text, protzip.Options{})
		if len(archive) > zipped.Len()+container {
			t.Errorf("%s: %d bytes, and %d with gzip", name, len(archive), zipped.Len())
		}
		if name == "qualities" && len(Collect(t, Open(t, archive).Lookup("read7"))[0].Records) != 1 {
			t.Error("a record of qualities is not found")
		}
	}
}

func TestShortAndFewRowsAreRecords(t *testing.T) {
	t.Parallel()
	const long = SomeResidues
	for name, c := range map[string]struct{ text, want string }{
		"a peptide in JSON":        {`{"a": ">p x\nSIINFEKL\n"}`, ">p x\nSIINFEKL\n"},
		"peptides in JSON":         {`[">p\nSIINF\n>q\nSI-NF"]`, ">p\nSIINF\n>q\nSI-NF"},
		"a dipeptide in a job":     {`{"unpairedMsa": ">q\nGG", "pairedMsa": ""}`, ">q\nGG"},
		"after ColabFold's title":  {`{"msa": "#3\t1\n>101\nGAG\n"}`, ">101\nGAG\n"},
		"many peptides in JSON":    {`["` + strings.Repeat(`>p\nSIINFEKL\n`, 200) + `"]`, strings.Repeat(">p\nSIINFEKL\n", 200)},
		"one row":                  {"key,sequence\n7," + long + "\n", ">7\n" + long + "\n"},
		"two rows, no heading":     {"7," + long + "\n8," + long, ">7\n" + long + "\n>8\n" + long},
		"a narrow table":           {"key,sequence\n-1,SIINFEKL\n1,SI-NFEkKL\n", ">-1\nSIINFEKL\n>1\nSI-NFEkKL\n"},
		"a long narrow table":      {"key,sequence\n" + strings.Repeat("1,SIINFEKL\n", 200), strings.Repeat(">1\nSIINFEKL\n", 200)},
		"narrow rows":              {"MKVLA\nMK-LA\nM-VLA\n", ">\nMKVLA\n>\nMK-LA\n>\nM-VLA\n"},
		"a row like a heading":     {"1,SEQ" + long + "\n", ">1\nSEQ" + long + "\n"},
		"joined tables":            {"key,sequence\n1,PEPTIDE\nkey,sequence\n2,SIINFEKL\n", ">1\nPEPTIDE\n>2\nSIINFEKL\n"},
		"two columns of protein":   {"signal,sequence\n" + long + "," + long + "A\n", ">" + long + "\n" + long + "A\n"},
		"neither named so":         {"heavy,light\n" + long + "," + long + "A\n", ">" + long + "\n" + long + "A\n"},
		"other names":              {"name,protein\na," + long + "\n", ">a\n" + long + "\n"},
		"key last":                 {"sequence,key\n" + long + ",a b\n" + long + ",\n" + long + ",c", ">a b\n" + long + "\n>\n" + long + "\n>c\n" + long},
		"key last, from Excel":     {"\ufeffSEQUENCE,seq_id\r\nSIINFEKL,1\r\n", ">1\nSIINFEKL\r\n"},
		"key last, no heading":     {long + ",seq1\n" + long + ",seq2\n", ">seq1\n" + long + "\n>seq2\n" + long + "\n"},
		"MMseqs2":                  {long + "\n\x00\n\x00" + strings.ToLower(long) + "1*\n\x00", ">\n" + long + "\n>\n\n>\n" + strings.ToLower(long) + "1*\n"},
		"MMseqs2, with a peptide":  {"SIINFEKL\n\x00", ">\nSIINFEKL\n"},
		"MMseqs2, cut within rows": {long + "\n\x00MKV", ">\n" + long + "\n>\nMKV"},
	} {
		t.Run(name, func(t *testing.T) {
			EachSetting(t, []byte(c.text), func(t *testing.T, archive []byte) { CheckEveryWay(t, archive, RecordsOf(c.want)) })
		})
	}
}
