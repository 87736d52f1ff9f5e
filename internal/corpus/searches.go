package corpus

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
)

// A Search is a made-up alignment of hits to a query, which is its first row.
type Search []Hit

// A Hit is a stretch of a database sequence.
type Hit struct {
	Name, Description string
	cells             []byte   // a letter or a gap for each of the query's columns
	inserted          []string // before each of those
}

// Searches returns those of related queries in one database of so many sequences. Each finds
// most of them, with gaps of its own, and some trimmed at the start.
func Searches(r *rand.Rand, queries, sequences int) []Search {
	const length = 200
	ancestor := Random(r, Protein, length)
	database := make([][]byte, sequences)
	for i := range database {
		database[i] = Mutate(r, ancestor, 1)
	}
	searches := make([]Search, queries)
	for q := range searches {
		width := length - 20 + q%40
		query := Hit{fmt.Sprint("query", q), "a query", Random(r, Protein, width), make([]string, width)}
		searches[q] = Search{query}
		for i, sequence := range database {
			if r.IntN(8) > 0 {
				searches[q] = append(searches[q], hitOf(r, i, sequence, width))
			}
		}
	}
	return searches
}

func hitOf(r *rand.Rand, number int, sequence []byte, width int) Hit {
	h := Hit{cells: bytes.Repeat([]byte{'-'}, width), inserted: make([]string, width)}
	start := max(r.IntN(12)-8, 0)
	end := start
	for column := start; column < width && end < len(sequence); column++ {
		switch odd := column%50 == 25; {
		case odd && r.IntN(3) == 0:
			column += r.IntN(3)
			continue
		case odd && r.IntN(3) == 0:
			n := min(1+r.IntN(4), len(sequence)-end-1)
			h.inserted[column] = strings.ToLower(string(sequence[end:][:n]))
			end += n
		}
		h.cells[column] = sequence[end]
		end++
	}
	h.Name = fmt.Sprintf("P%05d/%d-%d", number*7919%100000, start+1, end)
	h.Description = fmt.Sprintf("Kinase %d OS=Species %d", number%13, number%5)
	return h
}

// row returns a hit's row, with each insertion padded to the width that widths has for it.
func (h Hit) row(widths []int, pad string) (row []byte) {
	for column, cell := range h.cells {
		row = append(row, h.inserted[column]...)
		row = append(row, strings.Repeat(pad, widths[column]-len(h.inserted[column]))...)
		row = append(row, cell)
	}
	return row
}

// widths returns the length of the longest insertion before each column.
func (s Search) widths() []int {
	widths := make([]int, len(s[0].cells))
	for _, h := range s {
		for column, text := range h.inserted {
			widths[column] = max(widths[column], len(text))
		}
	}
	return widths
}

// Rows returns the rows, whose insertions are padded with pad. That is "" for A3M.
func (s Search) Rows(pad string) (rows [][]byte) {
	widths := s.widths()
	for _, h := range s {
		rows = append(rows, h.row(widths, pad))
	}
	return rows
}

// FASTA returns the search as records, with the rows that Rows gives.
func (s Search) FASTA(pad string) (text []byte) {
	for i, row := range s.Rows(pad) {
		text = fmt.Appendf(text, ">%s %s\n%s\n", s[i].Name, s[i].Description, row)
	}
	return text
}

// A3M returns the search as records whose insertions are not padded.
func (s Search) A3M() []byte { return s.FASTA("") }

// Stockholm returns the search with markup like jackhmmer's.
func (s Search) Stockholm() []byte {
	text := fmt.Appendf(nil, "# STOCKHOLM 1.0\n#=GF ID %s\n\n", s[0].Name)
	for _, h := range s {
		text = fmt.Appendf(text, "#=GS %-20s DE %s\n", h.Name, h.Description)
	}
	text = append(text, '\n')
	for i, row := range s.Rows("-") {
		confidence := bytes.Map(func(symbol rune) rune {
			switch symbol {
			case '-':
				return '.'
			case 'P':
				return '8'
			}
			return '*'
		}, row)
		text = fmt.Appendf(text, "%-28s %s\n#=GR %-20s PP %s\n", s[i].Name, row, s[i].Name, confidence)
	}
	return append(text, "//\n"...)
}
