package report

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"io"
	"strings"
)

// WriteCSV writes t's rows under a line of column keys. Text that a spreadsheet
// would run as a formula gets a leading apostrophe.
func WriteCSV(w io.Writer, t Table) error {
	records := make([][]string, 1, 1+len(t.Rows))
	for _, column := range t.Columns {
		records[0] = append(records[0], column.Key)
	}
	for _, row := range t.Rows {
		record := make([]string, len(row.Cells))
		for i, cell := range row.Cells {
			record[i] = Printable(cell.exact())
			if cell.kind == text && strings.IndexAny(strings.TrimSpace(record[i]), "=+-@") == 0 {
				record[i] = "'" + record[i]
			}
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}

// WriteJSON writes t's rows as an array of objects, one to a line, with their
// members in column order. An empty cell is null.
func WriteJSON(w io.Writer, t Table) error {
	out := bufio.NewWriter(w)
	out.WriteString("[")
	for i, row := range t.Rows {
		if i > 0 {
			out.WriteString(",")
		}
		members := make([]string, len(row.Cells))
		for j, cell := range row.Cells {
			value := cell.exact()
			switch cell.kind {
			case empty:
				value = "null"
			case text:
				value = quote(value)
			}
			members[j] = quote(t.Columns[j].Key) + ": " + value
		}
		out.WriteString("\n  {" + strings.Join(members, ", ") + "}")
	}
	out.WriteString("\n]\n")
	return out.Flush()
}

func quote(s string) string {
	quoted, _ := json.Marshal(s) // every string has an encoding
	return string(quoted)
}
