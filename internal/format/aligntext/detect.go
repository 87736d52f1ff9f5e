package aligntext

import (
	"bytes"

	"github.com/protzip/protzip/internal/segment"
)

const (
	bom          = "\xef\xbb\xbf"
	noBreakSpace = "\u00a0" // text pasted from a web page may have these in its first line
	stockholm    = "STOCKHOLM"
	// maxTitle is the most lines, other than blanks and comments, that may come before the first family.
	maxTitle = 10
	// cutHead is the least size at which Detect allows that its text was cut short.
	cutHead = 16 << 10
	// bytesPerProse is the least text that a family has for each byte of plain prose in it.
	bytesPerProse = 3
	// maxClustalLine is more than any aligner writes as its first line.
	maxClustalLine = 200
)

// Detect names the format of a text from its start.
func Detect(head []byte) (segment.Format, bool) {
	title := 0
	for line := range lines(head) {
		from := afterBOM(head, line).from
		text := trim(head, span{from, line.to}).of(head)
		rest := head[from:]
		switch {
		case len(text) == 0:
		case opensStockholm(text):
			return segment.Stockholm, title == 0 || hasRows(rest, segment.Stockholm)
		case title == 0 && bytes.HasPrefix(text, []byte("#=G")):
			return segment.Stockholm, hasRows(rest, segment.Stockholm) || bytes.Contains(rest, []byte(stockholm))
		case text[0] == '#' || text[0] == ';':
		case text[0] == '>':
			return segment.Bytes, false
		case opensClustal(text) && hasRows(rest, segment.Clustal):
			return segment.Clustal, true
		case opensPHYLIP(rest, text, len(head) >= cutHead):
			return segment.PHYLIP, true
		default:
			title++
			if title > maxTitle {
				return segment.Bytes, false
			}
		}
	}
	return segment.Bytes, false
}

func afterBOM(text []byte, line span) span {
	if bytes.HasPrefix(line.of(text), []byte(bom)) {
		line.from += int32(len(bom))
	}
	return line
}

// hasRows reports whether most of text's first family is other than plain prose.
func hasRows(text []byte, format segment.Format) bool {
	ends, lead := Split(text, format)
	if lead && len(ends) > 1 {
		text = text[ends[0]:ends[1]]
		lead = false
	} else {
		text = text[:ends[0]]
	}
	doc, ok := Parse([][]byte{text}, format, lead)
	if !ok {
		return false
	}
	f := &doc.Families[0]
	prose := 0
	for _, line := range f.Prose[min(len(f.Prose), 1):] {
		if line[0] != '#' {
			prose += len(line)
		}
	}
	return (format == segment.Stockholm || len(f.Rows) > 0) && prose <= len(text)/bytesPerProse
}

// opensClustal reports whether a trimmed line is the first of a Clustal file. Most
// aligners that write the format put their own name there.
func opensClustal(line []byte) bool {
	if len(line) > maxClustalLine || len(line) == 0 || line[0] == '#' {
		return false
	}
	if bytes.Contains(line, []byte(noBreakSpace)) {
		line = bytes.ReplaceAll(line, []byte(noBreakSpace), []byte{' '})
	}
	first, rest := cutWord(line)
	if string(first) == "CLUSTAL" || string(first) == "CLUSTALW" {
		return true
	}
	if _, n := rowWords(line, span{0, int32(len(line))}, segment.Clustal); n > 0 || len(rest) == 0 {
		return false
	}
	lower := bytes.ToLower(line)
	return bytes.Contains(lower, []byte("clustal")) || bytes.Contains(lower, []byte("sequence alignment"))
}

// opensPHYLIP reports whether text, whose first line is given, is a PHYLIP data
// set. If the text may have been cut, its rows need only look like sequences.
func opensPHYLIP(text, first []byte, cut bool) bool {
	rows, columns, ok := dimensions(first)
	if !ok {
		return false
	}
	p := parser{text: text, Family: &Family{}}
	if !p.scan(len(text)) {
		return false
	}
	d, whole := p.bestDialect(rows, columns)
	var lines, sequences int
	lengths := p.walk(d, rows, columns, func(c piece) {
		if c.symbols.len() == 0 {
			return
		}
		lines++
		named := c.named && !only(c.name.of(text), numerals)
		if looksAligned(c.symbols.of(text), named) {
			sequences++
		}
	})
	allRowsAreThere := len(lengths) == int(rows) && lengths[0] > sureWidth
	halfAreWhole := 2*int(whole) >= len(lengths)
	shaped := cut || allRowsAreThere || halfAreWhole
	return shaped && 2*sequences > lines
}

// numerals are the bytes of a table of numbers.
const numerals = "0123456789.,+-eE \t"

// looksAligned tells a line of a row from words and from numbers. Digits pass as
// character states where they follow a name or make a long run.
func looksAligned(symbols []byte, named bool) bool {
	group, even := grouping(bytes.ReplaceAll(symbols, []byte("  "), []byte(" ")))
	if !even || bytes.ContainsAny(symbols, ",\t") {
		return false
	}
	if !only(symbols, numerals) || !bytes.ContainsAny(symbols, "0123456789") {
		return true
	}
	if group == 0 {
		group = len(symbols)
	}
	return !bytes.Contains(symbols, []byte(".")) && mayBeStates(group, named)
}

// mayBeStates reports whether so many digits in a run are more likely character states than a number.
func mayBeStates(digits int, named bool) bool {
	const (
		longRun    = 20 // numbers are seldom as long
		usualGroup = 10 // as PHYLIP's programs print them
		namedRun   = 5  // more than most counts in a table have
	)
	if named {
		return digits >= namedRun
	}
	return digits >= longRun || digits == usualGroup
}
