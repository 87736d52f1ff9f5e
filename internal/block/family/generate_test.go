package family

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/protzip/protzip/internal/segment"
)

// A sample is a generated alignment.
type sample struct {
	id          int
	names, rows []string
}

// newSample descends each row from an earlier one.
func newSample(rng *rand.Rand, rows, columns int) sample {
	const symbols = "ACDEFGHIKLMNPQRSTVWY-"
	s := sample{id: rng.IntN(1e5)}
	for i := range rows {
		row := make([]byte, columns)
		if i > 0 {
			copy(row, s.rows[rng.IntN(i)])
		}
		for c := range row {
			if i == 0 || rng.IntN(5) == 0 {
				row[c] = symbols[rng.IntN(len(symbols))]
			}
		}
		s.rows = append(s.rows, string(row))
		s.names = append(s.names, fmt.Sprintf("Q%d%04d_%s", rng.IntN(10), i, []string{"PIG", "RAT", "ME"}[rng.IntN(3)]))
	}
	return s
}

func (s sample) paragraphs(wrap int, write func(from, to int)) {
	for from, n := 0, len(s.rows[0]); from < n; from += wrap {
		write(from, min(from+wrap, n))
	}
}

func (s sample) stockholm(wrap int) string {
	var b strings.Builder
	fmt.Fprintf(&b, "# STOCKHOLM 1.0\n#=GF ID   fam%d\n#=GF AC   PF%05d.2\n", s.id, s.id)
	for _, name := range s.names {
		fmt.Fprintf(&b, "#=GS %-12s AC %s.1\n", name, name[:6])
	}
	confidence := strings.NewReplacer("-", ".", "W", "7", "C", "9")
	s.paragraphs(wrap, func(from, to int) {
		b.WriteString("\n")
		for i, row := range s.rows {
			marks := strings.Map(func(r rune) rune {
				if r >= 'A' {
					return '*'
				}
				return r
			}, confidence.Replace(row[from:to]))
			fmt.Fprintf(&b, "%-21s%s\n#=GR %-12s PP %s\n", s.names[i], row[from:to], s.names[i], marks)
		}
		fmt.Fprintf(&b, "%-21s%s\n", "#=GC RF", strings.Repeat("x", to-from))
	})
	return b.String() + "//\n"
}

func (s sample) clustal(counts bool) string {
	var b strings.Builder
	b.WriteString("CLUSTAL W (1.83) multiple sequence alignment\n\n")
	s.paragraphs(60, func(from, to int) {
		b.WriteString("\n")
		marks := bytes.Repeat([]byte{'*'}, to-from)
		for i, row := range s.rows {
			fmt.Fprintf(&b, "%-16s%s", s.names[i], row[from:to])
			if counts {
				fmt.Fprintf(&b, "\t%d", to-strings.Count(row[:to], "-"))
			}
			b.WriteString("\n")
			for c := from; c < to; c++ {
				if row[c] != s.rows[0][c] {
					marks[c-from] = ' '
				}
			}
		}
		fmt.Fprintf(&b, "%16s%s\n", "", marks)
	})
	return b.String()
}

// phylip writes names with the given verb, and symbols in groups.
func (s sample) phylip(interleaved bool, name string, wrap, group int) string {
	var b strings.Builder
	fmt.Fprintf(&b, " %d %d\n", len(s.rows), len(s.rows[0]))
	line := func(i, from, to int) {
		if from == 0 {
			fmt.Fprintf(&b, name, s.names[i])
		}
		b.Write(bytes.Join(slices.Collect(slices.Chunk([]byte(s.rows[i][from:to]), group)), []byte{' '}))
		b.WriteString("\n")
	}
	if interleaved {
		s.paragraphs(wrap, func(from, to int) {
			for i := range s.rows {
				line(i, from, to)
			}
			b.WriteString("\n")
		})
		return b.String()
	}
	for i := range s.rows {
		s.paragraphs(wrap, func(from, to int) { line(i, from, to) })
	}
	return b.String()
}

