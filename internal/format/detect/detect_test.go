package detect

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/segment"
)

const (
	record    = ">a b\nMKVLAAGIVGLLLAQWERTY\nMKV\n"
	stockholm = "# STOCKHOLM 1.0\n#=GF ID x\na AC-D\nb ACED\n\na KL\nb K-\n//\n"
)

func TestDetect(t *testing.T) {
	t.Parallel()
	random := make([]byte, 4096)
	rand.NewChaCha8([32]byte{}).Read(random)
	fasta := Kind{Format: segment.FASTA}
	for _, c := range []struct {
		text string
		want Kind
	}{
		{"\n\n", Kind{}},
		{record, fasta},
		{">", fasta},
		{bom + record, fasta},
		{"\x00\x00" + record, fasta},
		{"\r\r; note\r# note\r" + strings.ReplaceAll(record, "\n", "\r"), fasta},
		{"My 3 proteins, from the lab\n" + record, fasta},
		{"Proteins\n" + record, fasta},
		{">a\nAC--D\n", Kind{segment.FASTA, true}},
		{"MKVLAAGIVG", Kind{Format: segment.RawResidues}},
		{"MKVLAAGIVG LLLAQWERTY\r\n", Kind{Format: segment.RawResidues}},
		{strings.Repeat("MKVLAAGIVG\n", 30) + record, Kind{Format: segment.RawResidues}},
		{"It is a truth that few of us care to deny.\n", Kind{}},
		{"You wrote:\n> so it goes\nI do not think that it is so, at all.\n", Kind{}},
		{">" + string(random), Kind{}},
		{bom + stockholm, Kind{segment.Stockholm, true}},
	} {
		var s Scanner
		got := s.Next([]byte(c.text), true)
		if got.Format == segment.Bytes && got.End < len(c.text) { // a title
			got = s.Next([]byte(c.text[got.End:]), false)
		}
		if got.Kind != c.want {
			t.Errorf("detect(%.40q) = %v, want %v", c.text, got.Kind, c.want)
		}
	}
}

// stretches names the stretches of a text, with their lengths.
func stretches(text string) (found []string) {
	var s Scanner
	for at := 0; at < len(text); {
		st := s.Next([]byte(text[at:]), at == 0)
		name := st.Format.String() + []string{"", " escaped", " table", " rows", " key last", " NUL rows"}[st.Form]
		if st.Aligned && st.Format == segment.FASTA {
			name += " aligned"
		}
		found = append(found, fmt.Sprint(name, " ", st.End))
		at += st.End
	}
	return found
}

func TestChangesOfFormat(t *testing.T) {
	t.Parallel()
	var proteins, rows string
	for i := range 40 {
		proteins += fmt.Sprintf(">p%d\n%s\n", i, strings.Repeat("MKVLA", 5+i))
		rows += fmt.Sprintf(">r%d\nMKVLAAG--%sIVGLLLAQWERTY\n", i, strings.Repeat("k", i%3))
	}
	const (
		clustal = "CLUSTAL W\n\na ACDEFGHIKL\nb A-DEFGHIKL\n  * ********\n"
		phylip  = " 2 12\nalpha     ACDEFGHIKLMN\nbeta      ACDEFGHIKLMW\n"
		row     = "MKVLAAG--IVGLLLAQWERTYMKV\n"
	)
	table := strings.Repeat("q1\tt7\t0.93\t120\t8\t0\t1e-30\n", 20)
	for name, parts := range map[string][][2]string{
		"families after records": {{proteins, "fasta"}, {stockholm + stockholm, "stockholm"}, {record, "fasta"}, {clustal, "clustal"}, {phylip, "phylip"}, {record, "fasta"}},
		"rows and proteins":      {{proteins, "fasta"}, {rows, "fasta aligned"}, {proteins, "fasta"}},
		"a table between":        {{proteins, "fasta"}, {table, "bytes"}, {proteins, "fasta"}},
		"NULs":                   {{"#x\n", "bytes"}, {record + "\x00#y\n" + record + "\x00", "fasta"}, {stockholm + "\x00", "stockholm"}},
		"NULs without line ends": {{">a\nMKV\x00", "fasta"}, {">b\nMKV\x00", "fasta"}},
		"a remark":               {{stockholm + "made today\n" + stockholm, "stockholm"}},
		"JSON":                   {{`{"msa": "`, "bytes"}, {`>q\nMKVLAAGIVGLL\n>h \"x\"\nMK-LAAG--GLL\n`, "fasta escaped aligned"}, {`", "a": ">b"}`, "bytes"}},
		"CSV":                    {{"key,sequence\r\n", "bytes"}, {strings.Repeat("-1,"+row, 3), "fasta table aligned"}},
		"rows":                   {{strings.Repeat(row, 3), "fasta rows aligned"}},
		"untidy rows":            {{bom, "bytes"}, {strings.Repeat(row[:25]+" \r\n", 3), "fasta rows aligned"}, {"\n", "bytes"}, {strings.Repeat(row, 3), "fasta rows aligned"}},
		"NEXUS":                  {{"#NEXUS\nmatrix\n" + strings.Repeat("human  "+strings.Repeat(row[:25], 9)+"\n", 9), "bytes"}},
		"MASE":                   {{strings.Repeat(";note\nhuman\n"+strings.Repeat(row[:20]+"\n", 9), 3), "bytes"}},
		"a search report":        {{"Query x\n" + strings.Repeat("No 1\n>1abc_A y\nProbab=99.9 E-value=1e-9\nQ x  1 MKV 3 (9)\n", 9), "bytes"}},
		"numbered lines":         {{record + ">g\n" + strings.Repeat("   61 mkvlaagivg lllaqwerty mkvlaagivg\n", 9) + record, "fasta"}},
	} {
		var text string
		var want []string
		for _, part := range parts {
			text += part[0]
			want = append(want, fmt.Sprint(part[1], " ", len(part[0])))
		}
		if got := stretches(text); !slices.Equal(got, want) {
			t.Errorf("%s:\n got %q\nwant %q", name, got, want)
		}
	}
}

