package main

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/format/fasta"
	encoding "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// A keyLine is one line of a file of keys, or one key on the command line.
type keyLine struct {
	readings []string // the keys that it may stand for; the first that finds anything counts
	header   string   // the whole line, which may be a record's header
	comment  bool     // it is no error if it finds nothing
}

func readKeys(path string, stdin io.Reader) ([]keyLine, error) {
	in, err := openInput(path, stdin)
	if err != nil {
		return nil, err
	}
	defer in.close()
	data, err := io.ReadAll(in.reader)
	if err != nil {
		return nil, err
	}
	return parseKeys(data)
}

// parseKeys returns each line that has a key. A line may be a whole FASTA header, or a
// row of a table whose first column is the key, such as list, HMMER or a spreadsheet
// writes. Without a byte-order mark the bytes are taken as they are, as an archive's IDs are.
func parseKeys(data []byte) ([]keyLine, error) {
	data, _, err := transform.Bytes(encoding.BOMOverride(transform.Nop), data)
	if err != nil {
		return nil, err
	}
	text := string(data)
	if strings.Contains(text, "\x00") {
		return nil, errors.New("holds NUL bytes, so it is not a list of keys; save it as UTF-8")
	}
	var lines []keyLine
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		line, isHeader := strings.CutPrefix(tidy(line), ">")
		k := keyLine{header: tidy(line)}
		key := upTo(k.header, "\t")
		if isHeader {
			key = upTo(key, " ")
		}
		k.add(key)
		// A comment, or the separator that Excel announces, is a key only if there is one like it.
		k.comment = !isHeader && (strings.HasPrefix(key, "#") || strings.HasPrefix(key, "sep="))
		if !isHeader && !k.comment {
			if quote := key[:min(len(key), 1)]; quote == `"` || quote == "'" {
				key = upTo(key[1:], quote)
				k.header = tidy(strings.TrimPrefix(key, ">"))
				k.add(k.header)
				k.add(upTo(k.header, " "))
			} else {
				k.add(upTo(key, " "))
				k.add(upTo(key, " ,"))
				k.add(upTo(key, " ;"))
			}
			k.comment = strings.Trim(k.header, `,;"' `) == "" // an empty row of a table
		}
		if k.readings != nil {
			lines = append(lines, k)
		}
	}
	return lines, nil
}

func (k *keyLine) add(key string) {
	if key != "" && !slices.Contains(k.readings, key) {
		k.readings = append(k.readings, key)
	}
}

// upTo returns the tidy start of s, up to the first of the marks.
func upTo(s, marks string) string {
	if i := strings.IndexAny(s, marks); i >= 0 {
		s = s[:i]
	}
	return tidy(s)
}

func tidy(s string) string { return strings.TrimFunc(s, invisible) }

// invisible reports whether r is white space, a zero-width space, a byte-order mark
// (which files joined with cat have inside) or the DOS end-of-file mark.
func invisible(r rune) bool {
	return unicode.IsSpace(r) || strings.ContainsRune("\u200b\ufeff\x1a", r)
}

// A verdict is what one reading of a line has come to.
type verdict struct {
	key     string
	found   bool
	warning string
}

func verdictOf(m protzip.Match) verdict { return verdict{m.Key, m.Records != nil, m.Warning} }

// settles reports whether the line's later readings do not count.
func (v verdict) settles() bool { return v.found || v.warning != "" }

// lookUp answers each line with the first of its readings that finds anything. All lines
// go to the archive together, so that they share decoded blocks.
func lookUp(archive *protzip.Archive, lines []keyLine) ([]protzip.Match, error) {
	matches := make([]protzip.Match, len(lines))
	for round := 0; ; round++ {
		var keys []string
		var asking []int
		for i, line := range lines {
			if round < len(line.readings) && !verdictOf(matches[i]).settles() {
				keys, asking = append(keys, line.readings[round]), append(asking, i)
			}
		}
		if keys == nil {
			return matches, nil
		}
		for match, err := range archive.Lookup(keys...) {
			if err != nil {
				return nil, err
			}
			match.Records = lines[asking[0]].narrow(match.Records)
			matches[asking[0]], asking = match, asking[1:]
		}
	}
}

// narrow keeps the records whose whole header the line is, if it is more than an ID and
// there are any.
func (k *keyLine) narrow(records []protzip.Record) []protzip.Record {
	if !k.narrows() {
		return records
	}
	exact := slices.DeleteFunc(slices.Clone(records), func(r protzip.Record) bool { return !k.isHeaderOf(r) })
	if len(exact) > 0 {
		return exact
	}
	return records
}

// narrows reports whether the line is more than an ID.
func (k *keyLine) narrows() bool { return strings.ContainsAny(k.header, " \t") }

func (k *keyLine) isHeaderOf(r protzip.Record) bool {
	return string(bytes.TrimFunc(fasta.RecordHeader(r.Text), invisible)) == k.header
}
