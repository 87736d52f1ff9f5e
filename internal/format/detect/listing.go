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
	l.matches, l.firstGap = matches, firstGap
}

func (l *listing) areAligned() bool { return l.gaps*100 > l.symbols && l.agreeing*4 >= (l.rows-1)*3 }

// areLong reports whether the rows are longer than words and codes.
func (l *listing) areLong() bool { return l.symbols >= minSequence*l.rows }

// areRecords reports whether the lines are more than chance. The fewer or the shorter
// they are, the more they must look like protein. named says that a heading calls them sequences.
func (l *listing) areRecords(named bool) bool {
	many := l.rows >= minRows
	protein := l.areProtein()
	settled := l.whole || named && many // no other kind of line casts doubt on these
	peptides := protein && settled && l.symbols >= minPeptide*l.rows
	narrowAlignment := peptides && many && l.areAligned() && l.gapsMove
	switch {
	case l.rows == 0:
		return false
	case l.form == NULRows:
		return peptides || l.areLong() && (l.areResidues() || l.areNucleotides())
	case l.form == Rows:
		return narrowAlignment || l.areLong() && many && l.areAligned()
	case !l.areLong():
		return narrowAlignment || peptides && named
	case l.form == Table && many:
		return true
	}
	return protein && (many || named || l.whole)
}

func (l *listing) stretch() Stretch {
	aligned := l.areAligned()
	return Stretch{Kind: Kind{segment.FASTA, aligned}, Form: l.form, End: l.end, Doubtful: !aligned, short: !l.areLong()}
}