const unwrapped = 1 << 20

var writers = []struct {
	name   string
	format segment.Format
	write  func(sample) string
}{
	{"stockholm", segment.Stockholm, func(s sample) string { return s.stockholm(unwrapped) }},
	{"stockholm interleaved", segment.Stockholm, func(s sample) string { return s.stockholm(50) }},
	{"clustal", segment.Clustal, func(s sample) string { return s.clustal(false) }},
	{"clustal with counts", segment.Clustal, func(s sample) string { return s.clustal(true) }},
	{"phylip relaxed", segment.PHYLIP, func(s sample) string { return s.phylip(false, "%s ", unwrapped, unwrapped) }},
	{"phylip strict", segment.PHYLIP, func(s sample) string { return s.phylip(false, "%-10s", unwrapped, unwrapped) }},
	{"phylip sequential", segment.PHYLIP, func(s sample) string { return s.phylip(false, "%-10s", 60, 10) }},
	{"phylip interleaved", segment.PHYLIP, func(s sample) string { return s.phylip(true, "%-11s", 50, 10) }},
}

// perLine returns a form that replaces each line's LF with what edit returns.
func perLine(edit func(rng *rand.Rand) string) func(*rand.Rand, string) string {
	return func(rng *rand.Rand, text string) string {
		var b strings.Builder
		for line := range strings.Lines(text) {
			b.WriteString(strings.TrimSuffix(line, "\n") + edit(rng))
		}
		return b.String()
	}
}

func always(end string) func(*rand.Rand, string) string {
	return perLine(func(*rand.Rand) string { return end })
}

func either(a, b string) func(*rand.Rand, string) string {
	return perLine(func(rng *rand.Rand) string { return []string{a, b}[rng.IntN(2)] })
}

func prefix(s string) func(*rand.Rand, string) string {
	return func(_ *rand.Rand, text string) string { return s + text }
}

// midway edits the text at the end of a long line near its middle.
func midway(edit func(before, after string) string) func(*rand.Rand, string) string {
	return func(_ *rand.Rand, text string) string {
		at := 0
		for line := range strings.Lines(text) {
			at += len(line)
			if at > len(text)/2 && len(line) > 40 && line[0] != '#' && line[0] != ' ' {
				break
			}
		}
		return edit(text[:at-1], text[at-1:])
	}
}

// untidy lists forms of a text that hold the same alignment.
var untidy = []struct {
	name        string
	apply       func(*rand.Rand, string) string
	bitsPerLine int // what the irregularity must cost
}{
	{"CRLF", always("\r\n"), 0},
	{"CR", always("\r"), 0},
	{"CR CR LF", always("\r\r\n"), 0},
	{"mixed ends", either("\n", "\r\n"), 1},
	{"trailing spaces", always("  \n"), 0},
	{"some trailing tabs", either("\n", "\t\n"), 1},
	{"double spacing", always("\n\n"), 0},
	{"some blank lines", either("\n", "\n\n"), 1},
	{"BOM", prefix("\xef\xbb\xbf"), 0},
	{"title", prefix("My alignment\n\n"), 0},
	{"comments", prefix("# caf\xe9\n; note\n"), 0},
	{"no final newline", func(_ *rand.Rand, text string) string { return strings.TrimRight(text, "\n") }, 0},
	{"NULs", func(_ *rand.Rand, text string) string { return text + "\x00\x00" }, 0},
	{"no blank lines", func(_ *rand.Rand, text string) string { return strings.ReplaceAll(text, "\n\n", "\n") }, 0},
	{"Latin-1 names", func(_ *rand.Rand, text string) string { return strings.ReplaceAll(text, "_RAT", "_R\xc4T") }, 0},
	{"odd line", midway(func(before, after string) string { return before + "\n# a remark among the rows" + after }), 0},
}
