package report

import (
	_ "embed"
	"html/template"
	"io"
)

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.css
	pageStyle string
	//go:embed page.js
	pageScript string
)

// WriteHTML writes one page that needs no network. Its script makes the tables
// sortable and draws each one's charts from its cells.
func WriteHTML(w io.Writer, title string, tables []Table) error {
	page, err := template.New("page").Funcs(template.FuncMap{
		"printable": Printable,
		"shown":     Cell.shown,
		"value": func(c Cell) string {
			if c.kind != number {
				return ""
			}
			return c.exact()
		},
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	return page.Execute(w, struct {
		Title  string
		Style  template.CSS
		Script template.JS
		Tables []Table
	}{title, template.CSS(pageStyle), template.JS(pageScript), tables})
}
