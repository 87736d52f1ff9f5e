package eval

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/protzip/protzip/eval/internal/report"
)

// ReportOptions choose how results are ranked and shown. Measures are named by
// their keys in CSV and JSON, such as td_speed. The zero value is the default.
type ReportOptions struct {
	LinkSpeed float64  // Mbit/s, for the transfer measures; the default is 100
	Sort      string   // the measure to rank by; the default is Best, or else bytes
	Best      string   // if set, only each tool's best setting by this measure is ranked
	Measures  []string // the columns of Table and Markdown, or "all"; the other formats have all
}

// A Report ranks the results on some files, and their totals.
type Report struct {
	linkSpeed float64
	sort      measure
	best      *measure
	shown     []measure
	files     []*File
}

// NewReport checks the options, which may be nil, and returns an empty report.
func NewReport(o *ReportOptions) (r *Report, err error) {
	o = cmp.Or(o, &ReportOptions{})
	r = &Report{linkSpeed: cmp.Or(o.LinkSpeed, 100)}
	if !(r.linkSpeed > 0) || math.IsInf(r.linkSpeed, 0) {
		return nil, fmt.Errorf("the link speed is %v, and must be above 0", o.LinkSpeed)
	}
	if r.sort, err = findMeasure(cmp.Or(o.Sort, o.Best, "bytes")); err != nil {
		return nil, err
	}
	names := slices.Concat(briefMeasures, []string{r.sort.Key})
	if o.Best != "" {
		best, err := findMeasure(o.Best)
		if err != nil {
			return nil, err
		}
		r.best, names = &best, append(names, best.Key)
	}
	if len(o.Measures) > 0 {
		names = o.Measures
	}
	if slices.Contains(names, everything) {
		r.shown = measures
		return r, nil
	}
	for _, name := range names {
		m, err := findMeasure(name)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(r.shown, func(s measure) bool { return s.Key == m.Key }) {
			r.shown = append(r.shown, m)
		}
	}
	return r, nil
}

// Add adds a file's results.
func (r *Report) Add(f *File) { r.files = append(r.files, f) }

// Write writes each file's results, and their totals if there are several files.
func (r *Report) Write(w io.Writer, f Format) error { return write(w, f, "Compressors compared", r) }

func (e entry) style() report.Style {
	switch {
	case e.Status == Reference:
		return report.Reference
	case e.Status != Verified:
		return report.Unranked
	case e.Tool == ownTool:
		return report.Featured
	}
	return report.Plain
}

func (m measure) absolute() field[entry] {
	return numberField(m.Column, func(e entry) float64 { return m.value(e.figures) })
}

// quantities finish the heading of a column that has lost its unit.
var quantities = map[string]string{"s": "time", "MB/s": "speed", "MB": "memory", "residue": "residue"}

func (m measure) relative() field[entry] {
	column := m.Column
	column.Title, column.Unit, column.Digits = m.Title+", baseline = 1", quantities[m.Unit], 3
	return numberField(column, func(e entry) float64 { return m.value(e.figures) / m.value(e.baseline) })
}

var compressorField = textField("compressor", func(e entry) string { return e.Compressor })

// splitFields returns the bytes of each part of a protzip archive, then its bits per residue.
func splitFields() []field[entry] {
	var sizes, bits []field[entry]
	for i, name := range []string{"residues", "headers", "layout"} {
		part := func(convert func(entry, int64) float64) func(entry) float64 {
			return func(e entry) float64 {
				if e.Split == nil {
					return math.NaN()
				}
				return convert(e, []int64{e.Split.Residues, e.Split.Headers, e.Split.Layout}[i])
			}
		}
		sizes = append(sizes, numberField(
			report.Column{Key: name + "_bytes", Title: "Bytes spent on " + name, Short: name, Unit: "bytes", Better: report.Lower},
			part(func(_ entry, n int64) float64 { return float64(n) })))
		bits = append(bits, numberField(
			report.Column{Key: name + "_bits_per_residue", Title: "Bits per residue spent on " + name, Short: name, Unit: "bits/res", Digits: 3, Better: report.Lower},
			part(func(e entry, n int64) float64 { return e.perResidue(float64(8 * n)) })))
	}
	return append(sizes, bits...)
}

