package protzip_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/corpus"
)

// A form is an untidy way to write the same records.
type form struct {
	name string
	text []byte
	cost int // bytes that its irregularity must take
}

func untidyForms(clean []byte) []form {
	rng := rand.New(rand.NewPCG(3, 3))
	units := SplitRecords(clean)
	lines := bytes.Count(clean, []byte("\n"))
	replace := func(old, new string) []byte { return bytes.ReplaceAll(clean, []byte(old), []byte(new)) }
	lead := func(s string) []byte { return append([]byte(s), clean...) }
	rewrite := func(edit func(header string, sequence []byte) []byte) (text []byte) {
		for _, unit := range units {
			header, body, _ := bytes.Cut(unit[1:], []byte("\n"))
			text = append(text, edit(string(header), bytes.ReplaceAll(body, []byte("\n"), nil))...)
		}
		return text
	}
	wrap := func(width int) []byte {
		return rewrite(func(h string, s []byte) []byte { return AppendRecord(nil, h, s, width) })
	}
	note := func(suffix string) []byte {
		return rewrite(func(h string, s []byte) []byte { return AppendRecord(nil, h+suffix, s, 60) })
	}
	atRandom := func(a, b string) (text []byte) {
		for line := range bytes.Lines(clean) {
			text = append(append(text, line[:len(line)-1]...), []string{a, b}[rng.IntN(2)]...)
		}
		return text
	}
	uneven := rewrite(func(h string, s []byte) []byte {
		text := fmt.Appendf(nil, ">%s\n", h)
		for len(s) > 0 {
			n := min(len(s), 50+rng.IntN(16))
			text = fmt.Appendf(text, "%s\n", s[:n])
			s = s[n:]
		}
		return text
	})
	masked := rewrite(func(h string, s []byte) []byte {
		from := rng.IntN(len(s))
		copy(s[from:], bytes.ToLower(s[from:min(len(s), from+16+rng.IntN(16))]))
		return AppendRecord(nil, h, s, 60)
	})
	return []form{
		{"CRLF", replace("\n", "\r\n"), 0},
		{"CR", replace("\n", "\r"), 0},
		{"mixed line ends", atRandom("\n", "\r\n"), lines / 8},
		{"BOM", lead("\xef\xbb\xbf"), 3},
		{"no final newline", clean[:len(clean)-1], 0},
		{"wrapped at 7", wrap(7), 0},
		{"wrapped at 80", wrap(80), 0},
		{"unwrapped", wrap(1 << 20), 0},
		{"uneven", uneven, bytes.Count(uneven, []byte("\n")) / 2},
		{"blank lines", replace("\n>", "\n\n>"), 0},
		{"stray blank lines", atRandom("\n", "\n\n"), lines / 8},
		{"trailing spaces", replace("\n", "  \n"), 0},
		{"stray spaces", atRandom("\n", " \n"), lines / 8},
		{"comments", lead("; one\n# two\n\n"), 13},
		{"title", lead("Proteins of 3 May, checked\n"), 27},
		{"NULs", replace("\n>", "\n\x00>"), 0},
		{"lower case", rewrite(func(h string, s []byte) []byte { return AppendRecord(nil, h, bytes.ToLower(s), 60) }), 0},
		{"mixed case", masked, len(units) * 2},
		{"tab and > in headers", note("\ta>b"), 0},
		{"Latin-1 and UTF-8", note(" caf\xe9 \xce\xb2"), 0},
	}
}

func symbolsOf(r protzip.Record) string {
	_, body, _ := strings.Cut(strings.ReplaceAll(string(r.Text), "\r", "\n"), "\n")
	return strings.ToUpper(strings.Join(strings.Fields(strings.ReplaceAll(body, "\x00", "")), ""))
}

