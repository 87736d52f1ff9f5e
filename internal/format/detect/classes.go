package detect

import (
	"bytes"
	"iter"

	"github.com/protzip/protzip/internal/format/fasta"
)

// sampleSize is how much text a format is judged by.
const sampleSize = 64 << 10

const bom = "\xef\xbb\xbf"

// minResidues is more sequence than a title or binary data seems to hold by chance.
const minResidues = 200

func sample(text []byte) []byte { return text[:min(len(text), sampleSize)] }

// A class is what a byte may be in a sequence.
type class uint8

const (
	other class = iota
	letter
	gap
	space
	control
	classCount
)

var classes = func() (t [256]class) {
	for c := range ' ' {
		t[c] = control
	}
	for c := range 26 {
		t['A'+c], t['a'+c] = letter, letter
	}
	for _, c := range "*?" {
		t[c] = letter
	}
	for _, c := range "-.~" {
		t[c] = gap
	}
	for _, c := range " \t\r\n\v\f\x00" {
		t[c] = space
	}
	t['\x01'] = other // NCBI joins headers with it
	return t
}()

// counts describe a sample. All but the first three leave out header lines and
// comment lines, and the blanks around each line.
type counts struct {
	total, controls, comments    int
	symbols, gaps, spaces, other int
}

func count(text []byte) counts {
	var sequence, skipped [classCount]int
	comments := 0
	for line := range lines(bytes.TrimPrefix(text, []byte(bom))) {
		tally := &sequence
		if line[0] == '>' || fasta.IsComment(line[0]) {
			tally = &skipped
			comments += len(line)
		}
		// Sequence lines are nearly all letters, which this loop counts by omission.
		letters := len(line)
		for _, b := range line {
			if c := classes[b]; c != letter {
				tally[c]++
				letters--
			}
		}
		tally[letter] += letters
	}
	return counts{
		total: len(text), comments: comments, controls: sequence[control] + skipped[control],
		symbols: sequence[letter] + sequence[gap], gaps: sequence[gap],
		spaces: sequence[space], other: sequence[other] + sequence[control],
	}
}

const (
	// Text may have a few stray control bytes, and one for so many more. Random bytes have one in ten.
	strayControls   = 2
	bytesPerControl = 32

	// A sequence may be printed in groups of ten and with its positions. Prose has more blanks
	// than that, and tables have more digits.
	symbolsPerOther = 8
	symbolsPerSpace = 7

	// Text without headers has nothing else to show that it is sequence, so it must be cleaner.
	rawSymbolsPerForeign = 256
	rawSymbolsPerSpace   = 8

	// With more than one gap in so many symbols, rows are an alignment and not proteins with a stray dash.
	symbolsPerGap = 100
)

func (c counts) areBinary() bool { return c.controls > strayControls+c.total/bytesPerControl }

func (c counts) areAligned() bool { return c.gaps*symbolsPerGap > c.symbols }

func (c counts) mayBeSequence() bool {
	return c.other*symbolsPerOther <= c.symbols && c.spaces*symbolsPerSpace <= c.symbols
}

// areResidues reports whether a sample is sequence and nothing else: no names, keywords
// or comments between its lines, and no blanks but those between groups of one length.
func areResidues(text []byte) bool {
	var symbols, foreign int
	for line := range lines(bytes.TrimPrefix(text, []byte(bom))) {
		if symbols == 0 && fasta.IsComment(line[0]) {
			continue
		}
		if isGroupedSymbols(line) {
			symbols += len(line)
		} else {
			foreign += len(line)
		}
	}
	return foreign*rawSymbolsPerForeign < symbols && count(text).spaces*rawSymbolsPerSpace < symbols
}

// isGroupedSymbols reports whether a line is groups of symbols with a space between them,
// all of one length but for a shorter last one.
func isGroupedSymbols(line []byte) bool {
	group := symbolsAtStart(line)
	rest := line[group:]
	for len(rest) > 0 && rest[0] == ' ' {
		n := symbolsAtStart(rest[1:])
		if n == 0 || n > group {
			return false
		}
		rest = rest[1+n:]
		if n < group {
			break
		}
	}
	return len(rest) == 0
}

// symbolsAtStart counts the letters and gaps that text begins with.
func symbolsAtStart(text []byte) int {
	for i, c := range text {
		if classes[c] != letter && classes[c] != gap {
			return i
		}
	}
	return len(text)
}

// IsBlank reports whether text is nothing but white space, NULs and byte order marks.
func IsBlank(text []byte) bool { return len(skipBlanks(text)) == 0 }

func skipBlanks(text []byte) []byte { return bytes.TrimLeft(text, " \t\r\n\v\f\x00"+bom) }

func trimSpaces(line []byte) []byte {
	for len(line) > 0 && classes[line[0]] == space {
		line = line[1:]
	}
	for len(line) > 0 && classes[line[len(line)-1]] == space {
		line = line[:len(line)-1]
	}
	return line
}

// lines yields text's lines that are not blank, without the blanks around them.
func lines(text []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for chunk := range bytes.SplitSeq(text, []byte("\n")) {
			for line := range bytes.SplitSeq(chunk, []byte("\r")) {
				line = trimSpaces(line)
				if len(line) > 0 && !yield(line) {
					return
				}
			}
		}
	}
}
