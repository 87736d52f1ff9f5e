package detect

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/segment"
)

const (
	record    = ">a b\nMKVLAAGIVGLLLAQWERTY\nMKV\n"
	stockholm = "# STOCKHOLM 1.0\n#=GF ID x\na AC-D\nb ACED\n\na KL\nb K-\n//\n"
)

func TestDetect(t *testing.T) {
	random := make([]byte, 4096)
	rand.NewChaCha8([32]byte{}).Read(random)
	fasta := Kind{Format: segment.FASTA}
	for _, c := range []struct {
		text string
		want Kind
	}{
		{"", Kind{}},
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
		{"\xff\xfe>\x00a\x00", Kind{Format: segment.UTF16}},
		{"\x00>\x00a\x00\n\x00M", Kind{Format: segment.UTF16}},
		{">\x00a\x00\n\x00M\x00", Kind{Format: segment.UTF16}},
		{bom + stockholm, Kind{segment.Stockholm, true}},
	} {
		if got, _ := detect([]byte(c.text)); got != c.want {
			t.Errorf("detect(%.40q) = %v, want %v", c.text, got, c.want)
		}
	}
}

// cutAll cuts text, showing the Cutter extra bytes more than it asks for.
func cutAll(t *testing.T, text []byte, window, extra int) (pieces []Piece) {
	c := Cutter{Window: window, AlignedWindow: 2 * window}
	for shown := 0; ; {
		shown = min(shown, len(text)+1)
		p, need := c.Next(text[:min(shown, len(text))], shown > len(text))
		if need > 0 {
			shown = need + extra
			continue
		}
		if p.Size > 2*window || p.Size == 0 && len(text) > 0 || p.Last != (p.Size == len(text)) || p.Last && p.Open {
			t.Fatalf("piece %+v of %d bytes", p, len(text))
		}
		if pieces = append(pieces, p); p.Last {
			return pieces
		}
		text, shown = text[p.Size:], shown-p.Size
	}
}

func TestCut(t *testing.T) {
	fasta, aligned := Kind{Format: segment.FASTA}, Kind{segment.Stockholm, true}
	wrapped := ">long\n" + strings.Repeat("MKVLAAGIV\n", 15)
	for name, c := range map[string]struct {
		text string
		want []Piece
	}{
		"between records": {strings.Repeat(record, 4), []Piece{{Kind: fasta, Size: 90}, {Kind: fasta, Size: 30, Last: true}}},
		"between lines": {record + wrapped + record, []Piece{
			{Kind: fasta, Size: 30}, {Kind: fasta, Size: 96, Open: true},
			{Kind: fasta, Size: 60, Continued: true}, {Kind: fasta, Size: 30, Last: true},
		}},
		"within a line": {">a\n" + strings.Repeat("M", 150), []Piece{
			{Kind: fasta, Size: 100, Open: true}, {Kind: fasta, Size: 53, Continued: true, Last: true},
		}},
		"title alone": {"title\n" + wrapped[:96], []Piece{{Size: 6}, {Kind: fasta, Size: 96, Last: true}}},
		"new format": {wrapped + stockholm, []Piece{
			{Kind: fasta, Size: 96, Open: true}, {Kind: fasta, Size: 60, Continued: true},
			{Kind: aligned, Size: len(stockholm), Last: true},
		}},
		"between data sets": {strings.Repeat("2 4\na ACDE\nb ACDE\n", 12), []Piece{
			{Kind: Kind{segment.PHYLIP, true}, Size: 180}, {Kind: Kind{segment.PHYLIP, true}, Size: 36, Last: true},
		}},
		"aligned window": {strings.Repeat(stockholm, 4), []Piece{
			{Kind: aligned, Size: 3 * len(stockholm)}, {Kind: aligned, Size: len(stockholm), Last: true},
		}},
	} {
		if got := cutAll(t, []byte(c.text), 100, 0); !slices.Equal(got, c.want) {
			t.Errorf("%s:\n got %+v\nwant %+v", name, got, c.want)
		}
	}
}

func TestCutLimitsRecords(t *testing.T) {
	pieces := cutAll(t, bytes.Repeat([]byte(">\n"), MaxUnits+5), 1<<28, 0)
	if len(pieces) != 2 || pieces[0].Size != 2*MaxUnits {
		t.Errorf("pieces %+v", pieces)
	}
}

func TestLongTitleIsBytes(t *testing.T) {
	title := strings.Repeat("1, 2, 3\n", sampleSize/4)
	want := []Piece{{Size: len(title)}, {Kind: Kind{Format: segment.FASTA}, Size: len(record), Last: true}}
	if got := cutAll(t, []byte(title+record), 1<<20, 0); !slices.Equal(got, want) {
		t.Errorf("pieces %+v", got)
	}
}

func FuzzCut(f *testing.F) {
	f.Add([]byte("title\r"+record+record+stockholm), uint8(20))
	f.Add([]byte(stockholm+stockholm+record), uint8(9))
	f.Fuzz(func(t *testing.T, text []byte, window uint8) {
		if !slices.Equal(cutAll(t, text, int(window)+1, 0), cutAll(t, text, int(window)+1, len(text))) {
			t.Fatal("the cuts depend on how much is shown")
		}
	})
}

func TestBoundary(t *testing.T) {
	long := ">long\n" + strings.Repeat("M", 2*shardStep-7) + "\n"
	for _, c := range []struct {
		text         string
		offset, want int
	}{
		{record + record, 0, 0},
		{record + record, 1, 30},
		{record + record, 30, 30},
		{record + record, 31, 60},
		{record + record, 99, 60},
		{bom + record + record, 1, 33},
		{">a>b\nM\n>c\n", 2, 7},
		{long + record, 5, 2 * shardStep},
		{long + record, 2 * shardStep, 2 * shardStep},
		{stockholm + stockholm, 1, len(stockholm)},
		{"2 4\na ACDE\nb ACDE\n", 5, 18},
		{"1, 2, 3, 4", 5, 5},
	} {
		got, err := Boundary(strings.NewReader(c.text), int64(len(c.text)), int64(c.offset))
		if err != nil || got != int64(c.want) {
			t.Errorf("Boundary(%.20q, %d) = %d, %v; want %d", c.text, c.offset, got, err, c.want)
		}
	}
}

func TestMeasureIgnoresCuts(t *testing.T) {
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
			if e := m.Entry(); e.Length != c.length || e.Rows != c.rows || c.format == segment.FASTA && string(e.ID) != "id" {
				t.Errorf("%v in pieces of %d: %+v", c.format, size, e)
			}
		}
	}
}

func TestTrim(t *testing.T) {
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

func TestLinesOfAFamilyAreBounded(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r"} {
		text := append([]byte("# STOCKHOLM 1.0"+end), bytes.Repeat([]byte("aM"+end), MaxLines)...)
		c := Cutter{Window: 1 << 30, AlignedWindow: 1 << 30}
		first, _ := c.Next(text, true)
		rest, _ := c.Next(text[first.Size:], true)
		lines := bytes.Count(text[:first.Size], []byte(end))
		if lines > min(MaxLines, aligntext.MaxLines(first.Size)) || lines < MaxLines/2 || !first.Open || text[first.Size] != 'a' || !rest.Continued || !rest.Last {
			t.Errorf("%q: %d lines in %+v, then %+v", end, lines, first, rest)
		}
	}
}
