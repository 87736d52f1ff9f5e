// Package report writes tables of results for a terminal, as Markdown, CSV or
// JSON, and as one HTML page with charts. In every format a name stays a name,
// whatever characters it holds.
package report

import (
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Table is rows of cells, one for each column. The first column names the row.
type Table struct {
	Title   string
	Lead    string // a line under the title
	Columns []Column
	Rows    []Row
	Notes   []string
	Command string // a line to copy, after the notes; it is never wrapped
	Charts  Charts
}

// Charts says what the HTML page draws above a table.
type Charts string

// The sets of charts. The page's script knows them by these names.
const (
	NoCharts      Charts = ""
	CompareCharts Charts = "compare" // a column chart, and size against speed
	SweepCharts   Charts = "sweep"   // bits per residue and hit rate against K
)

// A Column describes the cells at one position of every row.
type Column struct {
	Key    string // its name in CSV and JSON
	Title  string // in full, for charts and tooltips
	Short  string // its heading
	Unit   string // the heading's second line
	Digits int    // decimals shown to people; CSV and JSON have them all
	Better Better
	Text   bool // it holds text, and is aligned left
}

// Better says which end of a column is the good one.
type Better int

// Multiplying a value by its column's Better makes the best value the greatest.
const (
	Lower  Better = -1
	Higher Better = 1
)

// A Row is one line of a table.
type Row struct {
	Cells []Cell
	Style Style
}

// A Style sets a row apart on the HTML page.
type Style string

// The styles, which are class names in the page.
const (
	Plain     Style = ""
	Featured  Style = "featured"  // protzip, or the best K
	Reference Style = "reference" // computed, not run
	Unranked  Style = "unranked"  // kept out of the charts, and last in any order
)

// A Cell is text, a number or a truth value. The zero Cell is empty.
type Cell struct {
	kind   kind
	text   string
	number float64
}

type kind uint8

const (
	empty kind = iota
	text
	number
	truth
)

// Text returns a cell that holds s, and is empty if s is.
func Text(s string) Cell {
	if s == "" {
		return Cell{}
	}
	return Cell{kind: text, text: s}
}

// Number returns a cell that holds x, and is empty unless x is finite.
func Number(x float64) Cell {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return Cell{}
	}
	return Cell{kind: number, number: x}
}

// Truth returns a cell that holds b.
func Truth(b bool) Cell { return Cell{kind: truth, text: strconv.FormatBool(b)} }

// exact returns the cell in full, for programs.
func (c Cell) exact() string {
	if c.kind == number {
		return strconv.FormatFloat(c.number, 'f', -1, 64)
	}
	return c.text
}

// shown returns the cell as people read it.
func (c Cell) shown(column Column) string {
	switch {
	case c.kind == number:
		return Figure(c.number, column.Digits)
	case c.kind == empty && !column.Text:
		return "-"
	}
	return Printable(c.text)
}

// Figure writes x, which is not negative, with commas between thousands. It has so
// many decimals, or up to three more where those would show only zeros.
func Figure(x float64, digits int) string {
	for extra := 0; extra < 3 && x > 0 && x*math.Pow10(digits) < 1; extra++ {
		digits++
	}
	s := strconv.FormatFloat(x, 'f', digits, 64)
	whole, _, _ := strings.Cut(s, ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// Printable returns s with control characters and invalid UTF-8 written as Go
// escapes, so that a name can neither break a line nor drive a terminal.
func Printable(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, n := utf8.DecodeRuneInString(s)
		if unicode.IsGraphic(r) && (r != utf8.RuneError || n > 1) {
			b.WriteString(s[:n])
		} else {
			b.WriteString(strings.Trim(strconv.QuoteToASCII(s[:n]), `"`))
		}
		s = s[n:]
	}
	return b.String()
}
