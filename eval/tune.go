package eval

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"

	"github.com/protzip/protzip/cad"
	"github.com/protzip/protzip/eval/internal/report"
	"github.com/protzip/protzip/internal/unwrap"
	"github.com/protzip/protzip/internal/work"
)

// A Tuning is what CAD spends on one file's sequences at each K.
type Tuning struct {
	Name     string
	Format   string // as protzip names it
	Size     int64  // bytes; for a .gz file, those of the text inside
	Residues int64  // sequence symbols other than gaps
	Symbols  int64  // all that CAD codes, gaps included
	Trials   []Trial
}

// A Trial is CAD's cost with a dictionary of K slots.
type Trial struct {
	K int
	cad.Stats
}

// Best returns the K whose decodable stream is smallest, and the lowest of equals.
// It is 0 if there are no trials.
func (t *Tuning) Best() int {
	if len(t.Trials) == 0 {
		return 0
	}
	return slices.MinFunc(t.Trials, func(a, b Trial) int { return cmp.Or(cmp.Compare(a.Bits, b.Bits), a.K-b.K) }).K
}

func (t *Trial) add(s cad.Stats) {
	t.Stats = cad.Stats{IndexBits: s.IndexBits, Misses: t.Misses + s.Misses,
		PaperBits: t.PaperBits + s.PaperBits, Bits: t.Bits + s.Bits, Bytes: t.Bytes + s.Bytes}
}

// Tune measures CAD with each of ks on the file that has this name and whose bytes
// r gives, or on the text inside it if it is a .gz. CAD sees what it sees in the
// encoder: the sequences alone, a block at a time.
func Tune(ctx context.Context, name string, r io.Reader, ks []int) (*Tuning, error) {
	text, _, err := unwrap.ByName(name, r)
	if err != nil {
		return nil, err
	}
	t := &Tuning{Name: name}
	for _, k := range ks {
		t.Trials = append(t.Trials, Trial{K: k})
	}
	found, err := scanSequences(ctx, text, func(symbols []byte) error {
		t.Symbols += int64(len(symbols))
		return work.Each(runtime.GOMAXPROCS(0), len(ks), func(i int) error {
			stats, err := cad.Measure(symbols, ks[i])
			t.Trials[i].add(stats)
			return cmp.Or(err, context.Cause(ctx))
		})
	})
	switch {
	case err != nil:
		return nil, err
	case found.Residues == 0:
		return nil, errors.New("nothing to tune: " + found.whyNoResidues())
	case !found.suitsCAD():
		return nil, errors.New("nothing to tune: --codec cad does not apply to " + found.format() + " alignments")
	}
	t.Format, t.Size, t.Residues = found.format(), found.Size, found.Residues
	return t, nil
}

// A Sweep is the tunings of some files, all with the same values of K.
type Sweep []*Tuning

// Write writes each file's trials, and their totals if there are several files.
func (s Sweep) Write(w io.Writer, f Format) error { return write(w, f, "CAD's dictionary size", s) }

// A trialRow is a trial with what is needed to show it.
type trialRow struct {
	Trial
	file    *Tuning
	best    bool
	command string // that compresses the file with this K
}

// rows returns the rows of each file, and of the total.
func (s Sweep) rows() (all [][]trialRow) {
	sum := &Tuning{Name: totalName}
	var names []string
	for _, t := range s {
		sum.Size, sum.Residues, sum.Symbols = sum.Size+t.Size, sum.Residues+t.Residues, sum.Symbols+t.Symbols
		for i, trial := range t.Trials {
			if i == len(sum.Trials) {
				sum.Trials = append(sum.Trials, Trial{K: trial.K})
			}
			sum.Trials[i].add(trial.Stats)
		}
		names = append(names, shellWord(t.Name))
		all = append(all, t.rows(shellWord(t.Name)))
	}
	if len(s) > 1 {
		all = append(all, sum.rows(strings.Join(names, " ")))
	}
	return all
}

func (t *Tuning) rows(files string) (rows []trialRow) {
	best := t.Best()
	for _, trial := range t.Trials {
		rows = append(rows, trialRow{trial, t, trial.K == best, fmt.Sprintf("protzip --codec cad -K %d %s", trial.K, files)})
	}
	return rows
}

