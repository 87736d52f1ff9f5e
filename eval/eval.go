// Package eval compares protzip with other compressors, by the method of the
// Sequence Compression Benchmark (Kryukov et al., 2020), and sweeps CAD's K.
//
// An [Evaluator] runs each compressor on a file as a child process, decompresses
// the archive and compares it with the file. A [Report] ranks the results and
// writes them. [Tune] and [Sweep] do the same for CAD's dictionary size.
// docs/evaluator.md defines the measures and the config file.
package eval

import (
	"fmt"
	"io"

	"github.com/protzip/protzip/eval/internal/report"
)

// A Format is a way to write results.
type Format string

// The formats. CSV and JSON have every figure, unrounded.
const (
	Table    Format = "table" // for a terminal of 100 columns
	CSV      Format = "csv"
	JSON     Format = "json"
	Markdown Format = "markdown"
	HTML     Format = "html" // one page with charts, which needs no network
)

// A document is results laid out for people, and for programs.
type document interface {
	tables(f Format) []report.Table
	data() report.Table
}

func write(w io.Writer, f Format, title string, d document) error {
	switch f {
	case Table:
		return report.WriteText(w, d.tables(f))
	case Markdown:
		return report.WriteMarkdown(w, d.tables(f))
	case HTML:
		return report.WriteHTML(w, title, d.tables(f))
	case CSV:
		return report.WriteCSV(w, d.data())
	case JSON:
		return report.WriteJSON(w, d.data())
	}
	return fmt.Errorf("unknown format %q", f)
}

// A field is a column, and how to fill it from a T.
type field[T any] struct {
	report.Column
	cell func(T) report.Cell
}

func textField[T any](key string, value func(T) string) field[T] {
	return field[T]{
		report.Column{Key: key, Title: key, Short: key, Text: true},
		func(x T) report.Cell { return report.Text(value(x)) },
	}
}

func numberField[T any](column report.Column, value func(T) float64) field[T] {
	return field[T]{column, func(x T) report.Cell { return report.Number(value(x)) }}
}

// tabulate makes a table with a column for each field and a row for each item.
func tabulate[T any](fields []field[T], items []T, style func(T) report.Style) report.Table {
	var t report.Table
	for _, f := range fields {
		t.Columns = append(t.Columns, f.Column)
	}
	for _, item := range items {
		row := report.Row{Style: style(item)}
		for _, f := range fields {
			row.Cells = append(row.Cells, f.cell(item))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

// totalName stands in for the file's name in rows that sum over the files.
const totalName = "(total)"
