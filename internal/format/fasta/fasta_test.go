package fasta

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/corpus"
)

func TestParse(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("MKV", 100)
	for name, c := range map[string]struct {
		text      string
		continued bool
		want      []string // header=sequence
	}{
		"plain":        {text: ">a b\nMK\nV\n>c\nL", want: []string{"a b=MKV", "c=L"}},
		"line ends":    {text: ">a\r\nMK\r\n>b\rV\r>c\nL\r", want: []string{"a=MK", "b=V", "c=L"}},
		"BOM":          {text: "\ufeff>a\nM\n\ufeff>b\nK\n", want: []string{"=", "a=M", "b=K"}},
		"title":        {text: "MY PROTEINS\n>a\nM\n", want: []string{"=", "a=M"}},
		"continued":    {text: "mkv\n>a\nM\n", continued: true, want: []string{"=mkv", "a=M"}},
		"raw":          {text: "MKV\nL", want: []string{"=MKVL"}},
		"raw, records": {text: long + "\n>a\n", want: []string{"=" + long, "a="}},
		"comments":     {text: ">a\n;x >y\nM K \n\n#z\nV;\n", want: []string{"a=MKV;"}},
		"NUL":          {text: ">a\nM\n\x00#2\t1\n>b\nK\n\x00>c\nV", want: []string{"a=M", "b=K", "c=V"}},
		"inner >":      {text: ">a>b\t\xe9\nM>K\n>\n", want: []string{"a>b\t\xe9=M>K", "="}},
	} {
		var f File
		f.Parse([]byte(c.text), c.continued)
		var got []string
		for i, h := range f.Headers {
			got = append(got, string(h)+"="+string(f.Sequence(i)))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestID(t *testing.T) {
	t.Parallel()
	for header, want := range map[string]string{"a b": "a", "a\tb c": "a", "  a": "a", "": "", "sp|P1|X": "sp|P1|X"} {
		if got := ID([]byte(header)); string(got) != want {
			t.Errorf("ID(%q) = %q", header, got)
		}
	}
}

// FuzzParse checks that the pieces rebuild the text, and that every way to find a
// record or its symbols agrees.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{">a\nMKV\nL\n", "t\r\n;c\n >a \r\nM K\x00\n#\n>", "MKV"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		var file File
		file.Parse(text, true)
		var rebuilt []byte
		var starts, want []int
		for i := range file.Ends {
			start := len(rebuilt)
			rest := file.Sequence(i)
			if i > 0 || !file.Lead {
				starts = append(starts, start)
				rebuilt = append(append(rebuilt, '>'), file.Headers[i]...)
			}
			for _, p := range file.Pieces(nil, i) {
				rebuilt = append(append(rebuilt, rest[:p.Symbols]...), p.Separator...)
				rest = rest[p.Symbols:]
			}
			if got := Sequence(nil, rebuilt[start:]); !bytes.Equal(got, file.Sequence(i)) {
				t.Fatalf("unit %d: Sequence gives %q, Parse %q", i, got, file.Sequence(i))
			}
		}
		for i := range text {
			if Starts(text, i) {
				want = append(want, i)
			}
		}
		if !bytes.Equal(rebuilt, text) || !slices.Equal(starts, want) {
			t.Fatalf("rebuilt %q, records at %v, Starts at %v", rebuilt, starts, want)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	text := corpus.Sample(b)
	b.SetBytes(int64(len(text)))
	var f File
	for b.Loop() {
		f.Parse(text, false)
	}
}

func TestThreadsParseAsOneDoes(t *testing.T) {
	t.Parallel()
	untidy := bytes.Repeat([]byte(">a\nMKV\nL\n >b \r\nM K\x00\n#>\n>\n>P1;c\nabout\nMK*\n"), pieceSize/10)
	long := bytes.Repeat([]byte("MKVLAAGIV\n"), pieceSize/4)
	for i, text := range [][]byte{
		untidy, slices.Concat([]byte("title\n"), untidy), slices.Concat(long, untidy), slices.Concat(untidy, long, untidy),
	} {
		var want, got File
		want.Parse(text, false)
		got.ParseOn(3, text, false)
		same := got.Lead == want.Lead && bytes.Equal(got.Residues, want.Residues) && slices.EqualFunc(got.Headers, want.Headers, bytes.Equal)
		if !same || !slices.Equal(got.Ends, want.Ends) || !slices.Equal(got.Offsets, want.Offsets) {
			t.Errorf("text %d is parsed in another way", i)
		}
	}
	if cuts := cutPieces(untidy); len(cuts) < 4 {
		t.Errorf("the text is cut at %v", cuts)
	}
}
