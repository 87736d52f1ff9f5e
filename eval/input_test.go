package eval

import (
	"bytes"
	"compress/gzip"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/corpus"
)

func surveyed(t *testing.T, name, text string) *input {
	t.Helper()
	in, err := openInput(t.Context(), name, strings.NewReader(text), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return in
}

func TestUntidyFormsCountAsTheCleanFile(t *testing.T) {
	t.Parallel()
	clean := string(corpus.Sample(t))
	var residues int64
	for line := range strings.Lines(clean) {
		if line[0] != '>' {
			residues += int64(len(strings.TrimSpace(line)))
		}
	}
	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	z.Write([]byte(clean))
	z.Close()
	want := surveyed(t, "clean", clean).references()
	for name, text := range map[string]string{
		"crlf":     strings.ReplaceAll(clean, "\n", "\r\n"),
		"cr":       strings.ReplaceAll(clean, "\n", "\r"),
		"bom":      "\ufeff" + clean,
		"unended":  strings.TrimSpace(clean),
		"spaced":   strings.ReplaceAll(clean, "\n", "  \n\n"),
		"titled":   "My proteins\n; from UniProt\n" + clean,
		"lower":    strings.ToLower(clean),
		"clean.gz": zipped.String(),
	} {
		if in := surveyed(t, name, text); in.Residues != residues || !reflect.DeepEqual(in.references(), want) {
			t.Errorf("%s: %d residues, want %d; references %v", name, in.Residues, residues, in.references())
		}
	}
}

func TestReferences(t *testing.T) {
	t.Parallel()
	// Half the residues are A, and a sixth each are C, D and E.
	entropy, huffman := 0.5+0.5*math.Log2(6), 11.0/6
	for _, text := range []string{
		">a\nAAACDE\n>b\nAAAC\nDEAAACDE\n",
		">a\nAAA-CDE\n>b\nAAAC-DE\n>c\n-AAACDE\n",
		"# STOCKHOLM 1.0\n#=GF ID x\na AAA.CDE\nb aaaC-DE\nc -AAACDE\n#=GC RF xxxxxxx\n//\n",
		"3 7\nalpha     AAA-CDE\nbeta      AAAC-DE\ngamma     -AAACDE\n",
	} {
		in := surveyed(t, "x", text)
		if in.Residues != 18 {
			t.Fatalf("%q has %d residues", text, in.Residues)
		}
		for i, want := range []float64{math.Log2(20), entropy, huffman} {
			if r := in.references()[i]; math.Abs(r.bits/18-want) > 1e-9 {
				t.Errorf("%q: %s is %v bits a residue, want %v", text, r.Compressor, r.bits/18, want)
			}
		}
	}
}
