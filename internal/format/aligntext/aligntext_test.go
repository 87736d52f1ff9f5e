package aligntext

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/segment"
)

// parse also checks that text prints back.
func parse(t *testing.T, text string, format segment.Format) *Document {
	t.Helper()
	ends, lead := Split([]byte(text), format)
	var units [][]byte
	from := uint32(0)
	for _, end := range ends {
		units = append(units, []byte(text[from:end]))
		from = end
	}
	doc, ok := Parse(units, format, lead)
	if !ok {
		t.Fatalf("Parse refused %q", text)
	}
	for i, unit := range units {
		if out, ok := doc.Families[i].Append(nil, doc.Words, len(unit)); !ok || string(out) != string(unit) || len(unit) == 0 {
			t.Fatalf("%q prints as %q", unit, out)
		}
	}
	return doc
}

// outline lists what a document holds, without its layout.
func outline(doc *Document) string {
	var parts []string
	for _, f := range doc.Families {
		for i, row := range f.Rows {
			parts = append(parts, fmt.Sprintf("%s=%s", f.Names[i], row))
		}
		for _, t := range f.Tracks {
			parts = append(parts, fmt.Sprintf("%d:%s=%s", t.Name, doc.Words[t.Tag], t.Data))
		}
		for note, name := range f.NoteNames() {
			parts = append(parts, fmt.Sprintf("%d(%s)", name, f.Notes[note]))
		}
		for _, text := range f.Prose {
			parts = append(parts, fmt.Sprintf("<%s>", text))
		}
		parts = append(parts, ";")
	}
	return strings.Join(parts, " ")
}

var examples = []struct {
	name       string
	format     segment.Format
	text, want string
}{
	{
		"markup and notes", segment.Stockholm,
		"# STOCKHOLM 1.0\n#=GF ID x\n#=GS b AC 1\n#=GS ghost DE boo\na AC\n#=GR a PP 9*\nb A-\n#=GC RF xx\n\na G\n#=GR a PP 8\nb T\n#=GC RF .\n//\n",
		"a=ACG b=A-T 0:PP=9*8 -1:RF=xx. 1(AC 1) 2(DE boo) <#=GF ID x> ;",
	},
	{"no rows, no end", segment.Stockholm, "# STOCKHOLM 1.0\n//# STOCKHOLM 1.0\r\na\t?~1", "; a=?~1 ;"},
	{"odd first lines", segment.Stockholm, "#\tSTOCKHOLM\t1.0\na A\n#STOCKHOLM 1.0\n", "a=A <#\tSTOCKHOLM\t1.0> ; <#STOCKHOLM 1.0> ;"},
	{"duplicate names", segment.Stockholm, "# STOCKHOLM 1.0\na A\na C\nb D\n\na E\na F\nb G\n", "a=AE a=CF b=DG ;"},
	{"paragraphs run together", segment.Stockholm, "# STOCKHOLM 1.0\na A\nb C\na D\nb E\n", "a=AD b=CE ;"},
	{"title and trailer", segment.Stockholm, "Two words\n# STOCKHOLM 1.0\na A\n//\nThe end\n", "<Two words> ; a=A <The end> ;"},
	{
		"cut inside a paragraph", segment.Stockholm, "b CC\n#=GR b PP 12\n\na D\n#=GR a PP 3\nb E\n#=GR b PP 4\n",
		"b=CCE a=--D 0:PP=124 1:PP=\x00\x003 ;",
	},
	{
		"counts and consensus", segment.Clustal, "CLUSTAL W\n\na  AC- 2\nb  AD- 12\n   *\n\na  EF 4\nb  GF 14\n    *\n",
		"a=AC-EF b=AD-GF -1:=*   * <CLUSTAL W> ;",
	},
	{"strict names", segment.PHYLIP, "2 4\nH. SapiensACGT\nChimp     AC-T\n", "H. Sapiens=ACGT Chimp=AC-T <2 4> ;"},
	{"interleaved", segment.PHYLIP, "2 6\nlong_name_one AC GT\nb AC -T\n\nGG\nCC\n", "long_name_one=ACGTGG b=AC-TCC <2 6> ;"},
	{"sequential", segment.PHYLIP, "2 6\na ACGT\nGG\nb AC-T\nCC\n", "a=ACGTGG b=AC-TCC <2 6> ;"},
	{"names on their own lines", segment.PHYLIP, "2 3\na\nACG\nb\nA-G\n", "a=ACG b=A-G <2 3> ;"},
	{"names repeated", segment.PHYLIP, "2 4 I\na AC\nb A-\n\na GT\nb GG\n", "a=ACGT b=A-GG <2 4 I> ;"},
	{"two data sets and a tree", segment.PHYLIP, "1 2\na AC\n(a);\n1 3\nb ACG\n", "a=AC <1 2> <(a);> ; b=ACG <1 3> ;"},
}

