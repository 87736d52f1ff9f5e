package report

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/pkg/twwidth"
	"github.com/olekukonko/tablewriter/renderer"
	"github.com/olekukonko/tablewriter/tw"
)

const (
	lineWidth = 100 // no line for a terminal is wider
	cellWidth = 32  // a longer cell is cut short
	gutter    = 2   // spaces between columns
)

// WriteText writes tables for a terminal. One that is too wide is written as
// several panels, each of which repeats the first column.
func WriteText(w io.Writer, tables []Table) error {
	var out bytes.Buffer
	for i, t := range tables {
		if i > 0 {
			out.WriteByte('\n')
		}
		writeWrapped(&out, t.Title)
		writeWrapped(&out, t.Lead)
		lines := t.lines()
		for _, panel := range panels(lines) {
			out.WriteByte('\n')
			if err := writePanel(&out, t.Columns, lines, panel); err != nil {
				return err
			}
		}
		if len(t.Notes) > 0 {
			out.WriteByte('\n')
		}
		for _, note := range t.Notes {
			writeWrapped(&out, note)
		}
		if t.Command != "" {
			fmt.Fprintf(&out, "  %s\n", Printable(t.Command))
		}
	}
	_, err := out.WriteTo(w)
	return err
}

// lines returns the text of t's cells, after a first line of headings.
func (t Table) lines() [][]string {
	lines := make([][]string, 1+len(t.Rows))
	for i, column := range t.Columns {
		lines[0] = append(lines[0], strings.TrimSpace(column.Short+"\n"+column.Unit))
		for j, row := range t.Rows {
			s := row.Cells[i].shown(column)
			if twwidth.Width(s) > cellWidth {
				s, _ = cut(s, cellWidth-3)
				s += "..."
			}
			lines[1+j] = append(lines[1+j], s)
		}
	}
	return lines
}

// panels deals the columns out to lists that each fit a line.
func panels(lines [][]string) [][]int {
	widths := make([]int, len(lines[0]))
	for _, line := range lines {
		for i, cell := range line {
			for part := range strings.SplitSeq(cell, "\n") {
				widths[i] = max(widths[i], twwidth.Width(part)+gutter)
			}
		}
	}
	var all [][]int
	used := lineWidth
	for i := 1; i < len(widths); i++ {
		used += widths[i]
		if used > lineWidth {
			all, used = append(all, []int{0}), widths[0]+widths[i]
		}
		all[len(all)-1] = append(all[len(all)-1], i)
	}
	return all
}

func writePanel(out *bytes.Buffer, columns []Column, lines [][]string, panel []int) error {
	align := make(tw.Alignment, len(panel))
	picked := make([][]string, len(lines))
	for i, column := range panel {
		align[i] = tw.AlignRight
		if columns[column].Text {
			align[i] = tw.AlignLeft
		}
		for j, line := range lines {
			picked[j] = append(picked[j], line[column])
		}
	}
	var drawn bytes.Buffer
	table := tablewriter.NewTable(&drawn,
		tablewriter.WithRenderer(renderer.NewBlueprint(tw.Rendition{
			Borders:  tw.BorderNone,
			Symbols:  tw.NewSymbols(tw.StyleASCII),
			Settings: tw.Settings{Separators: tw.Separators{BetweenColumns: tw.Off}},
		})),
		tablewriter.WithHeaderAutoFormat(tw.Off),
		tablewriter.WithHeaderAutoWrap(tw.WrapNone),
		tablewriter.WithRowAutoWrap(tw.WrapNone),
		tablewriter.WithAlignment(align))
	table.Header(picked[0])
	if err := table.Bulk(picked[1:]); err != nil {
		return err
	}
	if err := table.Render(); err != nil {
		return err
	}
	for line := range bytes.Lines(drawn.Bytes()) {
		out.Write(bytes.TrimRight(line, " \n"))
		out.WriteByte('\n')
	}
	return nil
}

// cut splits s after the most characters that fit in width columns.
func cut(s string, width int) (head, rest string) {
	for i, r := range s {
		width -= twwidth.Width(string(r))
		if width < 0 {
			return s[:i], s[i:]
		}
	}
	return s, ""
}

// writeWrapped breaks s into lines, at spaces where it has them, and indents all
// but the first.
func writeWrapped(out *bytes.Buffer, s string) {
	s = Printable(s)
	for indent := ""; s != ""; indent = "  " {
		line, rest := cut(s, lineWidth-len(indent))
		if space := strings.LastIndexByte(line, ' '); rest != "" && space > 0 {
			line, rest = s[:space], s[space+1:]
		}
		fmt.Fprintf(out, "%s%s\n", indent, line)
		s = rest
	}
}

var markdownEscaper = strings.NewReplacer(`\`, `\\`, "|", `\|`, "`", "\\`", "*", `\*`, "_", `\_`, "[", `\[`,
	"]", `\]`, "~", `\~`, "$", `\$`, "#", `\#`, "<", "&lt;", ">", "&gt;", "&", "&amp;")

// WriteMarkdown writes tables as GitHub's Markdown.
func WriteMarkdown(w io.Writer, tables []Table) error {
	escape := func(s string) string { return markdownEscaper.Replace(Printable(s)) }
	var blocks []string
	for _, t := range tables {
		if t.Title != "" {
			blocks = append(blocks, "### "+escape(t.Title))
		}
		if t.Lead != "" {
			blocks = append(blocks, escape(t.Lead))
		}
		lines := make([]string, 2+len(t.Rows))
		for i, column := range t.Columns {
			rule := "|--:"
			if column.Text {
				rule = "|---"
			}
			lines[0] += "| " + strings.TrimSpace(column.Short+" "+column.Unit) + " "
			lines[1] += rule
			for j, row := range t.Rows {
				lines[2+j] += "| " + escape(row.Cells[i].shown(column)) + " "
			}
		}
		blocks = append(blocks, strings.Join(lines, "|\n")+"|")
		for _, note := range t.Notes {
			blocks = append(blocks, escape(note))
		}
		if t.Command != "" {
			blocks = append(blocks, "    "+Printable(t.Command))
		}
	}
	_, err := fmt.Fprintln(w, strings.Join(blocks, "\n\n"))
	return err
}