func TestUntidyForms(t *testing.T) {
	t.Parallel()
	clean := SampleRecords(t, 100)
	for _, level := range []int{1, 5} { // the higher levels differ only in what layout does not touch
		cleanArchive, cleanInfo := RoundTrip(t, clean, protzip.Options{Level: level})
		records := Collect(t, Open(t, cleanArchive).Records())
		wanted := []protzip.Record{records[0], records[77], records[99]}
		for i, f := range untidyForms(clean) {
			if i%Stride(5) != 0 {
				continue
			}
			t.Run(fmt.Sprintf("%d/%s", level, f.name), func(t *testing.T) {
				t.Parallel()
				archive, info := RoundTrip(t, f.text, protzip.Options{Level: level})
				if !slices.Equal(info.Formats, []string{"fasta"}) || info.Residues != cleanInfo.Residues || info.Records != cleanInfo.Records {
					t.Errorf("%+v\nwant %+v", info, cleanInfo)
				}
				if limit := len(cleanArchive)*103/100 + f.cost; len(archive) > limit {
					t.Errorf("%d bytes; the clean file takes %d and the limit is %d", len(archive), len(cleanArchive), limit)
				}
				a := Open(t, archive)
				if !slices.EqualFunc(Collect(t, a.Entries()), records, IsEntryOf) {
					t.Error("the entries differ")
				}
				for i, m := range Collect(t, a.Lookup(wanted[0].ID, wanted[1].ID, wanted[2].ID)) {
					if len(m.Records) != 1 || m.Records[0].Entry != wanted[i].Entry || symbolsOf(m.Records[0]) != symbolsOf(wanted[i]) {
						t.Errorf("%s gives %s", m.Key, Describe(m.Records))
					}
				}
			})
		}
	}
}

func TestOddInputs(t *testing.T) {
	t.Parallel()
	sample := SampleRecords(t, 10)
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, bom).NewEncoder().Bytes(sample)
		return string(text)
	}
	for name, c := range map[string]struct{ text, format string }{
		"empty":           {"", ""},
		"binary":          {string(RandomBytes(5000)), "bytes"},
		"prose":           {strings.Repeat("It was the best of times, it was not.\n", 99), "bytes"},
		"UTF-16":          {utf16(unicode.LittleEndian, unicode.UseBOM), "fasta"},
		"UTF-16, no BOM":  {utf16(unicode.BigEndian, unicode.IgnoreBOM), "fasta"},
		"rare letters":    {string(sample) + ">x\nMXUOBZJ*\n", "fasta"},
		"empty records":   {">\n>\n>a\n>a\n\n" + string(sample) + ">", "fasta"},
		"DNA":             {">chr\n" + strings.Repeat("ACGTTGCANNacgtGGATC\n", 300), "fasta"},
		"raw residues":    {strings.Repeat(AminoAcids, 200), "raw residues"},
		"BOM, long first": {"\xef\xbb\xbf>a\n" + strings.Repeat(AminoAcids+"\n", 99), "fasta"},
		"one long header": {">" + strings.Repeat("long name ", 400) + "\nMKV\n", "fasta"},
	} {
		for _, o := range []protzip.Options{{Level: 1}, {Level: 5, Window: MinWindow}, {Level: 9}, {Codec: "cad", K: 3}} {
			if o.Level == 9 && testing.Short() {
				continue
			}
			archive, info := RoundTrip(t, []byte(c.text), o)
			if strings.Join(info.Formats, ", ") != c.format {
				t.Errorf("%s, %+v: formats %q", name, o, info.Formats)
			}
			if o.Level == 1 && len(archive) > len(c.text)+40 {
				t.Errorf("%s: %d bytes grow to %d", name, len(c.text), len(archive))
			}
		}
	}
}

func TestCorpusFormats(t *testing.T) {
	t.Parallel()
	formats := map[string]string{
		".fa": "fasta", ".afa": "aligned fasta", ".a2m": "a2m", ".a3m": "a3m",
		".sto": "stockholm", ".phy": "phylip", ".aln": "clustal",
	}
	paths := corpus.Glob(t, "formats/*")
	for i := 0; i < len(paths); i += Stride(11) {
		path := paths[i]
		input, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		want := formats[filepath.Ext(path)]
		for _, o := range []protzip.Options{{Level: 1}, {Level: 5}, {Level: 9}, {Codec: "cad"}, {Codec: "pbwt"}, {Codec: "tree"}} {
			if _, info := RoundTrip(t, input, o); !slices.Equal(info.Formats, []string{want}) {
				t.Errorf("%s, %+v: formats %q, want %q", filepath.Base(path), o, info.Formats, want)
			}
		}
		RoundTrip(t, input, protzip.Options{Window: MinWindow})
	}
}