// shellWord returns a file's name as a POSIX shell and protzip will take it.
func shellWord(name string) string {
	if strings.HasPrefix(name, "-") {
		name = "./" + name
	}
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+.,/:@"
	if strings.Trim(name, plain) == "" {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}

func (r trialRow) style() report.Style {
	if r.best {
		return report.Featured
	}
	return report.Plain
}

func (r trialRow) bitsPerResidue() float64 { return float64(r.Bits) / float64(r.file.Residues) }

var trialFields = []field[trialRow]{
	numberField(report.Column{Key: "k", Title: "K, the dictionary's slots", Short: "K"},
		func(r trialRow) float64 { return float64(r.K) }),
	numberField(report.Column{Key: "index_bits", Title: "Bits in a dictionary index", Short: "index", Unit: "bits"},
		func(r trialRow) float64 { return float64(r.IndexBits) }),
	numberField(report.Column{Key: "hit_percent", Title: "Hit rate", Short: "hit rate", Unit: "%", Digits: 2, Better: report.Higher},
		func(r trialRow) float64 { return 100 * float64(r.file.Symbols-r.Misses) / float64(r.file.Symbols) }),
	numberField(report.Column{Key: "misses", Title: "Misses", Short: "misses", Better: report.Lower},
		func(r trialRow) float64 { return float64(r.Misses) }),
	numberField(report.Column{Key: "bytes", Title: "Size of the CAD stream", Short: "stream", Unit: "bytes", Better: report.Lower},
		func(r trialRow) float64 { return float64(r.Bytes) }),
	numberField(report.Column{Key: "bits_per_residue", Title: "Decodable", Short: "decodable", Unit: "bits/res", Digits: 3, Better: report.Lower},
		trialRow.bitsPerResidue),
	numberField(report.Column{Key: "paper_bits_per_residue", Title: "As the paper counts", Short: "paper's count", Unit: "bits/res", Digits: 3, Better: report.Lower},
		func(r trialRow) float64 { return float64(r.PaperBits) / float64(r.file.Residues) }),
}

func (s Sweep) data() report.Table {
	fields := slices.Concat(
		[]field[trialRow]{
			textField("file", func(r trialRow) string { return r.file.Name }),
			numberField(report.Column{Key: "residues"}, func(r trialRow) float64 { return float64(r.file.Residues) }),
		},
		trialFields,
		[]field[trialRow]{
			{report.Column{Key: "best"}, func(r trialRow) report.Cell { return report.Truth(r.best) }},
			textField("command", func(r trialRow) string { return r.command }),
		})
	return tabulate(fields, slices.Concat(s.rows()...), trialRow.style)
}

func (s Sweep) tables(f Format) (tables []report.Table) {
	for _, rows := range s.rows() {
		if len(rows) == 0 {
			continue
		}
		// The last column marks the best K, and in a terminal it is the chart.
		longest := slices.MaxFunc(rows, func(a, b trialRow) int { return cmp.Compare(a.Bits, b.Bits) }).Bits
		mark := textField("", func(r trialRow) (s string) {
			if f == Table {
				const barWidth = 24
				s = strings.Repeat("#", int((barWidth*r.Bits+longest/2)/max(longest, 1)))
			}
			if r.best {
				s += " best"
			}
			return strings.TrimSpace(s)
		})
		t := tabulate(slices.Concat(trialFields, []field[trialRow]{mark}), rows, trialRow.style)
		best := rows[slices.IndexFunc(rows, func(r trialRow) bool { return r.best })]
		t.Title, t.Lead, t.Charts = best.file.Name, describe(best.file.Format, best.file.Size, best.file.Residues), report.SweepCharts
		t.Notes = []string{
			"The paper's count leaves out the number of each evicted slot, which a decoder needs.",
			fmt.Sprintf("The best K is %d, at %.3f bits per residue. To use it:", best.K, best.bitsPerResidue()),
		}
		t.Command = best.command
		tables = append(tables, t)
	}
	return tables
}
