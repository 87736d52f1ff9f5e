package parts

import (
	"archive/tar"
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/segment"
)

const (
	record    = ">a b\nMKVLAAGIVGLLLAQWERTY\nMKV\n"
	stockholm = "# STOCKHOLM 1.0\n#=GF ID x\na AC-D\nb ACED\n\na KL\nb K-\n//\n"
	row       = "MKVLAAG--IVGLLLAQWERTYMKV"
)

// tarOf returns a tar of paths and their contents.
func tarOf(format tar.Format, files ...string) string {
	var out strings.Builder
	w := tar.NewWriter(&out)
	for file := range slices.Chunk(files, 2) {
		w.WriteHeader(&tar.Header{Name: file[0], Size: int64(len(file[1])), Mode: 0o640, Format: format})
		w.Write([]byte(file[1]))
	}
	w.Close()
	return out.String()
}

func utf16Of(text string) string { return string(littleEndian.widen(nil, []byte("\ufeff"+text))) }

func splitter(window int) Splitter {
	return Splitter{Window: window, AlignedWindow: 2 * window, Dense: 2 * window, Records: detect.MaxUnits, Lines: detect.MaxLines, Parts: MaxParts}
}

// split cuts text, showing the Splitter extra bytes more than it asks for.
func split(t *testing.T, s Splitter, text []byte, extra int) (bundles []Bundle) {
	shown := 0
	open := false
	for {
		shown = min(shown, len(text)+1)
		b, need := s.Next(text[:min(shown, len(text))], shown > len(text))
		if need > 0 {
			shown = need + extra
			continue
		}
		withinLimits := b.Size <= s.AlignedWindow && len(b.spans) <= s.Parts
		advances := b.Size > 0 || len(text) == 0
		flagsAgree := b.Last == (b.Size == len(text)) && b.Continued == open
		endsOpen := b.Last && b.Open
		sound := withinLimits && advances && flagsAgree
		if !sound || endsOpen {
			t.Fatalf("bundle %+v of %d bytes", b, len(text))
		}
		bundles = append(bundles, b)
		if b.Last {
			return bundles
		}
		text = text[b.Size:]
		shown -= b.Size
		open = b.Open
	}
}

// outline describes each bundle by its size and its piles, and checks that its parts come back.
func outline(t *testing.T, s Splitter, text []byte) (lines []string) {
	for _, b := range split(t, s, text, 0) {
		input := text[b.Offset:][:b.Size]
		line := fmt.Sprint(b.Size)
		if pile, ok := b.Plain(input); ok {
			line += " plain " + pile.Format.String()
		} else {
			for _, pile := range checkStore(t, b, input) {
				line += fmt.Sprintf(" %v:%d", pile.Format, len(pile.Text))
			}
		}
		if b.Open {
			line += " open"
		}
		lines = append(lines, line)
	}
	return lines
}

func checkStore(t *testing.T, b Bundle, input []byte) []Pile {
	piles, all, _, err := b.Store(bytes.Clone(input), nil, true)
	heading := Heading{Piles: len(piles)}
	heading.Describe(all)
	var extents []Extent
	for _, pile := range piles {
		extents = append(extents, Extent{Size: len(pile.Text)})
	}
	parsed, headingOK := ParseHeading(heading.Fields())
	if err != nil || !headingOK || *parsed != heading {
		t.Fatalf("heading %+v comes back as %+v: %v", heading, parsed, err)
	}
	table, width := EncodeTable(all)
	all, err = ParseTable(parsed, table, width, extents)
	var printed []byte
	for _, p := range all {
		printed = p.Spelling.Print(printed, piles[p.Pile].Text[p.At:][:p.Stored])
	}
	if err != nil || !bytes.Equal(printed, input) {
		t.Fatalf("%.200q comes back as %.200q", input, printed)
	}
	return piles
}

