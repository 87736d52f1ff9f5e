package detect

import (
	"bytes"
	"slices"

	"github.com/protzip/protzip/internal/segment"
)

// This file finds FASTA inside JSON strings.

// startsEscaped reports whether the '>' at text[i] follows an escaped line end.
func startsEscaped(text []byte, i int) bool {
	if i == 0 || text[i-1] != 'n' {
		return false
	}
	before := text[:i-1]
	backslashes := len(before) - len(bytes.TrimRight(before, `\`))
	return backslashes%2 == 1
}

// endOfString returns where the JSON string that text begins inside ends, or the first
// escaped line end if line is set.
func endOfString(text []byte, line bool) int {
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"' || c < ' ':
			return i
		case c != '\\':
		case i+1 == len(text) || text[i+1] < ' ': // nothing that it could escape
			return i
		case line && text[i+1] == 'n':
			return i
		default:
			i++
		}
	}
	return len(text)
}

// cutEscapedLine returns the line that text begins with, inside a string, and what follows
// its escaped line end. Without one, the string has ended.
func cutEscapedLine(text []byte) (line, rest []byte, ended bool) {
	end := endOfString(text, true)
	rest, ended = bytes.CutPrefix(text[end:], []byte(`\n`))
	return bytes.TrimSuffix(text[:end], []byte(`\r`)), rest, ended
}

// firstRowLength returns the symbols after the header that text begins with, inside a
// string, or 0 if anything else is on their line.
func firstRowLength(text []byte) int {
	_, body, ended := cutEscapedLine(text)
	n := symbolsAtStart(body)
	alone := n == len(body) || body[n] == '\\' || body[n] == '"'
	if !ended || !alone {
		return 0
	}
	return n
}

// opensEscaped reports whether the '>' at text[i], inside a string, begins records.
func opensEscaped(text []byte, i int) bool {
	const telling = minSequence / 2 // the rest of the pattern is telling enough
	n := firstRowLength(text[i:])
	return n >= telling || n > 0 && opensPeptides(text[i:], isNamedForRecords(text[:i]))
}

// opensPeptides reports whether a string that begins with a short record holds records,
// and not a quotation and a word in reply. named says that its name promises some.
func opensPeptides(text []byte, named bool) bool {
	const enough = 8 // lines
	var letters composition
	headers := 0
	ended := true // the latest line had its line end
	for range enough {
		if !ended || len(text) == 0 || text[0] == '"' {
			break
		}
		var line []byte
		line, text, ended = cutEscapedLine(text)
		switch {
		case bytes.HasPrefix(line, []byte(">>")), bytes.HasPrefix(line, []byte("> ")) && !named:
			return false
		case bytes.HasPrefix(line, []byte(">")):
			headers++
		case symbolsAtStart(line) == len(line):
			letters.add(line)
		case string(line) != `\u0000`: // with which ColabFold ends an alignment
			return false
		}
	}
	if named {
		return letters.areCapitals()
	}
	shapedAsFASTA := headers > 1 || ended
	return shapedAsFASTA && letters.upper >= minPeptide*headers && letters.areProtein()
}

// isNamedForRecords reports whether text ends near the start of a string whose name is
// one such as AlphaFold 3's "unpairedMsa".
func isNamedForRecords(text []byte) bool {
	const reach = 128 // a name, and a title line such as ColabFold's
	pieces := bytes.Split(text[max(len(text)-reach, 0):], []byte(`"`))
	if len(pieces) < 3 {
		return false
	}
	name := bytes.ToLower(pieces[len(pieces)-3])
	between := pieces[len(pieces)-2]
	inName := func(word string) bool { return bytes.Contains(name, []byte(word)) }
	return string(bytes.TrimSpace(between)) == ":" && slices.ContainsFunc([]string{"msa", "a3m", "fasta"}, inName)
}

// escaped returns the stretch of records that text begins with, up to the end of their string.
func escaped(text []byte) Stretch {
	end := endOfString(text, false)
	head := bytes.ReplaceAll(sample(text[:end]), []byte(`\n`), []byte("\n"))
	return Stretch{Kind: Kind{segment.FASTA, count(head).areAligned()}, Form: Escaped, End: end}
}
