package detect

import (
	"bytes"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/segment"
)

// minSequence is longer than the words and codes that fill other strings and tables.
const minSequence = 20

// startsEscaped reports whether the '>' at text[i] follows an escaped line end.
func startsEscaped(text []byte, i int) bool {
	if i == 0 || text[i-1] != 'n' {
		return false
	}
	return (i-1-len(bytes.TrimRight(text[:i-1], `\`)))%2 == 1
}

// endOfString returns where the JSON string that text begins inside ends, or the first
// escaped line end if line is set.
func endOfString(text []byte, line bool) int {
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"' || c < ' ':
			return i
		case c != '\\':
		case i+1 == len(text) || text[i+1] < ' ' || line && text[i+1] == 'n':
			return i
		default:
			i++
		}
	}
	return len(text)
}

// opensEscaped reports whether text begins with a header and a sequence, inside a string.
func opensEscaped(text []byte) bool {
	const shortest = minSequence / 2 // the rest of the pattern is telling enough
	body, ok := bytes.CutPrefix(text[endOfString(text, true):], []byte(`\n`))
	n := symbolsAtStart(body)
	return ok && n >= shortest && (n == len(body) || body[n] == '\\' || body[n] == '"')
}

func escaped(text []byte) Stretch {
	end := endOfString(text, false)
	head := bytes.ReplaceAll(sample(text[:end]), []byte(`\n`), []byte("\n"))
	return Stretch{Kind: Kind{segment.FASTA, count(head).areAligned()}, Form: Escaped, End: end}
}

// lined returns the stretch of Table or Rows that text begins with, or the blanks or the
// heading ahead of one.
func lined(text []byte) (Stretch, bool) {
	const maxHeading = 64
	if rest := skipBlanks(text); len(rest) < len(text) {
		stretch, ok := lined(rest[:min(len(rest), sampleSize)])
		return Stretch{End: len(text) - len(rest) + bit.Of[int](stretch.Form == Verbatim)*stretch.End}, ok
	}
	if heading, _, ok := bytes.Cut(text[:min(len(text), maxHeading)], []byte("\n")); ok && bytes.Contains(bytes.ToLower(heading), []byte(",seq")) {
		_, ok := scanLines(text[len(heading)+1:], Table, sampleSize)
		return Stretch{End: len(heading) + 1}, ok
	}
	for _, form := range []Form{Table, Rows} {
		if _, ok := scanLines(text, form, sampleSize); ok {
			stretch, _ := scanLines(text, form, len(text))
			return stretch, true
		}
	}
	return Stretch{}, false
}

// scanLines reads the lines of a form that begin within a limit, and reports whether
// they are more than chance.
func scanLines(text []byte, form Form, limit int) (Stretch, bool) {
	const minRows, maxKey = 3, 1 << 10
	var at, rows, agreeing, symbols, gaps, matches int
	for at < min(len(text), limit) {
		rest := text[at:]
		if form == Table {
			key := bytes.IndexAny(rest[:min(len(rest), maxKey)], ",\r\n\x00")
			if key < 0 || rest[key] != ',' {
				break
			}
			rest = rest[key+1:]
		}
		row := rest[:symbolsAtStart(rest)]
		rest, ended := bytes.CutPrefix(bytes.TrimLeft(rest[len(row):], " \t\r"), []byte("\n"))
		if len(row) == 0 || !ended && len(rest) > 0 {
			break
		}
		if at < sampleSize {
			own := 0
			for _, c := range row {
				if classes[c] == gap {
					gaps++
				}
				if !ascii.IsLower(c) && c != '.' {
					own++
				}
			}
			if rows > 0 && (own == matches || len(row)*rows == symbols) {
				agreeing++
			}
			rows, symbols, matches = rows+1, symbols+len(row), own
		}
		at = len(text) - len(rest)
	}
	aligned := gaps*100 > symbols && agreeing*4 >= (rows-1)*3
	ok := rows >= minRows && symbols >= minSequence*rows && (aligned || form == Table)
	return Stretch{Kind: Kind{segment.FASTA, aligned}, Form: form, End: at, Doubtful: !aligned}, ok
}
