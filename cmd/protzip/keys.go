package main

import (
	"errors"
	"io"
	"strings"
	"unicode"

	encoding "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

func readKeys(path string, stdin io.Reader) ([]string, error) {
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

// parseKeys returns the key on each line that has one. A line may be a whole FASTA
// header, or a row of a table whose first column is the key, such as list prints.
// Without a byte-order mark the bytes are taken as they are, as an archive's IDs are.
func parseKeys(data []byte) ([]string, error) {
	data, _, err := transform.Bytes(encoding.BOMOverride(transform.Nop), data)
	if err != nil {
		return nil, err
	}
	text := string(data)
	if strings.Contains(text, "\x00") {
		return nil, errors.New("holds NUL bytes, so it is not a list of keys; save it as UTF-8")
	}
	var keys []string
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		key, isHeader := strings.CutPrefix(strings.TrimFunc(line, invisible), ">")
		key, _, _ = strings.Cut(strings.TrimFunc(key, invisible), "\t")
		if isHeader {
			key, _, _ = strings.Cut(key, " ")
		}
		if key = strings.TrimFunc(key, invisible); key != "" {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

// invisible reports whether r is white space, a zero-width space, a byte-order mark
// (which files joined with cat have inside) or the DOS end-of-file mark.
func invisible(r rune) bool {
	return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' || r == '\x1a'
}