func TestBundles(t *testing.T) {
	t.Parallel()
	records := func(n int) string { return strings.Repeat(record, n) }
	wrapped := ">long\n" + strings.Repeat("MKVLAAGIV\n", 150)
	for name, c := range map[string]struct {
		text string
		want []string
	}{
		"between records": {records(40), []string{"1020 plain fasta", "180 plain fasta"}},
		"between lines":   {record + wrapped + record, []string{"30 plain fasta", "1016 plain fasta open", "490 plain fasta", "30 plain fasta"}},
		"within a line":   {">a\n" + strings.Repeat("M", 1500), []string{"1024 plain fasta open", "479 plain fasta"}},
		"title":           {"title\n" + record, []string{"36 plain fasta"}},
		"title alone":     {"title\n" + wrapped[:1020], []string{"6 plain bytes", "1020 plain fasta"}},
		"new format":      {wrapped + stockholm, []string{"1016 plain fasta open", "490 plain fasta", "54 plain stockholm"}},
		"data sets":       {strings.Repeat("2 4\na ACDE\nb ACDE\n", 120), []string{"2034 plain phylip", "126 plain phylip"}},
		"two formats":     {stockholm + record[:29], []string{"83 stockholm:54 fasta:30"}},
		"UTF-16":          {utf16Of(record + "é𝄞"), []string{"68 bytes:3 fasta:37"}},
		"cut UTF-16":      {utf16Of(record) + "x", []string{"63 bytes:3 fasta:30 bytes:1"}},
		"CSV":             {"key,sequence\n" + strings.Repeat("1,"+row+"\n", 3), []string{"97 bytes:13 fasta:87"}},
		"rows":            {strings.Repeat(row+"\r\n", 3), []string{"81 fasta:87"}},
		"long JSON":       {`{"m": "` + strings.Repeat(`>q\t1\n`+row+`\n`, 70) + `"}`, []string{"2047 bytes:7 fasta:1860", "342 fasta:310 bytes:2"}},
		"tar":             {tarOf(tar.FormatUSTAR, "a", records(3), "b", records(3), "c", "", "d", records(100)), []string{"2048 bytes:1868 fasta:90", "2044 bytes:1024 fasta:1020", "2048 bytes:68 fasta:1980", "1028 bytes:1028"}},
	} {
		if got := outline(t, splitter(1024), []byte(c.text)); !slices.Equal(got, c.want) {
			t.Errorf("%s:\n got %q\nwant %q", name, got, c.want)
		}
	}
}

func TestLimitsBeginAnotherBundle(t *testing.T) {
	t.Parallel()
	s := splitter(1 << 20)
	s.Records = 100
	if bundles := split(t, s, bytes.Repeat([]byte(">\n"), 250), 0); len(bundles) != 3 || bundles[0].Size != 200 {
		t.Errorf("records: %+v", bundles)
	}
	s.Records, s.Parts = detect.MaxUnits, 10
	if bundles := split(t, s, bytes.Repeat([]byte(record+stockholm), 20), 0); len(bundles) != 4 {
		t.Errorf("parts: %d bundles", len(bundles))
	}
	s.Parts, s.Dense = MaxParts, 200
	if bundles := split(t, s, bytes.Repeat([]byte(stockholm), 6), 0); len(bundles) != 2 {
		t.Errorf("dense text: %d bundles", len(bundles))
	}
}

func TestLinesOfAFamilyAreBounded(t *testing.T) {
	t.Parallel()
	for _, end := range []string{"\n", "\r\n", "\r"} {
		text := append([]byte("# STOCKHOLM 1.0"+end), bytes.Repeat([]byte("aM"+end), detect.MaxLines)...)
		bundles := split(t, splitter(1<<29), text, len(text))
		first := bundles[0]
		lines := bytes.Count(text[:first.Size], []byte(end))
		nearLimit := lines >= detect.MaxLines/2 && lines <= min(detect.MaxLines, aligntext.MaxLines(first.Size))
		cutAtLine := first.Open && text[first.Size] == 'a'
		if !nearLimit || !cutAtLine || len(bundles) != 2 {
			t.Errorf("%q: %d lines in the first of %d bundles", end, lines, len(bundles))
		}
	}
}

func TestTarHeaders(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("folder/", 20) + "file"
	for _, format := range []tar.Format{tar.FormatUSTAR, tar.FormatGNU, tar.FormatPAX} {
		text := []byte(tarOf(format, long, record, "empty", "", "last", stockholm))
		var f Follower
		var found []Member
		for piece := range slices.Chunk(text, 1) {
			f.Follow(piece)
			if f.Member.Path != "" && !slices.Contains(found, f.Member) {
				found = append(found, f.Member)
			}
		}
		want := []Member{{Path: long, Size: 30}, {Path: "empty"}, {Path: "last", Size: 54}}
		for i := range want {
			want[i].Mode, want[i].Type = 0o640, '0'
		}
		if !slices.Equal(found, want) {
			t.Errorf("%v: %+v", format, found)
		}
	}
}