func TestParse(t *testing.T) {
	t.Parallel()
	for _, e := range examples {
		if got := outline(parse(t, e.text, e.format)); got != e.want {
			t.Errorf("%s:\n got %q\nwant %q", e.name, got, e.want)
		}
	}
}

func TestPaddedLinesShareAStyle(t *testing.T) {
	t.Parallel()
	doc := parse(t, "# STOCKHOLM 1.0\na      A\nlong   C\nmid    D\n# STOCKHOLM 1.0\nlongest   A\nb         C\n", segment.Stockholm)
	want := Style{Gaps: [maxWords]Gap{1: 3<<RuleBits | pastNames}}
	for _, l := range slices.Concat(doc.Families[0].Lines[1:], doc.Families[1].Lines[1:]) {
		if l.Style != want {
			t.Errorf("a row has style %v, want %v", l.Style, want)
		}
	}
}

func TestDetect(t *testing.T) {
	t.Parallel()
	const rows = "\n\nseq1   ACDEFGHIKL\nseq2   ACDEF-HIKL\n       ***** ****\n"
	sentences := strings.Repeat("This is a page about file formats, and it goes on for a while.\n", 400)
	for want, texts := range map[segment.Format][]string{
		segment.Stockholm: {
			"# STOCKHOLM 1.0", "\xef\xbb\xbf\r\n# STOCKHOLM 1.0\r\n//\r\n", "A title\n# STOCKHOLM 1.0\na ACGT\n", "#=GF ID x\na ACGT\n",
		},
		segment.Clustal: {
			"CLUSTAL O(1.2.4) multiple sequence alignment" + rows, "CLUSTAL" + rows, "CLUSTAL\u00a0W" + rows,
			"MUSCLE (3.8) multiple sequence alignment" + rows, "PROBCONS version 1.12 multiple sequence alignment" + rows,
			"CLUSTAL format alignment by MAFFT FFT-NS-2 (v7.505)" + rows, "Kalign (2.0) alignment in ClustalW format" + rows,
			"MSAPROBS version 0.9.7 multiple sequence alignment" + rows,
		},
		segment.PHYLIP: {
			"2 4\na ACGT\nb AC-T\n", "  2  6\nAlpha     110110\nBeta      1?0000\n",
			"900 90000\nlong " + strings.Repeat("ACGT", 16000),
		},
		segment.Bytes: {
			"", "\n\n", sentences, ">a\nACGT\n# STOCKHOLM 1.0\n", "#101\t1\n>101\nACDE\n",
			"A family starts with\n# STOCKHOLM 1.0\n" + sentences, "CLUSTAL is a family of programs.\n\n" + sentences,
			"Notes on multiple sequence alignment\n" + sentences, "12 60\n" + sentences, "2 2\n10 20\n30 40\n",
			"3 3\nr1 1 2 3\nr2 4 5 6\nr3 7 8 9\n", "2 8\n0.25 0.50\n1.25 1.75\n", strings.Repeat("1024 204812\n", 3000),
			"5000 3\n" + strings.Repeat("word 0.125 0.250 -1.00\n", 2000),
		},
	} {
		for _, text := range texts {
			if got, ok := Detect([]byte(text)); ok != (want != segment.Bytes) || ok && got != want {
				t.Errorf("Detect(%.60q) = %v, %v; want %v", text, got, ok, want)
			}
		}
	}
}

func TestStarts(t *testing.T) {
	t.Parallel()
	for before, want := range map[string]bool{
		"": true, "//\n": true, "//\r": true, "//\n" + bom: true, "//": true, "//\n\x00": true, "#=GF CC ": false, "x" + bom: false,
	} {
		if got := Starts([]byte(before+"# STOCKHOLM 1.0\n"), len(before)); got != want {
			t.Errorf("Starts after %q = %v", before, got)
		}
	}
}

func fuzzFormat(f *testing.F, format segment.Format) {
	for _, e := range examples {
		f.Add(e.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if text != "" {
			Detect([]byte(text))
			parse(t, text, format)
		}
	})
}

func FuzzStockholm(f *testing.F) { fuzzFormat(f, segment.Stockholm) }
func FuzzPHYLIP(f *testing.F)    { fuzzFormat(f, segment.PHYLIP) }
func FuzzClustal(f *testing.F)   { fuzzFormat(f, segment.Clustal) }
