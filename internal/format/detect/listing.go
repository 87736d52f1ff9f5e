package detect

import (
	"bytes"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/segment"
)

// A listing describes some lines of one form. Its counts are of a sample.
type listing struct {
	form  Form
	end   int
	whole bool // only blanks or a heading follow them, as far as was looked

	composition
	rows, symbols int
	agreeing      int  // rows that are as wide as those before them
	matches       int  // the last row's symbols, less its insertions
	firstGap      int  // the last row's, or -1
	gapsMove      bool // rows have them in different columns, as codes and dates do not
}

// scanLines reads the lines of a form that begin within a limit.
func scanLines(text []byte, form Form, limit int) *listing {
	l := &listing{form: form}
	for l.end < min(len(text), limit) {
		row, size, telling := cutLine(text[l.end:], form)
		heading := bytes.EqualFold(row, []byte("sequence")) // of the next table, where cat has joined some
		if size == 0 || heading {
			l.whole = heading || IsBlank(sample(text[l.end:]))
			return l
		}
		if telling && l.end < sampleSize {
			l.addRow(row)
		}
		l.end += size
	}
	l.whole = true
	return l
}

func (l *listing) addRow(row []byte) {
	matches := 0
	for _, c := range row {
		if !ascii.IsLower(c) && c != '.' {
			matches++
		}
	}
	firstGap := bytes.IndexAny(row, "-.~")
	if l.rows > 0 {
		if matches == l.matches || len(row)*l.rows == l.symbols {
			l.agreeing++
		}
		l.gapsMove = l.gapsMove || firstGap != l.firstGap
	}
	l.add(row)
	l.rows++
	l.symbols += len(row)
	l.matches = matches
	l.firstGap = firstGap
}

// areAligned reports whether the rows have gaps, and are mostly of one width.
func (l *listing) areAligned() bool {
	const agreeingQuarters = 3 // the rest may be cut short, or begin another alignment
	return l.gaps*symbolsPerGap > l.symbols && l.agreeing*4 >= (l.rows-1)*agreeingQuarters
}

// areLong reports whether the rows are longer than words and codes.
func (l *listing) areLong() bool { return l.symbols >= minSequence*l.rows }

// areRecords reports whether the lines are more than chance. The fewer or the shorter
// they are, the more they must look like protein. named says that a heading calls them sequences.
func (l *listing) areRecords(named bool) bool {
	many := l.rows >= minRows
	protein := l.areProtein()
	settled := l.whole || named && many // no other kind of line casts doubt on these
	peptides := protein && settled && l.symbols >= minPeptide*l.rows
	aligned := many && l.areAligned()
	narrowAlignment := peptides && aligned && l.gapsMove
	switch {
	case l.rows == 0:
		return false
	case l.form == NULRows:
		sequences := l.areResidues() || l.areNucleotides()
		return peptides || l.areLong() && sequences
	case l.form == Rows:
		return narrowAlignment || l.areLong() && aligned
	case !l.areLong():
		return narrowAlignment || peptides && named
	case l.form == Table && many:
		return true
	}
	backed := many || named || l.whole // by something other than their letters
	return protein && backed
}

func (l *listing) stretch() Stretch {
	aligned := l.areAligned()
	return Stretch{Kind: Kind{segment.FASTA, aligned}, Form: l.form, End: l.end, Doubtful: !aligned, short: !l.areLong()}
}