func (r *Report) data() report.Table {
	count := func(key string, value func(entry) float64) field[entry] {
		return numberField(report.Column{Key: key}, value)
	}
	fields := []field[entry]{
		textField("file", func(e entry) string { return e.file.Name }),
		compressorField,
		textField("tool", func(e entry) string { return e.Tool }),
		textField("status", func(e entry) string { return string(e.Status) }),
		{report.Column{Key: "verified"}, func(e entry) report.Cell { return report.Truth(e.Status == Verified) }},
		count("rank", func(e entry) float64 { return positive(float64(e.rank)) }),
		textField("format", func(e entry) string { return e.file.Format }),
		count("original_bytes", func(e entry) float64 { return float64(e.file.Size) }),
		count("residues", func(e entry) float64 { return float64(e.file.Residues) }),
	}
	for _, m := range measures {
		fields = append(fields, m.absolute())
	}
	fields = append(fields, splitFields()...)
	fields = append(fields,
		count("compress_runs", func(e entry) float64 { return positive(float64(e.Compress.Runs)) }),
		count("decompress_runs", func(e entry) float64 { return positive(float64(e.Decompress.Runs)) }),
		textField("detail", func(e entry) string { return e.Detail }))
	if slices.ContainsFunc(r.files, func(f *File) bool { return f.Baseline != "" }) {
		fields = append(fields, textField("relative_to", func(e entry) string { return e.file.Baseline }))
		for _, m := range measures {
			f := m.relative()
			f.Key = "relative_" + f.Key
			fields = append(fields, f)
		}
	}
	// These come last, so that the earlier columns of a CSV file keep their places.
	fields = append(fields,
		numberField(report.Column{Key: "compress_cpu_time", Digits: 3}, func(e entry) float64 { return positive(e.Compress.CPU.Seconds()) }),
		numberField(report.Column{Key: "decompress_cpu_time", Digits: 3}, func(e entry) float64 { return positive(e.Decompress.CPU.Seconds()) }))
	var entries []entry
	for _, g := range r.groups() {
		entries = append(entries, g.entries...)
	}
	return tabulate(fields, entries, entry.style)
}

func (r *Report) tables(f Format) (tables []report.Table) {
	shown := r.shown
	if f == HTML {
		shown = measures
	}
	groups := r.groups()
	for _, g := range groups {
		tables = append(tables, r.comparison(g, shown))
		own := slices.DeleteFunc(slices.Clone(g.entries), func(e entry) bool { return e.Split == nil })
		if len(own) > 0 && g.file.Residues > 0 {
			t := tabulate(slices.Concat([]field[entry]{compressorField}, splitFields()), own, entry.style)
			t.Lead = "Where protzip's bytes go. Papers on protein compression count the residues alone."
			tables = append(tables, t)
		}
	}
	if len(tables) > 0 {
		key := fmt.Sprintf("C is compression, T transfer at %v Mbit/s, D decompression; a peak is memory.", r.linkSpeed)
		if len(shown) < len(measures) {
			key += " --measures all shows every measure."
		}
		last := &tables[len(tables)-1]
		last.Notes = append(last.Notes, key)
	}
	return tables
}

// comparison returns a group's main table.
func (r *Report) comparison(g group, shown []measure) report.Table {
	lead, notes := describe(g.file.Format, g.file.Size, g.file.Residues)+"; ranked by "+strings.ToLower(r.sort.Title), []string(nil)
	if r.best != nil {
		lead += "; each tool's best setting by " + r.best.Key
	}
	column := measure.absolute
	if g.file.Baseline != "" {
		if len(g.entries) > 0 && !math.IsNaN(g.entries[0].baseline.bytes) {
			column, lead = measure.relative, lead+"; figures are multiples of "+g.file.Baseline+"'s"
		} else {
			notes = append(notes, "Figures are absolute, because "+g.file.Baseline+" was not verified.")
		}
	}
	name := textField("compressor", func(e entry) string {
		if e.style() == report.Unranked {
			return e.Compressor + " (" + string(e.Status) + ")"
		}
		return e.Compressor
	})
	fields := []field[entry]{name}
	for _, m := range shown {
		fields = append(fields, column(m))
	}
	for _, e := range g.entries {
		if e.style() == report.Unranked && e.Status != Incomplete {
			notes = append(notes, e.Compressor+" is not ranked: "+e.Detail+".")
		}
	}
	if slices.ContainsFunc(g.entries, func(e entry) bool { return e.Status == Incomplete }) {
		notes = append(notes, "A compressor is incomplete unless it ran, and was verified, on every file.")
	}
	if g.file.Residues > 0 {
		notes = append(notes, "log2(20), order-0 entropy and plain Huffman are computed, for the residues alone.")
	}
	t := tabulate(fields, g.entries, entry.style)
	t.Title, t.Lead, t.Notes, t.Charts = g.file.Name, lead, append(notes, g.file.Notes...), report.CompareCharts
	return t
}

// describe sums up an input in a few words. A total has no format.
func describe(format string, size, residues int64) string {
	s := report.Figure(float64(size), 0) + " bytes, "
	if format != "" {
		s = format + ", " + s
	}
	if residues == 0 {
		return s + "no residues"
	}
	return s + report.Figure(float64(residues), 0) + " residues"
}