func TestUTF16(t *testing.T) {
	t.Parallel()
	for text, want := range map[string][2]bool{
		"\xff\xfe>\x00": {true, false}, "\x00>\x00a\x00\n\x00M": {true, true}, ">\x00a\x00\n\x00M\x00": {true, false}, record: {},
	} {
		if found, big := UTF16([]byte(text)); [2]bool{found, big} != want {
			t.Errorf("%q: found %v, big-endian %v", text, found, big)
		}
	}
}

func TestTrimRecord(t *testing.T) {
	t.Parallel()
	for unit, want := range map[string]string{
		">a #1\nMK\n\n":          ">a #1\nMK\n\n",
		">a\nMK\n\x00#b\t1\n":    ">a\nMK\n",
		">a\nMK\x00\n":           ">a\nMK",
		">a\nMK\r\n#b\r\n#c\r\n": ">a\nMK\r\n",
		">a\n#inside\nMK\n":      ">a\n#inside\nMK\n",
	} {
		if got := Trim(segment.FASTA, []byte(unit)); string(got) != want {
			t.Errorf("Trim(%q) = %q, want %q", unit, got, want)
		}
	}
}

func TestMeasureIgnoresCuts(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		format       segment.Format
		text         string
		length, rows int
	}{
		{segment.FASTA, ">id a>b\r\nMKV LA\r\n;note\r\nAG#G*\r\n", 10, 0},
		{segment.RawResidues, "MKVLAAG\nMK", 9, 0},
		{segment.Stockholm, stockholm, 6, 2},
		{segment.Clustal, "CLUSTAL W\n\na ACD 3\nb A-D 2\n  * *\n\na K\nb K\n", 4, 2},
		{segment.PHYLIP, " 2 4\na ACDE\nb ACDE\n", 4, 2},
	} {
		for size := 1; size <= len(c.text); size++ {
			m := NewMeasure(c.format, segment.Entry{})
			for piece := range slices.Chunk([]byte(c.text), size) {
				m.Add(piece)
			}
			e := m.Entry()
			wrongID := c.format == segment.FASTA && string(e.ID) != "id"
			if e.Length != c.length || e.Rows != c.rows || wrongID {
				t.Errorf("%v in pieces of %d: %+v", c.format, size, e)
			}
		}
	}
}

func TestTrim(t *testing.T) {
	t.Parallel()
	for unit, want := range map[string]string{
		"#\n#=GF CC http://x\n//\r\n\r\nnote\n": "#\n#=GF CC http://x\n//\r\n",
		bom + "#\n// \n" + bom:                  "#\n// \n",
		"#\r//\r\r":                             "#\r//\r",
		"#\n//a AC\n":                           "#\n//a AC\n",
		"#\n//":                                 "#\n//",
	} {
		if got := Trim(segment.Stockholm, []byte(unit)); string(got) != want {
			t.Errorf("Trim(%q) = %q, want %q", unit, got, want)
		}
	}
}