func TestHugeMemberSizes(t *testing.T) {
	t.Parallel()
	for _, format := range []tar.Format{tar.FormatGNU, tar.FormatPAX} {
		var head bytes.Buffer
		tar.NewWriter(&head).WriteHeader(&tar.Header{Name: "nr", Size: 200 << 30, Format: format})
		var f Follower
		f.Follow(head.Bytes())
		if f.Body != 200<<30 {
			t.Errorf("%v: %d bytes", format, f.Body)
		}
	}
}

func TestMembersAfterADamagedHeaderAreStillParts(t *testing.T) {
	t.Parallel()
	text := []byte(tarOf(tar.FormatGNU, "a", stockholm, "b", "notes", "c", record))
	text[1024+3]++
	piles := checkStore(t, split(t, splitter(1<<20), text, 0)[0], text)
	if last := piles[len(piles)-1]; last.Format != segment.FASTA || string(last.Text) != record {
		t.Errorf("the last pile is %v: %q", last.Format, last.Text)
	}
}

func FuzzSplit(f *testing.F) {
	for _, seed := range []string{
		"title\r" + record + record + stockholm, stockholm + "\x00#a\n" + record, utf16Of(record + stockholm), `["` + `>q\n` + row + `\n>\\n\"` + `"]`,
		"k,seq\n" + strings.Repeat("1,"+row+"\n", 3), strings.Repeat(row+"\n", 3), tarOf(tar.FormatPAX, "é", record, "b", utf16Of(record)),
		"seq,k\r\n" + row + ",1\r\n" + row + ",", row + "\n\x00\n\x00" + row + " 1\n\x00" + row, `{"msa": ">p\nMK\n", "b": ">p\nSIINFEKL\n"}`,
	} {
		f.Add([]byte(seed), uint8(0), uint8(0))
		f.Add([]byte(seed), uint8(40), uint8(7))
	}
	f.Fuzz(func(t *testing.T, text []byte, repeats, window uint8) {
		text = bytes.Repeat(text, 1+min(int(repeats), 8192/(1+len(text))))
		s := splitter(1024 + int(window))
		if !reflect.DeepEqual(split(t, s, text, 0), split(t, s, text, len(text))) {
			t.Fatal("the cuts depend on how much is shown")
		}
		outline(t, s, text)
	})
}

func FuzzParseTable(f *testing.F) {
	all := []Part{{Size: 9, Stored: 9}, {Source: Copy}, {Source: InPool, Size: 8, Stored: 9, Units: 2, Spelling: Unended}}
	heading := Heading{Piles: 1, Parts: 3, Size: 26, Largest: 9, Items: 2, Pooled: 2}
	for _, form := range []detect.Form{detect.Verbatim, detect.NULRows} {
		all[0].Spelling = spellingOf(form)
		table, width := EncodeTable(all)
		f.Add(heading.Fields(), table, width == Roomy)
	}
	f.Fuzz(func(t *testing.T, fields, data []byte, roomy bool) {
		h, ok := ParseHeading(fields)
		if !ok || h.Parts > 1000 {
			return
		}
		width := Narrow
		if roomy {
			width = Roomy
		}
		all, _ := ParseTable(h, data, width, []Extent{{Size: 9}})
		for _, p := range all {
			outsidePile := !p.Pooled() && (p.Pile > 0 || p.At+p.Stored > 9)
			if outsidePile || int(p.Offset+p.Size) > h.Size {
				t.Fatalf("part %+v is out of range", p)
			}
		}
	})
}

func FuzzPrint(f *testing.F) {
	for _, form := range []detect.Form{detect.Table, detect.KeyLast, detect.NULRows} {
		f.Add([]byte(record), uint8(spellingOf(form)))
	}
	f.Fuzz(func(t *testing.T, stored []byte, spelling uint8) {
		if printed := Spelling(spelling).Print(nil, stored); len(printed) > maxGrowth*len(stored) {
			t.Fatalf("%d bytes print as %d", len(stored), len(printed))
		}
	})
}
